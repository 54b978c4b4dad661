package query

import (
	"cmp"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/mddb-go/mddb/internal/value"
)

// These warnings each cost a pass over a field, so each first rules out the usual query.

// someValue reports whether something holds for the field's value in any document.
func (r *run) someValue(f *field, holds func(*value.Value) bool) (bool, error) {
	var found atomic.Bool
	err := r.eachSegment(func(w *worker, _ int) {
		if found.Load() {
			return
		}
		w.eachValue(f, r.table.Rows(w.segment), func(v *value.Value, _ int) {
			if !found.Load() && holds(v) {
				found.Store(true)
			}
		})
	})
	return found.Load(), err
}

// warnOfLength tells of a test of len that only a list could decide, on a field that has
// values and no list. Characters, or the parts between commas, were probably meant.
func (r *run) warnOfLength(t *test) ([]Warning, error) {
	f := t.field.of
	if t.field.origin != length || f.origin != inHeader || len(f.within) > 0 ||
		t.holds(&value.Value{Kind: value.Number, Text: "0"}) != t.holds(&value.Value{Kind: value.Number, Text: "1"}) {
		return nil, nil
	}
	hasList, err := r.someValue(f, func(v *value.Value) bool { return v.Kind == value.List })
	if err != nil || hasList {
		return nil, err
	}
	hasValue, err := r.someValue(f, (*value.Value).Present)
	if err != nil || !hasValue {
		return nil, err
	}
	return []Warning{warning("%s: no document has a list there, and any other value counts as 1, whatever its length or its commas", t.field.name)}, nil
}

// warnOfFailedDates tells of a value that nearly is a date, such as today-7 or Jan 2031,
// and that a field of dates is asked in vain to equal.
func (r *run) warnOfFailedDates(s *survey) (warnings []Warning, err error) {
	literals := slices.DeleteFunc(slices.Clone(s.literals), func(l Literal) bool { return l == Literal{Text: "null"} })
	for i, o := range s.operands {
		if s.op != Eq || s.found[i] || o.isDate || o.isPeriod || !resemblesDate(o.text) {
			continue
		}
		hasDates, err := r.someValue(s.field, func(v *value.Value) bool {
			return anyScalar(v, func(item *value.Value) bool { return isDate(item.Text) })
		})
		if err != nil || !hasDates {
			return nil, err
		}
		warnings = append(warnings, warning("%s holds dates, and %s is not read as one%s", s.field.name, literals[i],
			cmp.Or(dateHint(literals[i]), "; ask with one such as 2031-07-01, 2031-07 or today-7d")))
	}
	return warnings, nil
}

func isDate(text string) bool {
	_, ok := value.ReadDate(text)
	return ok
}

func resemblesDate(text string) bool {
	return value.IsAmbiguousDate(text) || isDate("1 "+text) ||
		slices.ContainsFunc(value.DateWords, func(word string) bool { return strings.HasPrefix(strings.ToLower(text), word) })
}

// warnOfNearNames offers the nearest tag, or name of a file, for one that left the answer empty.
func (r *run) warnOfNearNames(t *test) ([]Warning, error) {
	if t.op != Eq || len(t.operands) != 1 || r.Guards ||
		!slices.Contains([]origin{fileKey, filePath, fileFolder, fileName, fileTags}, t.field.origin) ||
		slices.ContainsFunc(r.matches, func(rows []uint16) bool { return len(rows) > 0 }) {
		return nil, nil
	}
	found, err := r.someValue(t.field, t.holds)
	if err != nil || found {
		return nil, err
	}
	text := t.operands[0].text
	nearest, err := r.nearestValue(t.field, text)
	// Beside a numbered name, the nearest is another one and no slip.
	if err != nil || nearest == "" || strings.ContainsAny(text, "0123456789") && !value.SameName(nearest, text) {
		return nil, err
	}
	return []Warning{warning("no document has %s=%s; did you mean %q?", t.field.name, Literal{Text: text}, nearest)}, nil
}

// warnOfPatterns tells of a value that no document has, and that would find some if it were
// read as other tools read it: a,b and a|b as alternatives, and *a* as a glob.
func (r *run) warnOfPatterns(s *survey) ([]Warning, error) {
	if s.op != Eq || len(s.literals) != 1 || len(s.operands) != 1 || s.found[0] || s.literals[0].Quoted || s.operands[0].isLink {
		return nil, nil
	}
	text := s.literals[0].Text
	meant := &test{op: Eq, field: s.field, zone: s.zone}
	if inner := strings.Trim(text, "*"); inner != text && inner != "" {
		meant.op, meant.literals, meant.operands = Contains, []Literal{{Text: inner}}, []operand{{text: value.Fold(inner)}}
	} else if strings.ContainsAny(text, ",|") {
		for part := range strings.FieldsFuncSeq(strings.Trim(text, "[]"), func(r rune) bool { return r == ',' || r == '|' }) {
			l := Literal{Text: strings.TrimSpace(part)}
			meant.literals, meant.operands = append(meant.literals, l), append(meant.operands, operandOf(l))
		}
	} else {
		return nil, nil
	}
	found, err := r.someValue(s.field, meant.holds)
	if err != nil || !found {
		return nil, err
	}
	return []Warning{warning("no document has %s; did you mean %s?", s, meant)}, nil
}
