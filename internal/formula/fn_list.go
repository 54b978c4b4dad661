package formula

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"strings"
)

// loopVariables are the names that stand for something in the first argument of the functions that evaluate it for each item.
var loopVariables = map[string][]string{"filter": {"value", "index"}, "map": {"value", "index"}, "reduce": {"value", "index", "acc"}}

func listFunctions() []row {
	has := func(e *Evaluator, list, wanted Value) bool {
		return slices.ContainsFunc(list.items, func(item Value) bool { return !e.spend(wanted.size()) || e.equal(item, wanted) })
	}
	return []row{
		{"length", "how many items it has", func(_ *Evaluator, v Value, _ []Value) Value { return numberOf(len(v.items)) }},
		{"contains(item)", "whether an item equals that", quantified(true, has)},
		{"containsAll(items...)", "whether each is in it", quantified(true, has)},
		{"containsAny(items...)", "whether any is", quantified(false, has)},
		{"filter(test)", "the items that pass a test, in which value is the item and index its place", nil},
		{"map(formula)", "what a formula makes of each value and index", nil},
		{"reduce(formula, start)", "the last acc, where that is first start, and then what a formula makes of acc and each value", nil},
		{"flat()", "with the items of its lists in their place", func(_ *Evaluator, v Value, _ []Value) Value { return ListOf(flatten(nil, v.items)) }},
		{"join(separator)", "the texts of its items, with a separator between", func(e *Evaluator, v Value, args []Value) Value { return textOf(e.join(v.items, e.spell(args[0]))) }},
		{"reverse()", "backwards", func(_ *Evaluator, v Value, _ []Value) Value {
			items := slices.Clone(v.items)
			slices.Reverse(items)
			return ListOf(items)
		}},
		{"slice(start, end?)", "from start up to end, as for a text", func(e *Evaluator, v Value, args []Value) Value {
			start, end := e.bounds(args, len(v.items))
			return ListOf(v.items[start:end])
		}},
		{"sort()", "in order, as a view sorts", sortList},
		{"unique()", "with no item twice", unique},
		{"sum()", "the sum of its numbers, or else of its durations; here and below, other items are passed over", sumOf},
		{"mean()", "their mean, or null if there is none", statistic(mean)},
		{"median()", "their median", statistic(func(numbers []float64) float64 {
			slices.Sort(numbers)
			return (numbers[(len(numbers)-1)/2] + numbers[len(numbers)/2]) / 2
		})},
		{"stddev()", "their standard deviation, as of a whole population", statistic(func(numbers []float64) float64 {
			middle := mean(numbers)
			for i, n := range numbers {
				numbers[i] = (n - middle) * (n - middle)
			}
			return math.Sqrt(mean(numbers))
		})},
		{"min()", "the least of them", statistic(slices.Min[[]float64])},
		{"max()", "the greatest", statistic(slices.Max[[]float64])},
		{"earliest()", "the first of its dates", func(e *Evaluator, v Value, _ []Value) Value { return e.extreme(ofKind(Date, v), -1) }},
		{"latest()", "the last", func(e *Evaluator, v Value, _ []Value) Value { return e.extreme(ofKind(Date, v), 1) }},
	}
}

// loop evaluates filter, map or reduce.
func (e *Evaluator) loop(name string, items []Value, arguments []expression) Value {
	defer func(item, index, acc Value) { e.item, e.index, e.acc = item, index, acc }(e.item, e.index, e.acc)
	if name == "reduce" {
		e.acc = arguments[1](e)
	}
	var results []Value
	for i := 0; i < len(items) && e.spend(0); i++ {
		e.item, e.index = items[i], numberOf(i)
		switch result := arguments[0](e); {
		case name == "reduce":
			e.acc = result
		case name == "map":
			results = append(results, result)
		case result.IsTruthy():
			results = append(results, items[i])
		}
	}
	if name == "reduce" {
		return e.acc
	}
	return ListOf(results)
}

func flatten(flat, items []Value) []Value {
	for _, item := range items {
		if item.Kind == List {
			flat = flatten(flat, item.items)
		} else {
			flat = append(flat, item)
		}
	}
	return flat
}

// join leaves null empty, as JavaScript does.
func (e *Evaluator) join(items []Value, separator string) string {
	if len(separator) > bytesInStep && !e.mayMake(float64(len(items))*float64(len(separator))) {
		return ""
	}
	texts := make([]string, len(items))
	for i, item := range items {
		if item.Kind != Null {
			texts[i] = e.spell(item)
		}
	}
	return strings.Join(texts, separator)
}

func sortList(e *Evaluator, v Value, _ []Value) Value {
	if !e.spend(v.size() * bits.Len(uint(len(v.items))) / 4) {
		return Value{}
	}
	keys, order := make([]SortKey, len(v.items)), make([]int, len(v.items))
	for i, item := range v.items {
		keys[i], order[i] = e.SortKey(item), i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(keys[a].Compare(keys[b], false), a-b) })
	items := make([]Value, len(order))
	for place, i := range order {
		items[place] = v.items[i]
	}
	return ListOf(items)
}

// unique goes by each item's kind and text, so two links to one file both stay if their labels differ.
func unique(e *Evaluator, v Value, _ []Value) Value {
	seen := map[SortKey]bool{}
	return ListOf(slices.DeleteFunc(slices.Clone(v.items), func(item Value) bool {
		key := SortKey{kind: item.Kind, text: e.spell(item)}
		if item.Kind == Duration || item.Kind == Date {
			key = e.SortKey(item)
		}
		again := seen[key]
		seen[key] = true
		return again
	}))
}

func ofKind(kind Kind, list Value) []Value {
	return slices.DeleteFunc(flatten(nil, list.items), func(item Value) bool { return item.Kind != kind })
}

// statistic returns a function of a list's numbers or, if it has none, of its durations. With neither it gives null.
func statistic(of func(numbers []float64) float64) func(*Evaluator, Value, []Value) Value {
	return func(_ *Evaluator, v Value, _ []Value) Value {
		for _, kind := range []Kind{Number, Duration} {
			var numbers []float64
			for _, item := range ofKind(kind, v) {
				numbers = append(numbers, item.milliseconds()) // which for a number is itself
			}
			if len(numbers) > 0 {
				return Value{Kind: kind, number: of(numbers)}
			}
		}
		return Value{}
	}
}

// sumOf gives 0 for a list that holds nothing.
func sumOf(e *Evaluator, v Value, _ []Value) Value {
	if !slices.ContainsFunc(flatten(nil, v.items), func(item Value) bool { return !item.isEmpty() }) {
		return numberOf(0)
	}
	return statistic(sum)(e, v, nil)
}

func sum(numbers []float64) (total float64) {
	for _, n := range numbers {
		total += n
	}
	return total
}

func mean(numbers []float64) float64 { return sum(numbers) / float64(len(numbers)) }
