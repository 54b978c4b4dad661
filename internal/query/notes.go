package query

import (
	"maps"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// notes is what workers come across on their way. None of it depends on how the work was shared.
type notes struct {
	unresolved, unread mentions
	followed           map[int]bool
	sorts              map[*field]*sortNotes
	// places has, for each field inside any or all, the path under which documents have it.
	places map[*field]*table.Path
}

// mentions is a set of things to name, each in one document.
type mentions map[mention]bool

type mention struct {
	text string
	slot int
}

func (m *mentions) add(text string, slot int) {
	if *m == nil {
		*m = mentions{}
	}
	(*m)[mention{text, slot}] = true
}

func (m mentions) least() string {
	return slices.MinFunc(slices.Collect(maps.Keys(m)), func(a, b mention) int { return strings.Compare(a.text, b.text) }).text
}

// sortNotes says what kinds of value were sorted.
type sortNotes struct {
	classes uint // a bit for each
	widths  uint // a bit for each length of text that spells a whole number
	levels  value.Levels
}

func (seen *sortNotes) add(f sortField, key *sortKey) {
	if f.origin != inHeader || key.class == missing || key.class == text && key.text == "" {
		return
	}
	seen.classes |= 1 << key.class
	if key.class != text {
		return
	}
	seen.levels.Add(key.text)
	if !f.natural && startsWithDigit(key.text) && strings.Trim(key.text, "0123456789") == "" {
		seen.widths |= 1 << min(len(key.text), 63)
	}
}

func (n *notes) addSorted(f *field, seen sortNotes) {
	if n.sorts == nil {
		n.sorts = map[*field]*sortNotes{}
	}
	if n.sorts[f] == nil {
		n.sorts[f] = new(sortNotes)
	}
	n.sorts[f].classes |= seen.classes
	n.sorts[f].widths |= seen.widths
	n.sorts[f].levels |= seen.levels
}

func (n *notes) join(other *notes, visits map[visit]bool) {
	for m := range other.unresolved {
		n.unresolved.add(m.text, m.slot)
	}
	for m := range other.unread {
		n.unread.add(m.text, m.slot)
	}
	for f, seen := range other.sorts {
		n.addSorted(f, *seen)
	}
	if n.followed == nil && len(visits) > 0 {
		n.followed = map[int]bool{}
	}
	for v := range visits {
		n.followed[v.slot] = true
	}
}

func (n *notes) warnings() (warnings []Warning) {
	if len(n.unresolved) > 0 {
		warnings = append(warnings, warning(`%s no document, or several, such as %s; a reference is a wikilink, a key, a path, a file's name or an id; to use another field as the id, put "id": "FIELD" under "x-mddb" in the schema`,
			value.Counted(len(n.unresolved), "reference fits", "references fit"), n.unresolved.least()))
	}
	if len(n.unread) > 0 {
		warnings = append(warnings, warning("%s not read, such as %s; use Options.Exclude to leave such files out",
			value.Counted(len(n.unread), "body was", "bodies were"), n.unread.least()))
	}
	return warnings
}

func (seen *sortNotes) mixesVersions() bool {
	return seen.classes&(1<<version) != 0 && seen.classes&(1<<number|1<<text) != 0
}
