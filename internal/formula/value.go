// Package formula parses and evaluates the formulas of Obsidian's Bases. It knows values, not
// tables: whoever evaluates a formula gives it the Files that it may ask about.
//
// A formula is compiled once, to closures. Every function of the language is a row of
// the table in functions.go, from which help and completion come too.
package formula

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/value"
)

// Kind is the type of a value.
type Kind uint8

// The kinds. In an order of unlike kinds, these come in this order, but Null comes last.
const (
	Null Kind = iota
	Number
	Duration
	Date
	Bool
	Text
	Link
	File
	List
	Object
	Regexp
	HTML
	Icon
	Image
)

// kindNames are those that isType takes.
var kindNames = [...]string{"null", "number", "duration", "date", "boolean", "string", "link", "file", "list", "object", "regexp", "html", "icon", "image"}

// Value is the result of a formula, or of a part of one. It is never changed. The zero Value is null.
type Value struct {
	Kind Kind
	// These mark a date that has a time of day, a text that is a tag, and the file that is "this".
	timed, isTag, isThis bool
	depth                uint8 // of a list or an object

	// months and days are a duration's, beside its milliseconds: they vary in length.
	months, days float32
	// number is a number, 0 or 1, the milliseconds of a date or a duration, the size of a list or an
	// object, the number of a file, or that of the file from which a link starts.
	number float64
	// text is a text, a link's target, a file's path, or how a header spells a number or a date.
	text string
	// items are a list's, an object's names and values by turns, or a link's label.
	items   []Value
	pattern *pattern
}

func numberOf[N int | int64 | float64](n N) Value { return Value{Kind: Number, number: float64(n)} }

func textOf(text string) Value { return Value{Kind: Text, text: text} }

func boolOf(b bool) Value {
	if b {
		return Value{Kind: Bool, number: 1}
	}
	return Value{Kind: Bool}
}

// ListOf returns a list of some values, and keeps the slice.
func ListOf(items []Value) Value {
	list := Value{Kind: List, items: items, depth: 1}
	for i := range items {
		list.number += float64(items[i].size())
		list.depth = max(list.depth, min(items[i].depth, maxDepth)+1)
	}
	return list
}

// size counts the bytes of all the text in a value, and bytesInStep for each value in it. What is shared counts each time.
func (v *Value) size() int {
	switch {
	case v.Kind == List || v.Kind == Object:
		return bytesInStep + int(v.number)
	case len(v.items) > 0:
		return len(v.text) + v.items[0].size()
	}
	return bytesInStep + len(v.text)
}

// IsTruthy reports whether a value counts as true.
func (v *Value) IsTruthy() bool {
	switch v.Kind {
	case Number, Bool:
		return v.number != 0 && !math.IsNaN(v.number)
	case Duration:
		return v.milliseconds() != 0
	default:
		return !v.isEmpty()
	}
}

func (v *Value) isEmpty() bool {
	return v.Kind == Null || v.Kind == Text && v.text == "" || (v.Kind == List || v.Kind == Object) && len(v.items) == 0
}

// member returns that of an object: by its very name, or else in any letter case.
func (v *Value) member(name string) (found Value) {
	for pair := range slices.Chunk(v.items, 2) {
		if pair[0].text == name {
			return pair[1]
		} else if found.Kind == Null && value.SameName(pair[0].text, name) {
			found = pair[1]
		}
	}
	return found
}

// fromHeader converts a field of a file. Text that is a date, or one wikilink, becomes that.
func (e *Evaluator) fromHeader(v *value.Value, file int, holdsTags bool) Value {
	switch v.Kind {
	case value.Bool:
		return boolOf(v.Text == "true")
	case value.Number:
		n, _ := strconv.ParseFloat(v.Text, 64) // one that is too large becomes infinite
		return Value{Kind: Number, number: n, text: v.Text}
	case value.Text:
		if d, ok := value.ParseDate(v.Text); ok {
			date := e.dateFrom(d)
			date.text = v.Text
			return date
		} else if link, ok := wikilink(v.Text, file); ok {
			return link
		}
		return Value{Kind: Text, text: value.NFC(v.Text), isTag: holdsTags}
	case value.List:
		items := make([]Value, len(v.Items))
		for i := range items {
			items[i] = e.fromHeader(&v.Items[i], file, holdsTags)
		}
		return ListOf(items)
	case value.Map:
		// The cache keeps a header's members in no order.
		var items []Value
		for _, m := range slices.SortedFunc(slices.Values(v.Items), func(a, b value.Value) int { return strings.Compare(a.Name, b.Name) }) {
			items = append(items, textOf(m.Name), e.fromHeader(&m, file, m.Name == "tags"))
		}
		object := ListOf(items)
		object.Kind = Object
		return object
	default:
		return Value{}
	}
}

