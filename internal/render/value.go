package render

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/value"
)

// These functions print a value.Value directly. Each gives the bytes that its
// counterpart in text.go gives for the value's Go form, without building that form.

// AppendJSON appends a value as JSON, with the members of maps in order and none that is absent.
func AppendJSON(b []byte, v *value.Value) []byte {
	switch v.Kind {
	case value.Bool, value.Number:
		return append(b, v.Text...)
	case value.Text:
		return AppendQuoted(b, v.Text)
	case value.List:
		b = append(b, '[')
		for i := range v.Items {
			if i > 0 {
				b = append(b, ',')
			}
			b = AppendJSON(b, &v.Items[i])
		}
		return append(b, ']')
	case value.Map:
		return appendMembers(b, v.Items)
	default:
		return append(b, "null"...)
	}
}

func appendMembers(b []byte, members []value.Value) []byte {
	inOrder := make([]*value.Value, 0, 32)
	for i := range members {
		if members[i].Kind != value.Absent {
			inOrder = append(inOrder, &members[i])
		}
	}
	slices.SortFunc(inOrder, func(a, b *value.Value) int { return strings.Compare(a.Name, b.Name) })
	b = append(b, '{')
	for i, m := range inOrder {
		if i > 0 && m.Name == inOrder[i-1].Name {
			continue // it was asked for twice
		} else if i > 0 {
			b = append(b, ',')
		}
		b = AppendJSON(append(AppendQuoted(b, m.Name), ':'), m)
	}
	return append(b, '}')
}

// AppendQuoted appends text as encoding/json quotes it, with HTML left alone.
func AppendQuoted(b []byte, s string) []byte {
	b = append(b, '"')
	for {
		plain := 0
		for plain+8 <= len(s) && isPlain(binary.LittleEndian.Uint64([]byte(s[plain:plain+8]))) {
			plain += 8
		}
		for plain < len(s) && s[plain] >= ' ' && s[plain] < utf8.RuneSelf && s[plain] != '"' && s[plain] != '\\' {
			plain++
		}
		b, s = append(b, s[:plain]...), s[plain:]
		if s == "" {
			return append(b, '"')
		}
		r, size := utf8.DecodeRuneInString(s)
		switch at := strings.IndexRune("\"\\\b\f\n\r\t", r); {
		case at >= 0:
			b = append(b, '\\', `"\bfnrt`[at])
		case r < ' ', r == '\u2028', r == '\u2029', r == utf8.RuneError && size == 1:
			b = fmt.Appendf(b, `\u%04x`, r)
		default:
			b = append(b, s[:size]...)
		}
		s = s[size:]
	}
}

// Cell spells a value for one cell of output, as Value does.
func Cell(v *value.Value) string {
	if v.Kind != value.List && v.Kind != value.Map {
		return v.Text
	}
	if v.Kind == value.Map || slices.ContainsFunc(v.Items, func(item value.Value) bool { return item.Kind >= value.List }) {
		return string(AppendJSON(nil, v))
	}
	items := make([]string, len(v.Items))
	for i := range v.Items {
		items[i] = v.Items[i].Text
	}
	return strings.Join(items, ", ")
}

// AppendCSV appends a cell as CSVCell spells it and encoding/csv quotes it.
func AppendCSV(b []byte, v *value.Value) []byte {
	s := Cell(v)
	if v.Kind != value.Number {
		s = defuse(s)
	}
	first, _ := utf8.DecodeRuneInString(s)
	if !strings.ContainsAny(s, ",\"\r\n") && !unicode.IsSpace(first) && s != `\.` {
		return append(b, s...)
	}
	return append(append(append(b, '"'), strings.ReplaceAll(s, `"`, `""`)...), '"')
}

// isPlain reports whether eight bytes are all ASCII that JSON does not escape. A byte
// that is too small, or that an exclusive or has made zero, borrows and so sets its top bit.
func isPlain(x uint64) bool {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	return (x|(x-' '*ones)|((x^'"'*ones)-ones)|((x^'\\'*ones)-ones))&tops == 0
}
