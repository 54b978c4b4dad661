package formula

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/mddb-go/mddb/internal/value"
)

func textFunctions() []row {
	changes := func(change func(string) string) func(*Evaluator, Value, []Value) Value {
		return func(_ *Evaluator, v Value, _ []Value) Value { return textOf(change(v.text)) }
	}
	tests := func(all bool, test func(text, part string) bool) func(*Evaluator, Value, []Value) Value {
		return quantified(all, func(e *Evaluator, v, part Value) bool {
			// A field that holds one link is asked as a list of them would be.
			if v.Kind == Link && (part.Kind == Link || part.Kind == File) {
				return e.equal(v, part)
			}
			return part.Kind != Null && test(v.text, e.plainText(part))
		})
	}
	return []row{
		{"length", "how many characters it has; as in JavaScript, an emoji counts as two", func(_ *Evaluator, v Value, _ []Value) Value { return numberOf(lengthOf(v.text)) }},
		{"contains(text)", "whether a text is in it, in the same letter case", tests(true, strings.Contains)},
		{"containsAll(texts...)", "whether all are", tests(true, strings.Contains)},
		{"containsAny(texts...)", "whether any is", tests(false, strings.Contains)},
		{"startsWith(text)", "whether it starts so", tests(true, strings.HasPrefix)},
		{"endsWith(text)", "whether it ends so", tests(true, strings.HasSuffix)},
		{"lower()", "in lower case", changes(strings.ToLower)},
		{"title()", "with a capital at the start of each word", changes(title)},
		{"trim()", "with no blanks at its ends", changes(strings.TrimSpace)},
		{"reverse()", "backwards", changes(reverse)},
		{"repeat(count)", "so many times over", repeat},
		{"slice(start, end?)", "from start up to end, counted from 0, or from the end if negative", func(e *Evaluator, v Value, args []Value) Value { return e.sliceText(v.text, args) }},
		{"split(separator, count?)", "the parts between a text or a regular expression, or the first so many", split},
		{"replace(pattern, text)", "with each occurrence of a text replaced, or a regular expression's first (with g, all); $1 is its first group", replace},
	}
}

// quantified returns a function that asks whether a test holds for all its arguments, or for any.
func quantified(all bool, test func(e *Evaluator, v, argument Value) bool) func(*Evaluator, Value, []Value) Value {
	return func(e *Evaluator, v Value, args []Value) Value {
		decides := func(argument Value) bool { return !e.spend(v.size()) || test(e, v, argument) != all }
		return boolOf(slices.ContainsFunc(args, decides) != all)
	}
}

// plainText is spell, but a link gives its target alone.
func (e *Evaluator) plainText(v Value) string {
	if v.Kind == Link {
		return v.text
	}
	return e.spell(v)
}

func lengthOf(text string) (units int) {
	if value.IsASCII(text) {
		return len(text)
	}
	for _, r := range text {
		units += utf16.RuneLen(r)
	}
	return units
}

// bounds reads the arguments of slice.
func (e *Evaluator) bounds(args []Value, length int) (start, end int) {
	within := func(i int) int {
		if i < 0 {
			i += length
		}
		return min(max(i, 0), length)
	}
	start = within(e.wholeIn(args, 0, 0))
	return start, max(start, within(e.wholeIn(args, 1, length)))
}

func (e *Evaluator) sliceText(text string, args []Value) Value {
	start, end := e.bounds(args, lengthOf(text))
	if value.IsASCII(text) {
		return textOf(text[start:end])
	}
	return textOf(string(utf16.Decode(utf16.Encode([]rune(text))[start:end])))
}

func title(text string) string {
	before := ' '
	return strings.Map(func(r rune) rune {
		startsWord := unicode.IsSpace(before)
		before = r
		if startsWord {
			return unicode.ToTitle(r)
		}
		return r
	}, text)
}

func reverse(text string) string {
	runes := []rune(text)
	slices.Reverse(runes)
	return string(runes)
}

func repeat(e *Evaluator, v Value, args []Value) Value {
	count := e.wholeIn(args, 0, 0)
	if count < 0 {
		return e.fail("a text cannot be repeated %d times", count)
	} else if !e.mayMake(float64(count) * float64(len(v.text))) {
		return Value{}
	}
	return textOf(strings.Repeat(v.text, count))
}

func split(e *Evaluator, v Value, args []Value) Value {
	var parts []Value
	count := e.wholeIn(args, 1, -1)
	add := func(part string) bool {
		if len(parts) == count || !e.mayMake(float64(len(parts)*bytesInStep)) {
			return false
		}
		parts = append(parts, textOf(part))
		return true
	}
	if args[0].Kind == Regexp {
		e.splitByPattern(v.text, args[0].pattern, add)
	} else {
		strings.SplitSeq(v.text, e.plainText(args[0]))(add)
	}
	return ListOf(parts)
}

func replace(e *Evaluator, v Value, args []Value) Value {
	replacement := e.spell(args[1])
	if args[0].Kind == Regexp {
		return e.replaceByPattern(v.text, args[0].pattern, replacement)
	}
	old := e.plainText(args[0])
	if !e.mayMake(float64(strings.Count(v.text, old)) * float64(len(replacement))) {
		return Value{}
	}
	return textOf(strings.ReplaceAll(v.text, old, replacement))
}
