package header

import (
	"fmt"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// inline spells v on one line. Text takes the given quote where it can.
func (w *writer) inline(v value.Value, quote byte, inFlow bool) string {
	switch {
	case isCollection(&v):
		return w.inlineItems(v, quote)
	case v.Kind == value.Null:
		return "null"
	case w.syntax == yamlSyntax:
		return yamlScalar(v, quote, inFlow)
	case v.Kind != value.Text:
		return v.Text
	case quote == '\'' && !strings.Contains(v.Text, "'") && !strings.ContainsFunc(v.Text, needsEscape):
		return "'" + v.Text + "'"
	}
	return doubleQuoted(v.Text)
}

func (w *writer) inlineItems(v value.Value, quote byte) string {
	sign := ": "
	if w.syntax == tomlSyntax {
		sign = " = "
	}
	items := w.spellItems(v, quote, sign)
	if v.Kind == value.Map {
		return "{" + strings.Join(items, ", ") + "}"
	}
	if len(items) == 1 {
		items[0] = w.onlyItem(items[0])
	}
	return "[" + strings.Join(items, ", ") + "]"
}

// spellItems spells each item as it stands between brackets. A member has its name and sign first.
func (w *writer) spellItems(v value.Value, quote byte, sign string) []string {
	items := make([]string, len(v.Items))
	for i, item := range v.Items {
		items[i] = w.inline(item, quote, true)
		if v.Kind == value.Map {
			items[i] = w.key(item.Name, true) + sign + items[i]
		}
	}
	return items
}

// onlyItem keeps a list that holds one list from reading as a wikilink.
func (w *writer) onlyItem(item string) string {
	if w.syntax == yamlSyntax && isWikilink("["+item+"]") {
		return " " + item + " "
	}
	return item
}

func (w *writer) key(name string, inFlow bool) string {
	switch {
	case w.syntax == tomlSyntax && name != "" && nameEnd(name, 0) == len(name),
		w.syntax == yamlSyntax && isBare(name, inFlow) && classes[name[0]]&indicator == 0 && name != "<<" && !isMarker(name, oursMarker) && !strings.HasPrefix(name, "..."):
		return name
	}
	return doubleQuoted(name)
}

func isText(v *value.Value) bool {
	return v.Kind == value.Text || v.Kind == value.Plain && value.Classify(v.Text) == value.Text
}

func yamlScalar(v value.Value, quote byte, inFlow bool) string {
	switch {
	case !isText(&v),
		quote == 0 && v.Kind == value.Plain && isBare(v.Text, inFlow),
		quote == 0 && isBareText(v.Text, inFlow):
		return v.Text
	case quote == '\'' && !strings.ContainsFunc(v.Text, needsEscape):
		return "'" + strings.ReplaceAll(v.Text, "'", "''") + "'"
	}
	return doubleQuoted(v.Text)
}

// isBare reports whether strict YAML reads s, unquoted, as a scalar so spelled.
func isBare(s string, inFlow bool) bool {
	if s == "" || s[0] == ' ' || s[len(s)-1] == ' ' || s[len(s)-1] == ':' || startsWithFalseBlank(s) {
		return false
	}
	if classes[s[0]]&indicator != 0 && (endsToken(s, 1) || s[0] != '-' && (inFlow || s[0] != '?' && s[0] != ':')) {
		return false
	}
	return !strings.Contains(s, ": ") && !strings.Contains(s, " #") && !strings.ContainsFunc(s, needsEscape) &&
		(!inFlow || !strings.ContainsAny(s, ",?[]{}"))
}

// isBareText reports whether s, unquoted, is that text to any schema and to the
// common YAML readers, those of YAML 1.1 included. A date counts as text.
func isBareText(s string, inFlow bool) bool {
	if !isBare(s, inFlow) || value.Classify(s) != value.Text || strings.Contains(s, ",") {
		return false
	}
	switch strings.ToLower(s) {
	case "y", "n", "yes", "no", "on", "off", "null", "=", "<<", ".nan", ".inf", "+.inf", "-.inf":
		return false
	}
	if _, ok := value.ParseDate(s); ok {
		return true
	}
	// Octal, hexadecimal, sexagesimal, grouped digits: whatever is spelled with a number's letters.
	unsigned := strings.TrimLeft(s, "+-._")
	return s != "." && (unsigned == "" || !isDigit(unsigned[0]) || strings.Trim(unsigned, "0123456789abcdefABCDEFoOxX_.:+-") != "")
}

// doubleQuoted uses only the escapes that YAML, TOML and JSON share.
func doubleQuoted(s string) string {
	var b strings.Builder
	b.WriteByte('"')
	for _, r := range s {
		switch at := strings.IndexRune("\"\\\n\t\r", r); {
		case at >= 0:
			b.WriteByte('\\')
			b.WriteByte(`"\ntr`[at])
		case needsEscape(r):
			fmt.Fprintf(&b, `\u%04X`, r)
		default:
			b.WriteRune(r)
		}
	}
	b.WriteByte('"')
	return b.String()
}
