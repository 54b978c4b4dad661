package query

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// Warning tells of something in a query that may not be as it was meant.
type Warning struct {
	Text string
	// Unknown is the field, if the matter is that no document has it.
	Unknown string
	// Stops says that it is so surely a slip that no write should rest on it.
	Stops bool
}

func warning(format string, args ...any) Warning { return Warning{Text: fmt.Sprintf(format, args...)} }

// mostWarnings keeps a generated query from burying its answer.
const mostWarnings = 12

// warnings adds to those of unknown fields all that the run has found.
func (r *run) warnings(all []Warning, surveys []*survey) ([]Warning, error) {
	for _, s := range surveys {
		if len(all) >= mostWarnings {
			break
		}
		for _, warnOf := range []func(*survey) ([]Warning, error){r.warnOfValues, r.warnOfFailedDates, r.warnOfPatterns} {
			w, err := warnOf(s)
			if err != nil {
				return nil, err
			}
			all = append(all, w...)
		}
	}
	for _, t := range r.tests {
		for _, warnOf := range []func(*test) ([]Warning, error){r.warnOfSwallowed, r.warnOfLength, r.warnOfNearNames} {
			w, err := warnOf(t)
			if err != nil {
				return nil, err
			}
			all = append(all, w...)
		}
		all = slices.Concat(all, r.warnOfNames(t), t.warnOfLevels())
	}
	r.noteUnlinked()
	all = slices.Concat(all, r.warnOfFolders(), r.warnOfSorts(), r.notes.warnings())
	seen := map[string]bool{}
	return slices.DeleteFunc(all, func(w Warning) bool {
		again := seen[w.Text]
		seen[w.Text] = true
		return again || len(seen) > mostWarnings && !w.Stops
	}), nil
}

func (t *test) String() string {
	return Expr{Op: t.op, Field: t.field.name, Verbatim: true, Literals: t.literals}.String()
}

func (r *run) warnOfValues(s *survey) ([]Warning, error) {
	documents := value.Counted(s.missed.documents, "document has", "documents have")
	switch {
	case s.missed.documents > 0 && s.orders():
		return []Warning{warning("%s: %s a value that cannot be compared with that, such as %s%s", s, documents, s.missed.example, s.adviceOnOrder())}, nil
	case s.missed.documents > 0:
		return []Warning{warning("%s: %s a value that is nearly that, such as %s; to take it in, ask %s", s, documents, s.missed.example, s.widerQuestion())}, nil
	case s.orders():
		return nil, nil
	}
	var warnings []Warning
	for i, o := range s.operands {
		// Beside an id or a number, the nearest is another one and no slip.
		if s.found[i] || o.isLink || o.isDate || o.boolean != "" || strings.ContainsAny(o.text, "0123456789") || len(warnings) == mostWarnings {
			continue
		}
		nearest, err := r.nearestValue(s.field, o.text)
		if err != nil {
			return nil, err
		} else if nearest != "" {
			warnings = append(warnings, warning("no document has %s=%s; did you mean %q?", s.field.name, Literal{Text: o.text}, nearest))
		}
	}
	return warnings, nil
}

// widerQuestion spells what would match the example of a near miss.
func (s *survey) widerQuestion() string {
	name := Expr{Field: s.field.name, Verbatim: true}.spellField()
	exactly := name + "=" + s.missed.example
	if strings.Contains(s.missed.example, ",") && !strings.Contains(s.literals[0].Text, ",") {
		return "the same once the schema declares " + name + " an array, or else " + name + "~" + s.literals[0].String() + " for all that contain it"
	}
	if l := s.literals[0]; len(s.literals) == 1 && value.ContainsFolded(s.missed.example, value.Fold(l.Text)) {
		return exactly + ", or " + name + "~" + l.String() + " for all that contain it"
	}
	return exactly
}

func (s *survey) adviceOnOrder() string {
	o, example := &s.operands[0], strings.Trim(s.missed.example, `"`)
	switch {
	case isDate(example) && !o.isDate:
		return cmp.Or(dateHint(s.literals[0]), "; ask with a date such as 2031-07-01 or today-7d")
	case value.IsAmbiguousDate(example):
		return "; the day or the month may come first in that, so write it as 2031-07-01"
	case s.literals[0].Quoted && value.IsNumber(o.text):
		return "; a number is asked for without quotes"
	}
	return "; those are left out, and counting by " + s.field.name + " lists them"
}

