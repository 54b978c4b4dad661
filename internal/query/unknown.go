package query

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

const (
	// Looking for a field that is not there is slow, so a query is told of only so many.
	maxUnknown = 5
	// A hint is chosen from so many names, the first in order.
	hintNames = 10_000
)

// unknownFields warns of each field in the query that no document has; under a schema,
// an undeclared one is an error. For a common field that is settled by the first slots.
func (r *run) unknownFields() (warnings []Warning, err error) {
	names := sync.OnceValues(r.allNames)
	row, checked := r.table.NewRow(), map[string]bool{}
	r.notes.places = map[*field]*table.Path{}
	for _, f := range r.fields {
		declared := r.root != nil && !f.undeclared && len(f.within) == 0
		if f.origin != inHeader || declared || checked[f.name] && len(f.within) == 0 || len(warnings) == maxUnknown {
			continue
		}
		checked[f.name] = checked[f.name] || len(f.within) == 0
		r.notes.places[f] = r.findPlace(row, f)
		switch {
		case r.notes.places[f] != nil || f.scalar != nil:
		case f.undeclared && r.Guards: // unless the write sets it, as a first claim does
			cause := strings.TrimPrefix(f.notDeclared(r.root).Error(), ErrQuery.Error()+": ")
			warnings = append(warnings, Warning{Text: cause, Unknown: f.name, Stops: true})
		case f.undeclared:
			return nil, f.notDeclared(r.root)
		case r.table.Live > r.table.Invalid:
			known, err := names()
			if err != nil {
				return nil, err
			}
			warnings = append(warnings, f.unknownAmong(known))
		}
	}
	return warnings, r.ctx.Err()
}

// findPlace returns the first path that the field may stand for and that some document has, or nil.
func (r *run) findPlace(row *table.Row, f *field) *table.Path {
	var places []*table.Path
	for _, list := range f.within {
		places = append(places, r.table.Layout.Path(list+"."+f.path))
	}
	for _, place := range append(places, f.place) {
		for i := 0; i < r.table.Len() && (i%4096 != 0 || r.ctx.Err() == nil); i++ {
			row.MoveTo(i)
			if r.table.Valid(i) && row.Value(place).Kind != value.Absent {
				return place
			}
		}
	}
	return nil
}

func (f *field) unknownAmong(names []string) Warning {
	// Inside any or all, a name is relative to the list.
	for _, list := range f.within {
		for _, name := range names {
			if inner, ok := strings.CutPrefix(name, list+"."); ok {
				names = append(slices.Clip(names), inner)
			}
		}
	}
	var slips, deeper []string
	for _, name := range names {
		if value.OneSlip(name, f.name) {
			slips = append(slips, name)
		} else if strings.HasSuffix(value.Fold(name), "."+value.Fold(f.name)) {
			deeper = append(deeper, name)
		}
	}
	hint := value.Hint(f.name, slips)
	if hint == "" && len(deeper) > 0 {
		hint = fmt.Sprintf("; did you mean %q?", deeper[0])
	}
	w := warning("no document has a field %q%s", f.name, cmp.Or(hint, value.Hint(f.name, names)))
	w.Unknown, w.Stops = f.name, len(slips) > 0
	return w
}

// allNames gathers the dotted paths in all documents, and the built-in ones.
func (r *run) allNames() ([]string, error) {
	found := make([]map[string]bool, len(r.segments))
	err := r.eachSegment(func(w *worker, i int) {
		found[i] = map[string]bool{}
		path := make([]byte, 0, value.MaxPath)
		for _, row := range r.table.Rows(w.segment) {
			gatherNames(found[i], path, w.at(row).row.Fields())
		}
	})
	all := map[string]bool{}
	for _, names := range found {
		maps.Copy(all, names)
	}
	names := slices.Sorted(maps.Keys(all))
	return append(names[:min(len(names), hintNames)], Builtins...), err
}

// gatherNames is value.Value.Paths, but allocates only for a name that is new.
func gatherNames(names map[string]bool, prefix []byte, v *value.Value) {
	for i := range v.Items {
		item, path := &v.Items[i], prefix
		if v.Kind == value.Map {
			path = append(path, item.Name...)
			if len(path) > value.MaxPath {
				continue
			}
			if !names[string(path)] {
				names[string(path)] = true
			}
			path = append(path, '.')
		}
		gatherNames(names, path, item)
	}
}
