package mddb

import (
	"bytes"
	"maps"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff"
	"golang.org/x/text/encoding/unicode"

	"github.com/mddb-go/mddb/internal/header"
)

// eachChange visits the staged changes in key order.
func (tx *Tx) eachChange(visit func(path string, s *staged)) {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	for _, path := range slices.SortedFunc(maps.Keys(tx.docs), tx.scope.Suffixes.CompareKeys) {
		if s := tx.docs[path]; s.changed() {
			visit(path, s)
		}
	}
}

// Changes lists what Commit would change, in key order. An edit that changes no
// byte is not among them.
func (tx *Tx) Changes() []Change {
	changes := []Change{}
	tx.eachChange(func(path string, s *staged) {
		reason := Frontmatter
		switch {
		case s.before == nil:
			reason = Added
		case s.after == nil:
			reason = Removed
		case bytes.Equal(rawHeader(s.before), rawHeader(s.after)):
			reason = Touched
		}
		changes = append(changes, Change{tx.scope.Suffixes.Key(path), reason})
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
	tx.eachChange(func(path string, s *staged) {
		from, to := "a/"+path, "b/"+path
		if s.before == nil {
			from = "/dev/null"
		} else if s.after == nil {
			to = "/dev/null"
		}
		if len(s.before)+len(s.after) == 0 {
			diff.WriteString("--- " + from + "\n+++ " + to + "\n")
		}
		diff.WriteString(udiff.Unified(from, to, legible(s.before), legible(s.after)))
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
