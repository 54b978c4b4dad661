// Package render prints users' text so that it stays text: it cannot steer a
// terminal, break a line of output or run in a spreadsheet.
package render

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Escape spells out control characters, those that reorder text, and bytes that
// are not UTF-8.
func Escape(s string) string {
	if !strings.ContainsFunc(s, unsafeRune) {
		return s
	}
	return escapeAllBut(s, "")
}

// EscapeLines is Escape for a message of several lines, which keeps its line ends and tabs.
func EscapeLines(s string) string { return escapeAllBut(s, "\n\t") }

func escapeAllBut(s, kept string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size > 1 || !unsafeRune(r) || strings.ContainsRune(kept, r) {
			b.WriteString(s[:size])
		} else {
			b.WriteString(strings.Trim(strconv.QuoteToASCII(s[:size]), `"`))
		}
		s = s[size:]
	}
	return b.String()
}

func unsafeRune(r rune) bool {
	if r < utf8.RuneSelf {
		return r < ' ' || r == 0x7f
	}
	return r == utf8.RuneError || unicode.IsControl(r) || r >= '\u2028' && r <= '\u202e' || r >= '\u2066' && r <= '\u2069'
}

// Value spells a field's value for one cell of output: a list of scalars with
// commas, and whatever is nested as JSON.
func Value(v any) string {
	switch v := v.(type) {
	case nil:
		return ""
	case string:
		return v
	case []any:
		items := make([]string, len(v))
		for i, item := range v {
			switch item.(type) {
			case []any, map[string]any:
				return Compact(v)
			}
			items[i] = Value(item)
		}
		return strings.Join(items, ", ")
	case map[string]any:
		return Compact(v)
	}
	return fmt.Sprint(v)
}

// Compact spells plain data, such as a field's value, as JSON with no line end.
func Compact(v any) string {
	var b strings.Builder
	_ = JSON(&b, v) // plain data always encodes
	return strings.TrimSuffix(b.String(), "\n")
}

// JSON writes a value on one line.
func JSON(w io.Writer, v any) error {
	e := json.NewEncoder(w)
	e.SetEscapeHTML(false)
	return e.Encode(v)
}

// CSVCell is Value, with an apostrophe before text that a spreadsheet would
// take for a formula. A negative number stays a number.
func CSVCell(v any) string {
	if _, isNumber := v.(json.Number); isNumber {
		return Value(v)
	}
	return defuse(Value(v))
}

func defuse(s string) string {
	if start := strings.TrimLeft(s, " \n"); start != "" && strings.IndexByte("=+-@\t\r", start[0]) >= 0 {
		return "'" + s
	}
	return s
}
