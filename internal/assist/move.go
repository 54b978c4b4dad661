package assist

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/tx"
)

// Move returns the changes to links that moves would make, in the order of their present paths, and why any move was
// refused. Each is of one path to another. It stages the buffers and the moves in a transaction that the caller then aborts.
func (e Editor) Move(ctx context.Context, t *tx.Tx, moves [][2]string) (changes []Suggestion, refusals []string, _ error) {
	documents := maps.Clone(e.Buffers)
	maps.DeleteFunc(documents, func(path, _ string) bool { return !counts(t.Scope, path) })
	if err := t.Rehearse(documents); err != nil {
		return nil, nil, err
	}
	for _, m := range moves {
		var err error
		switch from, to := m[0], m[1]; {
		case slices.ContainsFunc(strings.Split(from, "/"), folder.IsHidden): // no link is followed to a hidden file
		case t.Scope.Allows(from) && !t.Scope.Allows(to):
			err = fmt.Errorf("as %s it will no longer be a document", to)
		default:
			err = t.Move(ctx, t.Scope.Abs(from), t.Scope.Abs(to))
		}
		if err != nil {
			refusals = append(refusals, fmt.Sprintf("no link to %s or in it was changed: %v", m[0], err))
		}
	}
	for path, source := range t.Texts() {
		before, after := e.textOf(path), string(source)
		if _, isOpen := e.Buffers[path]; !isOpen {
			after = decoded(source)
		}
		if before == after {
			continue
		} else if !utf8.ValidString(before) {
			// An editor may decode it in many ways, so no place in it can be named.
			refusals = append(refusals, fmt.Sprintf("the links in %s were not changed, since it is not UTF-8; mend them by hand", path))
			continue
		}
		// A move changes nothing but targets, so the links of the two texts pair off.
		old, _ := link.Locate([]byte(before))
		now, _ := link.Locate([]byte(after))
		var made []byte
		copied := 0
		for i := range min(len(old), len(now)) {
			if with := after[now[i].Start:now[i].End]; with != before[old[i].Start:old[i].End] {
				changes = append(changes, Suggestion{Passage: Passage{path, before, old[i].Start, old[i].End}, With: with})
				made, copied = append(made, before[copied:old[i].Start]+with...), old[i].End
			}
		}
		if string(made)+before[copied:] != after {
			return nil, nil, fmt.Errorf("%s changed while the move was worked out, or has too many links; try again, or use `mddb move`", path)
		}
	}
	slices.Sort(refusals)
	slices.SortFunc(changes, func(a, b Suggestion) int { return comparePassages(a.Passage, b.Passage) })
	return changes, refusals, ctx.Err()
}
