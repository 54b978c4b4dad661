package rules

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/value"
)

const draftURL = "https://json-schema.org/draft/2020-12/schema"

// Format writes the keywords of a schema as a file for people to read and
// edit: it names the draft, and keeps on one line whatever fits on one.
func Format(keywords []value.Value) []byte {
	root := object("", slices.Concat([]value.Value{text("$schema", draftURL)}, keywords)...)
	return append(appendIndented(nil, &root, 0), '\n')
}

func text(name, s string) value.Value { return value.Value{Kind: value.Text, Name: name, Text: s} }

func object(name string, members ...value.Value) value.Value {
	return value.Value{Kind: value.Map, Name: name, Items: members}
}

func texts(name string, items []string) value.Value {
	list := value.Value{Kind: value.List, Name: name}
	for _, item := range items {
		list.Items = append(list.Items, text("", item))
	}
	return list
}

// readTexts is the inverse of texts. It fails on all but a list of texts.
func readTexts(list *value.Value) (items []string, ok bool) {
	for i := range list.Items {
		if list.Items[i].Kind != value.Text {
			return nil, false
		}
		items = append(items, list.Items[i].Text)
	}
	return items, list.Kind == value.List
}

func brackets(v *value.Value) string {
	if v.Kind == value.Map {
		return "{}"
	}
	return "[]"
}

// appendJSON writes v on one line, with gap after each comma and colon.
func appendJSON(b []byte, v *value.Value, gap string) []byte {
	switch v.Kind {
	case value.Bool, value.Number:
		return append(b, v.Text...)
	case value.Text, value.Plain:
		return appendQuoted(b, v.Text)
	case value.List, value.Map:
		b = append(b, brackets(v)[0])
		for i := range v.Items {
			if i > 0 {
				b = append(append(b, ','), gap...)
			}
			if v.Kind == value.Map {
				b = append(append(appendQuoted(b, v.Items[i].Name), ':'), gap...)
			}
			b = appendJSON(b, &v.Items[i], gap)
		}
		return append(b, brackets(v)[1])
	default:
		return append(b, "null"...)
	}
}

func appendIndented(b []byte, v *value.Value, depth int) []byte {
	const width = 100
	line, column := appendJSON(nil, v, " "), len(b)-bytes.LastIndexByte(b, '\n')
	fieldALine := depth == 0 || v.Name == "properties" || exactMember(v, "properties") != nil
	if len(v.Items) == 0 || !fieldALine && column+len(line) <= width {
		return append(b, line...)
	}
	b = append(b, brackets(v)[0])
	indent := "\n" + strings.Repeat("  ", depth)
	for i := range v.Items {
		if i > 0 {
			b = append(b, ',')
		}
		b = append(b, indent+"  "...)
		if v.Kind == value.Map {
			b = append(appendQuoted(b, v.Items[i].Name), ": "...)
		}
		b = appendIndented(b, &v.Items[i], depth+1)
	}
	return append(append(b, indent...), brackets(v)[1])
}

// appendQuoted differs from render.AppendQuoted on purpose. It escapes every control character,
// since messages show its text, and its spelling must stay, since derived results rest on Schema.Hash.
func appendQuoted(b []byte, s string) []byte {
	plain := 0
	for plain < len(s) && s[plain] >= ' ' && s[plain] < 0x7f && s[plain] != '"' && s[plain] != '\\' {
		plain++
	}
	b = append(append(b, '"'), s[:plain]...)
	for _, r := range s[plain:] {
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', byte(r))
		case r == '\n':
			b = append(b, `\n`...)
		case r < ' ' || 0x7f <= r && r < 0xa0:
			b = fmt.Appendf(b, `\u%04x`, r)
		default:
			b = utf8.AppendRune(b, r)
		}
	}
	return append(b, '"')
}
