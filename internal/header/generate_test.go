package header

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/internal/value"
)

// generator makes headers and values for the property tests, from a fixed seed.
type generator struct{ *rand.Rand }

func newGenerator() generator { return generator{rand.New(rand.NewPCG(1, 2))} }

// runs returns how many of its cases a property test tries: all in a long run, and else a tenth.
func runs(all int) int { return sharedtest.Rounds(all/10, all) }

func (g generator) pick(from ...string) string { return from[g.IntN(len(from))] }

// text joins pieces that mean something in one syntax or another.
func (g generator) text() string {
	var b strings.Builder
	for range g.IntN(5) {
		b.WriteString(g.pick("a", "tea", "é", "😀", " ", " ", "\t", "\n", "\r", "\n---\n", "\n+++\n", "---", "...", ":", ": ", "#", " #",
			"-", "- ", "?", ",", "[", "]", "[[", "]]", "{", "}", "'", "\"", "\\", "&", "*", "!", "|", ">", "%", "@", "`", "<<", "=", "~",
			"0", "12", ".", "e3", "0x", "_", "true", "No", "null", "2031-07-01", "\x00", "\x7f", "\u0085", "\u00a0", "\u2028", "\ufeff"))
	}
	return b.String()
}

func (g generator) value(depth int) value.Value {
	switch n := g.IntN(10); {
	case n == 0:
		return value.Value{Kind: value.Number, Text: g.pick("1", "-2.5", "1e3")}
	case n == 1:
		return value.Value{Kind: value.Bool, Text: "true"}
	case n < 4 && depth < 3:
		v := value.Value{Kind: value.List + value.Kind(n-2)}
		for i := range g.IntN(3) {
			item := g.value(depth + 1)
			if v.Kind == value.Map {
				item.Name = fmt.Sprint(g.text(), i)
			}
			v.Items = append(v.Items, item)
		}
		return v
	case n < 6:
		return plain(g.pick("tea", "1", "milk", "x"+g.text()))
	}
	return text(g.text())
}

// yaml writes a block map that reads without error, in a mix of styles.
func (g generator) yaml(indent string, depth int) string {
	var b strings.Builder
	for i := range 1 + g.IntN(3) {
		b.WriteString(g.pick("", "", "", "\n", "# note\n") + indent + g.yamlKey(i) + ":")
		b.WriteString(g.yamlValue(indent, depth))
	}
	return b.String()
}

func (g generator) yamlKey(i int) string {
	return fmt.Sprintf(g.pick("k%d", "k%d", "k%d", "k%d", "é k%d", "K%d", "'k%d'", `"k\x3a%d"`, "k%d ", "-k%d"), i)
}

// yamlBlock writes the lines of a block scalar.
func (g generator) yamlBlock(indent string) string {
	lines := g.pick("", "", "\n") + indent + "a: @b\n"
	for range g.IntN(4) {
		lines += g.pick("\n", indent+"\n", indent+"# c\n", indent+" ---\n", indent+"more words \n", indent+"\tx\n", indent+"  \n")
	}
	return lines
}

// yamlWrapped writes plain or quoted text on several lines.
func (g generator) yamlWrapped(indent string) string {
	quote := g.pick("", "'", `"`)
	text := quote + "one"
	for range 1 + g.IntN(2) {
		text += g.pick("\n", " \n", "\n\n", "\\\n") + indent + g.pick("two", "- two", "[two", "a  b", `\t`)
	}
	return text + quote
}

// yamlFlow writes a list or a map in brackets.
func (g generator) yamlFlow(indent string, depth int) string {
	item := func(int) string {
		if depth < 3 && g.IntN(6) == 0 {
			return g.yamlFlow(indent, depth+1)
		}
		return g.yamlItem()
	}
	if g.IntN(3) > 0 {
		if list := g.flow("[]", indent, " # note", item); !isWikilink(list) {
			return list
		}
	}
	return g.flow("{}", indent, " # note", func(i int) string { return g.yamlKey(i) + ": " + item(i) })
}

func (g generator) yamlValue(indent string, depth int) string {
	end := g.pick("\n", "\n", " \n", " # note\n")
	inner := indent + g.pick("  ", "    ")
	switch n := g.IntN(12); {
	case n == 0:
		return end
	case n == 1 && depth < 3:
		return end + g.yaml(inner, depth+1)
	case n < 4 && depth < 3:
		inner = g.pick(inner, indent)
		for range 1 + g.IntN(3) {
			switch g.IntN(8) {
			case 0, 1:
				end += inner + g.pick("- ", "- ", "-\n"+inner+"  ") + "k:" + g.yamlValue(inner+"  ", depth+2)
			case 2:
				end += inner + "-" + g.pick("\n", " \n", " # note\n", " - x\n", " |\n"+g.yamlBlock(inner+"  "), " "+g.yamlWrapped(inner+" ")+"\n")
			default:
				end += inner + "- " + g.yamlItem() + g.pick("\n", " # note\n")
			}
		}
		return end
	case n == 4:
		return " " + g.pick("|", ">") + g.pick("", "", "-", "-", "+", "2", "1-") + end + g.yamlBlock(inner)
	case n < 8:
		return g.pick(" ", " ", " ", end+inner) + g.yamlFlow(inner, depth) + end
	case n == 8:
		return " " + g.pick("Bread: again", "tea, milk", "a#b", "[[A]] and [[B]]", "[draft] Notes", `"Dune" review`, ">= 1", "|") + end
	case n == 9:
		return g.pick(" ", end+inner) + g.pick(g.yamlWrapped(inner), g.yamlItem()) + end
	}
	return " " + g.yamlItem() + end
}

