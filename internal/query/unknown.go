package query

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/mddb-go/mddb/internal/value"
)

const (
	// A hint is chosen from so many names at most, in so many documents.
	hintNames, hintSample = 10_000, 256
	// Looking for a field that is not there is slow, so a query is told of only so many.
	maxUnknown = 5
)

// unknownFields warns of each field in the query that no document has. For a
// common field that is settled by the first slots.
func (w *worker) unknownFields() (warnings []string) {
	names := sync.OnceValue(w.names)
	for _, f := range w.fields {
		if w.table.Live > w.table.Invalid && len(warnings) < maxUnknown && w.ctx.Err() == nil && !w.occurs(f) {
			warnings = append(warnings, fmt.Sprintf("no document has a field %q%s", f.name, value.Hint(f.name, names())))
		}
	}
	return warnings
}

func (w *worker) occurs(f *field) bool {
	for i := range w.table.Len() {
		w.row.MoveTo(i)
		if w.table.Valid(i) && w.value(f).Kind != value.Absent {
			return true
		}
	}
	return false
}

// names gathers the dotted paths in documents spread over the table, and in
// the first of those that have rare fields.
func (w *worker) names() []string {
	paths := map[string]bool{}
	step, rare := w.table.Len()/hintSample+1, 0
	w.row.KeepStrings()
	for i := range w.table.Len() {
		w.row.MoveTo(i)
		switch {
		case !w.table.Valid(i):
			continue
		case w.row.HasRareFields() && rare < hintSample:
			rare++
		case i%step != 0:
			continue
		}
		w.row.Fields().Paths(func(path string, _ *value.Value) {
			if len(paths) < hintNames {
				paths[path] = true
			}
		})
	}
	return append(slices.Sorted(maps.Keys(paths)), Builtins...)
}