// Export returns a value as a row holds it. What JSON has no type for is text.
func (e *Evaluator) Export(v Value) value.Value {
	switch v.Kind {
	case Null:
		return value.Value{Kind: value.Null}
	case Bool:
		return value.Value{Kind: value.Bool, Text: e.spell(v)}
	case Number:
		if v.text != "" {
			return value.Value{Kind: value.Number, Text: v.text}
		} else if !math.IsNaN(v.number) && !math.IsInf(v.number, 0) {
			return value.Value{Kind: value.Number, Text: spellNumber(v.number)}
		}
	case Link:
		return value.Value{Kind: value.Text, Text: v.text}
	case List:
		list := value.Value{Kind: value.List, Items: make([]value.Value, len(v.items))}
		for i, item := range v.items {
			list.Items[i] = e.Export(item)
		}
		return list
	case Object:
		object := value.Value{Kind: value.Map}
		for pair := range slices.Chunk(v.items, 2) {
			member := e.Export(pair[1])
			member.Name = pair[0].text
			object.Items = append(object.Items, member)
		}
		return object
	default:
	}
	return value.Value{Kind: value.Text, Text: e.spell(v)}
}

// Exact returns what Export has made of a value, but with what it takes to compare that: a time's offset, or a duration's milliseconds.
func (e *Evaluator) Exact(v Value, exported value.Value) value.Value {
	switch {
	case v.Kind == Duration:
		return e.Export(numberOf(v.milliseconds()))
	case v.Kind == Date && v.timed:
		exported.Text = e.timeOf(v).Format(time.RFC3339Nano)
	case v.Kind == List:
		exported.Items = slices.Clone(exported.Items)
		for i, item := range v.items {
			exported.Items[i] = e.Exact(item, exported.Items[i])
		}
	}
	return exported
}

// spell is toString.
func (e *Evaluator) spell(v Value) string {
	switch v.Kind {
	case Null:
		return "null"
	case Bool:
		return strconv.FormatBool(v.number != 0)
	case Number:
		return spellNumber(v.number)
	case Duration:
		return humanize(v.milliseconds())
	case Date:
		if v.timed {
			return e.timeOf(v).Format("2006-01-02T15:04:05")
		}
		return e.timeOf(v).Format(time.DateOnly)
	case Link:
		return e.spellLink(v)
	case List:
		return e.join(v.items, ", ")
	case Object:
		var members []Value
		for pair := range slices.Chunk(v.items, 2) {
			members = append(members, textOf(pair[0].text+": "+e.spell(pair[1])))
		}
		return "{" + e.join(members, ", ") + "}"
	case Image:
		return "![](" + v.text + ")"
	default:
		return v.text
	}
}

// spellNumber spells a number as JavaScript does.
func spellNumber(n float64) string {
	switch size := math.Abs(n); {
	case n == 0:
		return "0"
	case math.IsInf(n, 0):
		return strings.TrimPrefix(strconv.FormatFloat(n, 'f', 0, 64), "+") + "inity"
	case size < 1e-6 || size >= 1e21:
		return strings.Replace(strconv.FormatFloat(n, 'e', -1, 64), "e-0", "e-", 1)
	}
	return strconv.FormatFloat(n, 'f', -1, 64)
}

// describe names a value in a message.
func (e *Evaluator) describe(v Value) string {
	if v.Kind == Null {
		return "null"
	}
	text := []rune(e.spell(v))
	if len(text) > 40 {
		text = append(text[:40], '…')
	}
	return "the " + kindNames[v.Kind] + " " + strconv.Quote(string(text))
}
