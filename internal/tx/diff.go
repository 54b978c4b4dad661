package tx

import (
	"bytes"
	"context"
	"strings"

	"github.com/aymanbagabas/go-udiff"
	"golang.org/x/text/encoding/unicode"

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
		diff.WriteString(udiff.Unified(from, to, legible(d.Before), legible(d.After)))
	})
	return diff.String()
}

// legible decodes UTF-16, and leaves all else as it is.
func legible(doc []byte) string {
	if decoded, err := unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM).NewDecoder().Bytes(doc); err == nil {
		return string(decoded)
	}
	return string(doc)
}
