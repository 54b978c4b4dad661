package query

import (
	"fmt"
	"maps"
	"slices"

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
func (r *run) unknownFields() (warnings []string, err error) {
	if r.table.Live == r.table.Invalid {
		return nil, nil
	}
	c := r.newCursor()
	defer c.close()
	var names []string
	for _, f := range r.fields {
		if len(warnings) == maxUnknown || r.ctx.Err() != nil {
			return warnings, r.ctx.Err()
		}
		known, err := c.occurs(f)
		if err == nil && !known && names == nil {
			names, err = c.names()
		}
		if err != nil {
			return nil, err
		}
		if !known {
			warnings = append(warnings, fmt.Sprintf("no document has a field %q%s", f.name, value.Hint(f.name, names)))
		}
	}
	return warnings, nil
}

// occurs reads documents only if no slot shows the field.
func (c *cursor) occurs(f *field) (bool, error) {
	var undecided []int
	for i, slot := range c.table.All {
		if !c.counts(slot) {
			continue
		}
		c.moveTo(i)
		c.scratch.Reset()
		if v, inline := c.inline(&c.scratch, f); !inline {
			undecided = append(undecided, i)
		} else if v.Kind != value.Absent {
			return true, nil
		}
	}
	for _, i := range undecided {
		c.moveTo(i)
		if v, err := c.value(f); err != nil || v.Kind != value.Absent {
			return true, err
		}
	}
	return false, nil
}

// names gathers the dotted paths in documents spread over the table, and in
// the first of those that have fields with no cell.
func (c *cursor) names() ([]string, error) {
	paths := map[string]bool{}
	step, rare := c.table.Len()/hintSample+1, 0
	for i, slot := range c.table.All {
		c.moveTo(i)
		if c.table.Layout.Rest(c.cells) != 0 && rare < hintSample {
			rare++
		} else if i%step != 0 {
			continue
		}
		if !c.counts(slot) {
			continue
		}
		header, err := c.whole()
		if err != nil {
			return nil, err
		}
		header.Paths(func(path string, _ *value.Value) {
			if len(paths) < hintNames {
				paths[path] = true
			}
		})
	}
	return append(slices.Sorted(maps.Keys(paths)), Builtins...), nil
}