func (g generator) yamlItem() string {
	return g.pick("tea", "tea", "milk", "crème brûlée", "1", "-2", "12:30", "~", "'tea'", "'it''s'", `"a, b"`, `"a\tb"`, "@sam", "[[A note]]", "http://x/y",
		"why?", "*.go", `"\u00e9\\\"\_\U0001F600"`, `""`)
}

// flow writes items between brackets, on one line or on several.
func (g generator) flow(brackets, indent, comment string, item func(int) string) string {
	items := make([]string, g.IntN(4))
	for i := range items {
		items[i] = item(i)
	}
	first, last := brackets[:1], brackets[1:]
	if len(items) == 0 {
		return first + g.pick("", " ", "\n"+indent) + last
	}
	if comment != "" && g.IntN(4) == 0 {
		last = g.pick(",", comment) + "\n" + indent + last
	}
	pad := g.pick("", " ", "\n"+indent)
	return first + pad + strings.Join(items, g.pick(", ", ",", ",\n"+indent, ","+comment+"\n"+indent)) + g.pick("", pad) + last
}

func (g generator) json(depth int) string {
	switch n := g.IntN(6); {
	case depth == 0, n == 0 && depth < 3:
		return g.flow("{}", "  ", "", func(i int) string { return fmt.Sprintf(`"k%d":%s%s`, i, g.pick("", " "), g.json(depth+1)) })
	case n == 1 && depth < 3:
		return g.flow("[]", "  ", "", func(int) string { return g.json(depth + 1) })
	}
	return g.pick(`"tea"`, `"a\"}"`, "1", "true", "null")
}

func (g generator) toml() string {
	pairs := func(prefix string) (lines string) {
		for i := range g.IntN(3) {
			lines += fmt.Sprint(g.pick("", "# note\n", "  "), prefix, i, g.pick("", "", ".x"), g.pick(" = ", "="), g.tomlValue(0), g.pick("\n", " # note\n"))
		}
		return lines
	}
	doc := pairs("k")
	for _, name := range []string{"[t]", "[t.u]", "[v.w]", "[[l]]", "[[l]]", "[l.m]"} {
		if g.IntN(3) == 0 {
			doc += g.pick("", "\n") + name + "\n" + pairs("k")
		}
	}
	return doc
}

func (g generator) tomlValue(depth int) string {
	switch n := g.IntN(6); {
	case n == 0 && depth < 2:
		return g.flow("{}", "  ", "", func(i int) string { return fmt.Sprint(g.pick("k", "k", "d.k"), i, " = ", g.tomlValue(depth+1)) })
	case n == 1 && depth < 2:
		return g.flow("[]", "  ", " # note", func(int) string { return g.tomlValue(depth + 1) })
	}
	return g.pick(`"tea"`, "'milk'", "'''\na\n'''", "1", "0x1F", "true", "2031-07-01")
}

// document writes a header that reads without error, in any syntax and saving.
func (g generator) document() string {
	doc := "---\n" + g.yaml("", 1) + "---\n"
	switch g.IntN(4) {
	case 0:
		doc = "+++\n" + g.toml() + "+++\n"
	case 1:
		doc = g.json(0) + "\n"
	}
	if g.IntN(8) == 0 {
		doc = g.pick("<!-- a\nlicence -->\n"+doc, "first: 1\nsecond: 2\n---\n")
	}
	return savings[g.pick("LF", "LF", "LF", "CRLF", "CR", "BOM", "UTF-16LE")](doc + "Body\n")
}

// damaged writes YAML with a few slips, most of them at the scanner's edges.
func (g generator) damaged() string {
	s := g.yaml("", 1)
	for range g.IntN(3) {
		at := g.IntN(len(s))
		s = s[:at] + g.text() + s[min(at+g.IntN(3), len(s)-1):]
	}
	return "---\n" + s + "---\n"
}

// field picks the path of a field of v, or of a new one.
func (g generator) field(v *value.Value) string {
	if len(v.Items) == 0 || g.IntN(5) == 0 {
		return g.pick("new", "new", "new.inner")
	}
	m := &v.Items[g.IntN(len(v.Items))]
	if m.Kind == value.Map && g.IntN(3) > 0 {
		return m.Name + "." + g.field(m)
	}
	return m.Name
}
