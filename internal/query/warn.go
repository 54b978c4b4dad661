package query

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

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
	// TakesAll says that every document matches and is at stake, so that even a declared field, or a
	// value with nothing near it, is worth telling of if no document has it.
	TakesAll bool
	// MayBeStale says that the table may lack a value that is near one of the query's. So there
	// is a warning for any value that it lacks, and if there is no warning, the table has sufficed.
	MayBeStale bool
}

// These keep a generated query from burying its answer, or searching the folder for each of its values.
const mostWarnings, mostSought = 12, 100

// review is the pass over a finished run that finds its warnings. It stops looking at the first error.
type review struct {
	*run
	Scrutiny
	trail    trail // of the run alone
	total    int
	folder   []*part // all of the table
	names    []string
	sought   int // how many values have been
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
	if !s.ExpectsNone {
		v.checkNames()
		v.checkOrder()
		v.checkReferences()
	}
	v.checkBodies()
	if !s.ExpectsNone {
		v.checkComputed()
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

// checkReferences tells of those that led nowhere.
func (v *review) checkReferences() {
	unresolved := maps.Clone(v.trail.unresolved)
	for _, f := range v.terms {
		if f.list == nil {
			continue
		}
		for from, texts := range f.list.unresolved {
			for _, text := range texts {
				unresolved[reference{from, f.of.name, text}] = true
			}
		}
	}
	if len(unresolved) > 0 {
		first := slices.MinFunc(slices.Collect(maps.Keys(unresolved)), func(a, b reference) int {
			return cmp.Or(v.table.CompareKeys(a.from, b.from), strings.Compare(a.field, b.field), strings.Compare(a.text, b.text))
		})
		v.warn(Warning{}, `%s no document, or several, such as %q in %s of %s; a reference is a wikilink, a key, a path, a file's name or an id; to use another field as the id, put "id": "FIELD" under "x-mddb" in the schema`,
			value.Counted(len(unresolved), "reference fits", "references fit"), first.text, first.field, v.table.Key(v.table.Slot(first.from)))
	}
}

// checkBodies tells of those that could not be read.
func (v *review) checkBodies() {
	unread := maps.Clone(v.trail.unread)
	var unlinked []int
	if v.NeedsLinks {
		for _, fault := range v.source.Around.Site().Faults {
			v.warn(Warning{}, "%v", &fault)
		}
		row := v.table.NewRow()
		for _, i := range v.table.Flagged(table.Unlinked) {
			row.MoveTo(i)
			faults := row.Faults()
			for _, f := range faults[:min(1, len(faults))] {
				unread[f.Path+": "+f.Cause] = true
				if f.Cause != value.BodyNotUTF8 {
					unlinked = append(unlinked, i)
				}
			}
		}
	}
	if len(unread) > 0 {
		w := Unread(slices.Collect(maps.Keys(unread)))
		if v.takesInUnknownBody(unlinked) {
			w.Kind, w.Widens, w.Remedy = Doubt, true, "" // to leave such a file out would only hide what it links to
		}
		v.warn(w, "%s", w.Fact)
	}
}

// takesInUnknownBody reports whether a document may match only because a body was not read, and so seemed to hold nothing.
// unlinked has the slots whose links and tags are not known.
func (v *review) takesInUnknownBody(unlinked []int) bool {
	isTakenIn := func(slot int) bool {
		return v.trail.followed[slot] || slices.ContainsFunc(v.parts, func(p *part) bool {
			return p.Segment == v.table.SegmentOf(slot) && slices.Contains(p.matches, uint16(slot-p.First))
		})
	}
	return v.total > 0 && slices.ContainsFunc(v.terms, func(f *term) bool {
		switch {
		case !f.absenceWidens:
			return false
		case !f.NeedsLinks:
			return f.isCostly() && slices.ContainsFunc(slices.Collect(maps.Keys(v.trail.unknown)), isTakenIn)
		case f.list != nil && f.list.isBackward: // such a body may link to any document
			return len(unlinked) > 0
		}
		return slices.ContainsFunc(unlinked, isTakenIn)
	})
}

// Unread returns the warning for some bodies, each given as its path and the cause.
func Unread(bodies []string) Warning {
	fact := fmt.Sprintf("%s not read whole, such as %s", value.Counted(len(bodies), "body was", "bodies were"), slices.Min(bodies))
	return Warning{Fact: fact, Remedy: remedy.Exclude, Purpose: "leave such files out"}
}
