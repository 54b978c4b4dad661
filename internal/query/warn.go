package query

import (
	"fmt"
	"maps"
	"slices"
	"sync/atomic"

	"github.com/mddb-go/mddb/internal/remedy"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// Warning tells of something in a query that may not be as it was meant.
type Warning struct {
	Kind Kind
	// Fact may end in what to ask instead, which is the same for every reader.
	Fact string
	// Remedy, if there is one, is to be used with the Argument, for the Purpose.
	Remedy            remedy.Remedy
	Argument, Purpose string

	// Widens says that more documents match than would if the mistake were mended.
	Widens bool
	// Field is the one that no document has or, with a Value, the one that was asked in vain to have that.
	Field string
	Value *string
}

// Kind says how surely a warning tells of a mistake.
type Kind uint8

// The kinds.
const (
	Notice  Kind = iota // something to know about the answer
	Unknown             // nothing has a name that the query gives, or one like it
	Doubt               // another name or value is suggested, or values were missed
	Slip                // the query can hardly be as it was meant
)

// Spell returns the warning in the words of its reader.
func (w Warning) Spell(s remedy.Speller) string {
	if w.Remedy == "" {
		return w.Fact
	}
	return fmt.Sprintf("%s; use %s to %s", w.Fact, s.Spell(w.Remedy, w.Argument), w.Purpose)
}

// Scrutiny says what to look for. The zero value suits a query that no write depends on.
type Scrutiny struct {
	// Guards says that a write depends on the query. No warning is then left out for
	// being one too many, and a field that the schema does not declare is a Slip, not an error.
	Guards bool
	// ExpectsNone says that it is hoped that nothing matches, so that no value is missed.
	ExpectsNone bool
	// TakesAll says that every document matches, and that a negated test which none could fail is worth telling of.
	TakesAll bool
	// Cleared has the names and values that need not be sought in the folder.
	// Those that are sought are added to Sought, unless that is nil.
	Cleared, Sought map[string]bool
}

// mostWarnings keeps a generated query from burying its answer.
const mostWarnings = 12

// review is the pass over a finished run that finds its warnings. It stops looking at the first error.
type review struct {
	*run
	Scrutiny
	trail    trail // of the run alone
	total    int
	folder   []*part // all of the table
	names    []string
	warnings []Warning
	err      error
}

// Warnings returns all that is doubtful in the query, given what it found.
func (a *Answer) Warnings(s Scrutiny) ([]Warning, error) {
	v := &review{run: a.run, Scrutiny: s, trail: a.run.trails, total: a.Total}
	// What this pass meets on its own way is no part of the answer.
	a.run.trails = newTrail()
	defer func() { a.run.trails = v.trail }()

	v.checkValues(v.checkFields())
	v.checkNames()
	if !s.ExpectsNone {
		v.checkOrder()
		v.checkTrail()
	}
	return v.warnings, v.err
}

// LacksField reports whether a warning is of a field that no document has, nor one like it.
func LacksField(warnings []Warning) bool {
	return slices.ContainsFunc(warnings, func(w Warning) bool { return w.Kind == Unknown && w.Field != "" })
}

// warn adds a warning, or makes more of an earlier one that says the same.
func (v *review) warn(w Warning, format string, args ...any) {
	w.Fact, w.Widens = fmt.Sprintf(format, args...), w.Widens && !v.ExpectsNone
	if i := slices.IndexFunc(v.warnings, func(earlier Warning) bool { return earlier.Fact == w.Fact }); i >= 0 {
		v.warnings[i].Widens = v.warnings[i].Widens || w.Widens
	} else if !v.done() {
		v.warnings = append(v.warnings, w)
	}
}

func (v *review) done() bool { return v.err != nil || len(v.warnings) >= mostWarnings && !v.Guards }

// isDue reports whether something has to be sought in the folder, and notes that it was.
func (v *review) isDue(subject string, widens bool) bool {
	subject = fmt.Sprint(subject, widens, v.ExpectsNone)
	if v.Sought != nil {
		v.Sought[subject] = true
	}
	return !v.Cleared[subject] && !v.done()
}

// over gives a worker each part in turn.
func (v *review) over(parts []*part, work func(w *worker)) {
	if v.err == nil {
		v.err = v.eachPart(parts, work)
	}
}

// overFolder is over for the whole table, whichever rows the run was asked about.
func (v *review) overFolder(work func(w *worker)) {
	if v.folder == nil {
		v.folder = partsOf(v.table)
	}
	v.over(v.folder, work)
}

// somewhere reports whether something holds for any part of the folder.
func (v *review) somewhere(holds func(w *worker) bool) bool {
	var found atomic.Bool
	v.overFolder(func(w *worker) {
		if !found.Load() && holds(w) {
			found.Store(true)
		}
	})
	return found.Load()
}

// someValue reports whether something holds for a term's value in any document.
func (v *review) someValue(f *term, holds func(*value.Value) bool) bool {
	return v.somewhere(func(w *worker) (found bool) {
		// The first row often settles it, and spares the making of a column.
		if len(w.asked) > 0 && holds(new(f.value(w, w.at(w.asked[0])))) {
			return true
		}
		w.eachValue(f, w.asked, func(each *value.Value, _ int) { found = found || holds(each) })
		return found
	})
}

// checkTrail tells of the references that led nowhere, and the bodies that could not be read.
func (v *review) checkTrail() {
	unresolved, unread := maps.Clone(v.trail.unresolved), maps.Clone(v.trail.unread)
	for _, f := range v.terms {
		if f.list == nil || len(f.list.unresolved) == 0 || !v.isDue(f.name, false) {
			continue
		}
		for from, references := range f.list.unresolved {
			for _, reference := range references {
				unresolved[v.describeReference(reference, f.of, from)] = true
			}
		}
	}
	if v.NeedsLinks {
		row := v.table.NewRow()
		for _, i := range v.table.Faulty() {
			row.MoveTo(i)
			for _, f := range row.Faults() {
				if v.table.Flags(v.table.Slot(i))&table.Unlinked != 0 {
					unread[f.Path+": "+f.Cause] = true
				}
			}
		}
	}
	least := func(all map[string]bool) string { return slices.Min(slices.Collect(maps.Keys(all))) }
	if len(unresolved) > 0 {
		v.warn(Warning{}, `%s no document, or several, such as %s; a reference is a wikilink, a key, a path, a file's name or an id; to use another field as the id, put "id": "FIELD" under "x-mddb" in the schema`,
			value.Counted(len(unresolved), "reference fits", "references fit"), least(unresolved))
	}
	if len(unread) > 0 {
		v.warn(Warning{Remedy: remedy.Exclude, Purpose: "leave such files out"}, "%s not read whole, such as %s",
			value.Counted(len(unread), "body was", "bodies were"), least(unread))
	}
}