// nearestValue returns the field's value that is a slip or two from a text, or "".
func (r *run) nearestValue(f *field, text string) (string, error) {
	wanted, near := value.Fold(text), make([][]string, len(r.segments))
	slips := min(2, (utf8.RuneCountInString(wanted)+1)/3)
	err := r.eachSegment(func(w *worker, i int) {
		w.eachValue(f, r.table.Rows(w.segment), func(v *value.Value, _ int) {
			anyScalar(v, func(item *value.Value) bool {
				if item.Kind == value.Text && value.Within(slips, wanted, item.Text) {
					near[i] = append(near[i], strings.Clone(item.Text))
				}
				return false
			})
		})
	})
	return value.Nearest(text, slices.Concat(near...)), err
}

// isSwallowed reports whether an unquoted value holds what reads as a further
// condition: the word "not", as in status!=done not archived, or a call.
func isSwallowed(l Literal) bool {
	words := strings.Fields(strings.ToLower(l.Text))
	return !l.Quoted && len(words) > 1 && (slices.Contains(words, "not") || slices.ContainsFunc(words[1:], func(word string) bool {
		name, _, isCall := strings.Cut(strings.TrimLeft(word, "!("), "(")
		return isCall && slices.Contains(Functions, name)
	}))
}

// warnOfSwallowed warns of each such value that no document has.
func (r *run) warnOfSwallowed(t *test) (warnings []Warning, err error) {
	for _, l := range t.literals {
		if !isSwallowed(l) || len(t.field.within) > 0 {
			continue
		}
		has := &node{op: t.op, test: t}
		if t.op != Contains && t.op != Matches && !t.followsLinks {
			has.test = &test{op: Eq, field: t.field, operands: []operand{operandOf(l)}, zone: t.zone}
		}
		var found atomic.Bool
		err := r.eachSegment(func(w *worker, _ int) {
			if len(w.filter(has, r.table.Rows(w.segment))) > 0 {
				found.Store(true)
			}
		})
		if err != nil {
			return nil, err
		} else if !found.Load() {
			w := warning(`%s: %q is read as one value, which no document has; put it in quotes if it is one, or else join the conditions with "and"`, t.field.name, l.Text)
			w.Stops = true
			warnings = append(warnings, w)
		}
	}
	return warnings, nil
}

// Subjects names all that a Warning that Stops could be about.
func (p *Plan) Subjects() (subjects []string) {
	for _, f := range p.fields {
		subjects = append(subjects, f.name)
	}
	for _, t := range p.tests {
		if slices.ContainsFunc(t.literals, isSwallowed) {
			subjects = append(subjects, t.String())
		}
	}
	return subjects
}

// warnOfNames tells of a name that was probably meant as a date, and of a link to nowhere.
func (r *run) warnOfNames(t *test) (warnings []Warning) {
	for _, l := range t.literals {
		d, isDate := value.RelativeDate(l.Text, r.Now)
		if isDate && !l.Quoted && t.field.origin.isName() && t.field.origin <= fileName && t.op <= Gte {
			warnings = append(warnings, warning("%s is text, so %s is a word to it; write %s for the day, or put the word in quotes", t.field.name, l.Text, d))
		}
	}
	for _, o := range t.operands {
		if o.isLink && o.target < 0 && t.field.origin.listsDocuments() {
			warnings = append(warnings, warning("%s: no document has the name %q%s", t.field.name, o.linkName,
				cmp.Or(value.Hint(o.linkName, r.graph().keys), "; file.broken has the links that lead nowhere")))
		}
	}
	return warnings
}

func (r *run) warnOfFolders() (warnings []Warning) {
	if len(r.folders) == 0 {
		return nil
	}
	var known []string
	for _, f := range r.table.Folders {
		known = append(known, value.NFC(f.Path))
	}
	for _, folder := range r.folders {
		if name := strings.TrimSuffix(folder, "/"); !slices.Contains(known, name) {
			deeper := slices.IndexFunc(known, func(path string) bool { return strings.HasSuffix(path, "/"+name) })
			hint := value.Hint(name, known)
			if deeper >= 0 {
				hint = fmt.Sprintf("; did you mean %q?", known[deeper])
			}
			warnings = append(warnings, warning("under: there is no folder %q%s", name, hint))
		}
	}
	return warnings
}

// noteUnlinked names the documents whose bodies gave no links or tags.
func (r *run) noteUnlinked() {
	if !r.NeedsLinks {
		return
	}
	row := r.table.NewRow()
	for i, slot := range r.table.All {
		if r.table.Flags(slot)&table.Unlinked != 0 {
			row.MoveTo(i)
			for _, f := range row.Faults() {
				r.notes.unread.add(f.Path+": "+f.Cause, i)
			}
		}
	}
}
