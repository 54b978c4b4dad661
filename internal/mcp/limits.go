package mcp

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

// An agent's context is scarce, and a client drops a server whose reply overflows its
// buffer. So everything that a document can make long is capped, and says that it was.
const (
	pageBytes    = 32 << 10 // of a body, or of a list of rows
	headerBytes  = 16 << 10 // of one row's fields
	messageBytes = 4 << 10  // of a warning, a fault's cause or a counted value
	nameBytes    = 200      // of a field's name, or of a value shown as an example

	defaultLimit = 25
	maxFaults    = 20 // and warnings, and names of omitted fields
	maxFindings  = 100
	maxFields    = 100
	maxChanges   = 100
)

func encode[T any](v T) (json.RawMessage, error) {
	var b bytes.Buffer
	err := render.JSON(&b, v)
	return bytes.TrimSpace(b.Bytes()), err
}

// sizeOf is the length of v in JSON. What cannot be encoded fails later, with its result.
func sizeOf[T any](v T) int { return len(render.Compact(v)) }

// head returns a copy, never nil, of at most n items.
func head[S ~[]E, E any](items S, n int) S { return append(S{}, items[:min(len(items), n)]...) }

// showFirst is head, with each item as show makes it fit for a reply.
func showFirst[In, Out any](items []In, n int, show func(In) Out) []Out {
	shown := make([]Out, min(len(items), n))
	for i := range shown {
		shown[i] = show(items[i])
	}
	return shown
}

// within returns the first items that fit a number of bytes. It always
// takes at least one, so that a client that reads page by page reaches the end.
func within[S ~[]E, E any](items S, room int) S {
	for i, item := range items {
		room -= sizeOf(item) + len(",")
		if room < 0 && i > 0 {
			return items[:i]
		}
	}
	return items
}

// prefix returns the most whole characters that fit a number of bytes once escaped for JSON.
func prefix(s string, room int) string {
	for i, r := range s {
		switch {
		case strings.ContainsRune("\"\\\n\r\t", r):
			room -= len(`\n`)
		case r < ' ' || r == utf8.RuneError || r == '\u2028' || r == '\u2029':
			room -= len(`\u0000`)
		default:
			room -= utf8.RuneLen(r)
		}
		if room < 0 {
			return s[:i]
		}
	}
	return s
}

// clip cuts a text that is only for reading, and marks the cut.
func clip(s string, room int) string {
	if start := prefix(s, room); len(start) < len(s) {
		return start + "…"
	}
	return s
}

func clipTexts(all []string, n, room int) []string {
	return showFirst(all, n, func(s string) string { return clip(s, room) })
}

func clipCounts(all []mddb.Count, n, room int) []mddb.Count {
	return showFirst(all, n, func(c mddb.Count) mddb.Count { return mddb.Count{Value: clip(c.Value, room), Count: c.Count} })
}

// row is a document's key with the fields that fit.
type row struct {
	mddb.Row
	// A long value is left out and not cut, so that no part of it is written back as all of it.
	Omitted      []string `json:"omitted,omitempty"`
	OmittedTotal int      `json:"omitted_total,omitempty"`
}

const omittedAdvice = `the fields under "omitted" are too long to give here; call get with "field" to read one`

// fitRow leaves out the longest fields, until the rest fit.
func fitRow(r mddb.Row) row {
	if sizeOf(r.Fields) <= headerBytes {
		return row{Row: r}
	}
	sizes := make(map[string]int, len(r.Fields))
	for name, v := range r.Fields {
		sizes[name] = sizeOf(name) + sizeOf(v) + len(":,")
	}
	names := slices.SortedFunc(maps.Keys(sizes), func(a, b string) int { return cmp.Or(sizes[a]-sizes[b], strings.Compare(a, b)) })
	kept := map[string]any{}
	for room := headerBytes; len(names) > 0 && sizes[names[0]] <= room; names = names[1:] {
		kept[names[0]] = r.Fields[names[0]]
		room -= sizes[names[0]]
	}
	r.Fields = kept
	slices.Reverse(names)
	return row{Row: r, Omitted: clipTexts(names, maxFaults, nameBytes), OmittedTotal: len(names)}
}
