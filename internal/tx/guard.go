package tx

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/remedy"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// guard is what a transaction knows in order to stop, or warn of, a write that was not meant.
type guard struct {
	forcesAll bool
	warnings  []string
	warned    map[string]bool
	// required has the doubts of the conditions that were given in calls of their own, and so belong
	// to the next write. They are listed by the document that the condition was about, if any.
	required map[string]*requirement
}

// requirement is the doubts of conditions. Once they have refused a write, the next condition on their document replaces them.
type requirement struct {
	doubts  []query.Warning
	refused bool
}

func newGuard() guard { return guard{warned: map[string]bool{}, required: map[string]*requirement{}} }

// Force has the transaction go ahead with what it would refuse as a likely mistake.
func (tx *Tx) Force() {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	tx.forcesAll = true
}

// Warnings returns what the transaction has warned of so far.
func (tx *Tx) Warnings() []string {
	tx.lookBack()
	tx.mu.Lock()
	defer tx.mu.Unlock()
	return slices.Clone(tx.warnings)
}

func (tx *Tx) warn(message string) {
	if !tx.warned[message] {
		tx.warned[message], tx.warnings = true, append(tx.warnings, message)
		tx.ix.Warn(message)
	}
}

// warnOfFaults gives each field's warnings for the first document that has any, and counts the other documents.
func (tx *Tx) warnOfFaults(warnings []value.Fault) {
	first, others := map[string]string{}, map[string]int{}
	for _, w := range warnings {
		first[w.Field] = cmp.Or(first[w.Field], w.Path)
		if w.Path != first[w.Field] {
			others[w.Field]++
		}
	}
	for _, w := range warnings {
		switch {
		case w.Path != first[w.Field]:
		case others[w.Field] == 0:
			tx.warn(w.Error())
		default:
			tx.warn(fmt.Sprintf("%s (and %d more like it)", w.Error(), others[w.Field]))
		}
	}
}

// write is as much of one as says whether a doubt matters.
type write struct {
	sets              []header.Edit
	deletesEverything bool
}

// check is the one place where a doubtful condition stops a write. The doubts
// that do not are warned of, and then forgotten, once the call has succeeded.
func (c *call) check(w write) error {
	doubts := c.doubts
	for _, path := range slices.Sorted(maps.Keys(c.required)) {
		r := c.required[path]
		if err := c.refusal(r.doubts, w); err != nil {
			r.refused = true
			return err
		}
		doubts = append(doubts, r.doubts...)
	}
	c.succeeded = func() {
		for _, doubt := range slices.DeleteFunc(doubts, w.explains) {
			c.warn(doubt.Spell(c.Config.Speller))
		}
		clear(c.required)
	}
	return c.refusal(c.doubts, w)
}

func (c *call) refusal(doubts []query.Warning, w write) error {
	for _, doubt := range doubts {
		if !c.forced && w.isStoppedBy(doubt) && !w.explains(doubt) {
			return fmt.Errorf("%w: %s\nnothing was written; use %s if the condition is as you meant it",
				query.ErrQuery, doubt.Spell(c.Config.Speller), c.Config.Spell(remedy.Force, ""))
		}
	}
	return nil
}

func (w write) isStoppedBy(doubt query.Warning) bool {
	return doubt.Kind == query.Slip || doubt.Widens && (doubt.Kind == query.Doubt || w.deletesEverything)
}

// explains reports whether the write sets the very field, or value, that no document has yet, as a first claim does.
func (w write) explains(doubt query.Warning) bool {
	return slices.ContainsFunc(w.sets, func(e header.Edit) bool {
		if doubt.Value != nil {
			return value.SameName(e.Field, doubt.Field) && value.NFC(e.Value.Text) == *doubt.Value
		}
		return strings.HasPrefix(value.Fold(e.Field)+".", value.Fold(doubt.Field)+".")
	})
}

// hazard refuses a document whose fields are not all where they can be read.
func (c *call) hazard(d *commit.Document) error {
	if c.forced {
		return nil
	}
	fault, found := header.Hazard(d.After)
	if !found {
		return nil
	}
	fault.Cause += "; or use " + c.Config.Spell(remedy.Force, "") + " to write all the same"
	return value.FaultsIn(d.Path, &fault)
}

// warnOfBrokenHardLinks names documents that had a second name, which keeps the old content.
func (tx *Tx) warnOfBrokenHardLinks(writes []commit.Entry) {
	var broken []value.Fault
	for _, e := range writes {
		if e.Delete || !e.IsDocument() || tx.stage.Known(e.Path).Stat.Links < 2 {
			continue
		}
		// A move that changes no byte keeps the file, and so its other names.
		if now, err := sys.StatPath(tx.Scope.Abs(e.Path), false); err == nil && now.Links < 2 {
			broken = append(broken, value.Fault{Path: e.Path, Line: 1, Cause: "it was a hard link, and its other names keep the old content"})
		}
	}
	tx.warnOfFaults(broken)
}
