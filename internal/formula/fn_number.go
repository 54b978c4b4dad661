package formula

import (
	"math"
	"math/big"
)

func numberFunctions() []row {
	changes := func(change func(float64) float64) func(*Evaluator, Value, []Value) Value {
		return func(_ *Evaluator, v Value, _ []Value) Value { return numberOf(change(v.number)) }
	}
	return []row{
		{"abs()", "with no sign", changes(math.Abs)},
		{"ceil()", "rounded up", changes(math.Ceil)},
		{"floor()", "rounded down", changes(math.Floor)},
		{"round(digits?)", "rounded to the nearest, with so many decimals; a half goes up", func(e *Evaluator, v Value, args []Value) Value {
			scale := math.Pow10(e.wholeIn(args, 0, 0))
			if math.IsInf(v.number*scale, 0) || math.IsInf(scale, 0) {
				return v
			}
			return numberOf(round(v.number*scale) / scale)
		}},
		{"toFixed(digits?)", "its text, with so many decimals", toFixed},
	}
}

// round is JavaScript's, which takes -2.5 to -2.
func round(n float64) float64 {
	if n-math.Floor(n) >= 0.5 {
		return math.Floor(n) + 1
	}
	return math.Floor(n)
}

func toFixed(e *Evaluator, v Value, args []Value) Value {
	const mostDigits = 100
	digits := e.wholeIn(args, 0, 0)
	switch {
	case digits < 0 || digits > mostDigits:
		return e.fail("toFixed takes 0 to %d decimals, not %d", mostDigits, digits)
	case math.IsNaN(v.number) || math.Abs(v.number) >= 1e21:
		return textOf(spellNumber(v.number))
	}
	// A half goes away from zero, where strconv would take it to an even digit.
	return textOf(new(big.Rat).SetFloat64(v.number).FloatString(digits))
}
