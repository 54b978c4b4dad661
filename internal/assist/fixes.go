package assist

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// change returns the fix that puts what was meant in a word's place, if there is one.
func (q *question) change(w word, meant string, all []header.Token) []Suggestion {
	spelled := w.SpellName(meant)
	if w.IsValue {
		spelled = w.spell(textValue(meant))
	}
	if meant == "" || spelled == "" || !w.IsValue && w.standsBeside(meant, all) {
		return nil
	}
	return []Suggestion{{Passage: q.passage(w.Start, w.End), With: spelled, Label: fmt.Sprintf("Change to %q", meant)}}
}

// additions returns the fixes that add a missing field, one for each value that it might start with.
func (q *question) additions(field string) (fixes []Suggestion) {
	for _, v := range firstValues(q.declared(field)) {
		after, _, err := header.Apply([]byte(q.text), []header.Edit{{Op: header.Set, Field: field, Value: v}})
		if err != nil {
			continue
		}
		fix := q.replacement(string(after))
		fix.Label = "Add " + field
		if v.Text != "" {
			fix.Label += ": " + v.Text
		}
		fixes = append(fixes, fix)
	}
	return fixes
}

func firstValues(f *rules.Field) []value.Value {
	const mostChoices = 8
	switch {
	case f == nil:
	case f.Type == rules.Array:
		return []value.Value{{Kind: value.List}}
	case f.Type == rules.Object:
		return []value.Value{{Kind: value.Map}}
	case len(choices(f)) > 0:
		return choices(f)[:min(len(choices(f)), mostChoices)]
	case f.Type == rules.Date:
		return []value.Value{textValue(sys.Now().Format(time.DateOnly))}
	case f.Type == rules.DateTime:
		return []value.Value{textValue(sys.Now().Format(time.RFC3339))}
	case f.Type == rules.Integer && f.Min != nil:
		return []value.Value{{Kind: value.Number, Text: strconv.FormatInt(*f.Min, 10)}}
	case f.Type == rules.Integer, f.Type == rules.Number:
		return []value.Value{{Kind: value.Number, Text: "0"}}
	}
	return []value.Value{textValue("")}
}

// choices returns the only values that a field may have, if the schema limits them.
func choices(f *rules.Field) []value.Value {
	switch {
	case f == nil:
		return nil
	case f.Type == rules.Boolean && len(f.Enum) == 0:
		return []value.Value{{Kind: value.Bool, Text: "true"}, {Kind: value.Bool, Text: "false"}}
	}
	return f.Enum
}

// replacement returns the one change that makes the buffer another text. It parts no character, and no CRLF.
func (q *question) replacement(after string) Suggestion {
	isWhole := func(text string, at int) bool {
		return at == len(text) || utf8.RuneStart(text[at]) && !strings.HasPrefix(text[max(at-1, 0):], "\r\n") || at == 0
	}
	start, kept := 0, 0
	for start < min(len(q.text), len(after)) && q.text[start] == after[start] {
		start++
	}
	for !isWhole(q.text, start) {
		start--
	}
	for kept < min(len(q.text), len(after))-start && q.text[len(q.text)-1-kept] == after[len(after)-1-kept] {
		kept++
	}
	for !isWhole(q.text, len(q.text)-kept) {
		kept--
	}
	return Suggestion{Passage: q.passage(start, len(q.text)-kept), With: after[start : len(after)-kept]}
}
