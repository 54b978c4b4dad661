package tx

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/header"
)

// eachChange visits the staged changes in key order.
func (tx *Tx) eachChange(visit func(path string, d *commit.Document)) {
	_ = tx.do(context.Background(), func(*call) error { // one that has ended has none
		for _, d := range tx.stage.Documents(tx.Scope.Suffixes.CompareKeys) {
			if d.Changed() {
				visit(d.Path, d)
			}
		}
		return nil
	})
}

// eachRename visits the staged moves of files that are no documents, in the order of their new paths.
func (tx *Tx) eachRename(visit func(from, to string)) {
	_ = tx.do(context.Background(), func(*call) error { // one that has ended has none
		for _, to := range slices.Sorted(maps.Keys(tx.stage.Renames())) {
			visit(tx.stage.OnDisk(to), to)
		}
		return nil
	})
}

// Changes lists what Commit would change, in key order. An edit that changes no
// byte is not among them.
func (tx *Tx) Changes() (changes []cache.Change) {
	tx.eachChange(func(path string, d *commit.Document) {
		reason := cache.Frontmatter
		switch {
		case d.Before == nil:
			reason = cache.Added
		case d.After == nil:
			reason = cache.Removed
		case bytes.Equal(rawHeader(d.Before), rawHeader(d.After)):
			reason = cache.Touched
		}
		changes = append(changes, cache.Change{Key: tx.Scope.Suffixes.Key(path), Reason: reason})
	})
	tx.eachRename(func(from, to string) {
		changes = append(changes, cache.Change{Key: from, Reason: cache.Removed}, cache.Change{Key: to, Reason: cache.Added})
	})
	slices.SortStableFunc(changes, func(a, b cache.Change) int { return strings.Compare(a.Key, b.Key) })
	return changes
}

func rawHeader(doc []byte) []byte {
	var p header.Parser
	h, _ := p.Parse(doc, true) // a header that cannot be read differs from the one that mends it
	return h.Raw
}

// Diff returns what Commit would change as a unified diff. A document in UTF-16
// is shown in UTF-8.
func (tx *Tx) Diff() string {
	tx.lookBack()
	var diff strings.Builder
	tx.eachChange(func(path string, d *commit.Document) {
		from, to := "a/"+path, "b/"+path
		if d.Before == nil {
			from = "/dev/null"
		} else if d.After == nil {
			to = "/dev/null"
		}
		if len(d.Before)+len(d.After) == 0 {
			diff.WriteString("--- " + from + "\n+++ " + to + "\n")
		}
		before, after := legible(d.Before), legible(d.After)
		// The library needs some hundred bytes for each line.
		if strings.Count(before, "\n")+strings.Count(after, "\n") <= body.MaxPieces {
			diff.WriteString(udiff.Unified(from, to, before, after))
		} else {
			diff.WriteString("--- " + from + "\n+++ " + to + "\n")
			writeOneHunk(&diff, before, after)
		}
	})
	// These come last, since patch would take a later file's lines for theirs.
	tx.eachRename(func(from, to string) {
		fmt.Fprintf(&diff, "diff --git a/%s b/%s\nsimilarity index 100%%\nrename from %[1]s\nrename to %[2]s\n", from, to)
	})
	return diff.String()
}

// writeOneHunk replaces all from the first line that differs to the last, with a line of context on each side.
func writeOneHunk(diff *strings.Builder, before, after string) {
	start, end := 0, 0 // how many bytes at each end are the same
	for start < min(len(before), len(after)) && before[start] == after[start] {
		start++
	}
	start = strings.LastIndexByte(before[:start], '\n') + 1
	for end < min(len(before), len(after))-start && before[len(before)-1-end] == after[len(after)-1-end] {
		end++
	}
	_, below, _ := strings.Cut(before[len(before)-end:], "\n")
	removed, added := before[start:len(before)-len(below)], after[start:len(after)-len(below)]
	above := before[strings.LastIndexByte(before[:max(start-1, 0)], '\n')+1 : start]
	if next := strings.IndexByte(below, '\n'); next >= 0 {
		below = below[:next+1]
	}
	rangeOf := func(changed string) string {
		count := 0
		for range strings.Lines(above + changed + below) {
			count++
		}
		return fmt.Sprintf("%d,%d", strings.Count(before[:start-len(above)], "\n")+min(count, 1), count)
	}
	diff.Grow(2 * (len(removed) + len(added))) // unused room costs no memory, while growing by steps leaves much garbage
	fmt.Fprintf(diff, "@@ -%s +%s @@\n", rangeOf(removed), rangeOf(added))
	for i, part := range []string{above, removed, added, below} {
		for line := range strings.Lines(part) {
			diff.WriteByte(" -+ "[i])
			diff.WriteString(line)
			if !strings.HasSuffix(line, "\n") {
				diff.WriteString("\n\\ No newline at end of file\n")
			}
		}
	}
}

// legible decodes UTF-16, and leaves all else as it is.
func legible(doc []byte) string {
	if text, encoding := header.Decode(doc); encoding.IsUTF16() {
		return strings.TrimPrefix(string(text), "\uFEFF")
	}
	return string(doc)
}
