package assist

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/tx"
)

// Move returns the changes to links that moves would make, in the order of their present paths. It
// stages the buffers and the moves in a transaction that the caller then aborts. Each move is of one path to another.
func (e Editor) Move(ctx context.Context, t *tx.Tx, moves [][2]string) (changes []Suggestion, err error) {
	for _, path := range slices.Sorted(maps.Keys(e.Buffers)) {
		if err == nil && counts(t.Scope, path) {
			err = t.Assume(path, []byte(e.Buffers[path]))
		}
	}
	for _, m := range moves {
		// No link is followed to a hidden file, so none needs mending.
		if err == nil && !slices.ContainsFunc(strings.Split(m[0], "/"), folder.IsHidden) {
			err = t.Move(ctx, t.Scope.Abs(m[0]), t.Scope.Abs(m[1]))
		}
	}
	if err != nil {
		return nil, err
	}
	for path, source := range t.Texts() {
		before, after := e.textOf(path), decoded(source)
		if before == after {
			continue
		}
		// A move changes nothing but targets, so the links of the two texts pair off.
		old, _ := link.Locate([]byte(before))
		now, _ := link.Locate([]byte(after))
		made, copied := "", 0
		for i := range min(len(old), len(now)) {
			if with := after[now[i].Start:now[i].End]; with != before[old[i].Start:old[i].End] {
				changes = append(changes, Suggestion{Passage: Passage{path, before, old[i].Start, old[i].End}, With: with})
				made, copied = made+before[copied:old[i].Start]+with, old[i].End
			}
		}
		if made+before[copied:] != after {
			return nil, fmt.Errorf("%s changed while the move was worked out, or has too many links; try again, or use `mddb move`", path)
		}
	}
	slices.SortFunc(changes, func(a, b Suggestion) int { return comparePassages(a.Passage, b.Passage) })
	return changes, nil
}
