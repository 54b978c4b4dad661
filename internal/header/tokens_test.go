package header

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/value"
)

// placed lists the names and scalars that the real readers find on one line each, as spellToken spells tokens.
func placed(doc string, p *Place, within string, isItem bool) (all []string) {
	written := doc[p.Start:p.End]
	// The likes of `[draft] Notes` and `{{date}}` are no YAML, and are read as text only once they are whole.
	isWhole := written != "" && !strings.ContainsAny(written, "\r\n") && (!strings.ContainsAny(written[:1], "|>[{") || isWikilink(written))
	if isWhole && !isCollection(p.Value) {
		all = append(all, fmt.Sprintf("%d value %s item=%t", p.Start, within, isItem))
	}
	for i := range p.Items {
		item, field := &p.Items[i], within
		if p.Value.Kind == value.Map {
			field = joinNames(within, item.Value.Name)
			all = append(all, fmt.Sprintf("%d name %s", item.Name.Start, field))
		}
		all = append(all, placed(doc, item, field, p.Value.Kind == value.List)...)
	}
	return all
}

func spellToken(t Token) string {
	if t.IsValue {
		return fmt.Sprintf("%d value %s item=%t", t.Start, t.Field(), t.IsItem)
	}
	return fmt.Sprintf("%d name %s", t.Start, t.Field())
}

// unfound returns what Places has and Tokens has not.
func unfound(doc string) (missing []string, total int) {
	root, err := Places([]byte(doc))
	if err != nil {
		return nil, 0
	}
	var tokens []string
	for _, t := range Tokens(doc) {
		tokens = append(tokens, spellToken(t))
	}
	all := placed(doc, &root, "", false)
	return slices.DeleteFunc(slices.Clone(all), func(want string) bool { return slices.Contains(tokens, want) }), len(all)
}

func TestTokensAreThePlacesOfPublicHeaders(t *testing.T) {
	for _, corpus := range []string{"backlog", "vaults", "sites", "hugo-docs"} {
		t.Run(corpus, func(t *testing.T) {
			t.Parallel()
			eachDocument(t, corpus, func(path string, doc []byte) {
				if missing, _ := unfound(string(doc)); len(missing) > 0 {
					t.Errorf("%s: no token for %q", path, missing)
				}
			})
		})
	}
}

func TestTokensAreThePlacesOfGeneratedHeaders(t *testing.T) {
	g, checked := newGenerator(), 0
	for range runs(3000) {
		doc := g.document()
		if _, encoding := Decode([]byte(doc)); encoding.IsUTF16() {
			continue
		}
		missing, total := unfound(doc)
		if checked += total; len(missing) > 0 {
			t.Errorf("no token for %q in %q", missing, doc)
		}
	}
	if checked < 1000 {
		t.Errorf("only %d places were checked, so the test shows little", checked)
	}
}

func TestTokenAt(t *testing.T) {
	for doc, want := range map[string]string{
		"---\n‸":                                      `name "" in "" `,
		"---\nsta‸\n---\n":                            `name "sta" in "" sta`,
		"---\r\na: 1\r\n‸\r\nb: 2\r\n---\r\n":         `name "" in "" beside [a b] `,
		"---\nst‸us: open\n---\n":                     `name "st" in "" stus`,
		"---\ntags: [a, \"b‸\nc: 1\n---\n":            `item "b" in "tags" beside [a] "b`,
		"---\ntags: [a,\nstatus: o‸ # why\n---\n":     `value "o" in "status" o`,
		"---\ntitle: \"open\nstatus: ‸\n\nText":       `value "" in "status" `,
		"---\ntags:\n- a\n- ‸\n---\n":                 `name or item "" in "tags" beside [a] `,
		"---\nby:\n  - a: 1\n  - b: 2\n    c‸\n---\n": `name or item "c" in "by" beside [b] c`,
		"---\na:\n  b: {c: 1, ‸}\n---\n":              `name "" in "a.b" beside [c] `,
		"---\nup: [[No‸]]\n---\n":                     `value "[[No" in "up" [[No]]`,
		"+++\n[params]\ncolor = r‸\n+++\n":            `value "r" in "params.color" r`,
		"+++\ntags = [\n  'a',\n  '‸',\n]\n+++\n":     `item "" in "tags" beside [a] ''`,
		"+++\n[[by]]\na = 1\n[[by]]\nb.‸\n+++\n":      `name "" in "by.b" `,
		"+++\n[par‸]\n+++\n":                          `name "par" in "" par`,
		"{\n \"a\": 1,\n \"b‸\n}\n":                   `name "b" in "" beside [a] "b`,
		"---\nabout: |\n  a: ‸\n---\n":                "none",
		"---\no:\n‸  x: 1\n---\n":                     "none",
		"---\nt: ‸# keep\n---\n":                      "none",
		"---\nl: ‸\n  - a\n---\n":                     "none",
		"---\nl: ‸\n- a\n---\n":                       "none",
		"+++\nup = [[K‸\n+++\n":                       "none",
		"+++\ntags = ‸[\"ui\"]\n+++\n":                "none",
		"+++\n‸[params]\n+++\n":                       "none",
		"---\ntags: ‸a, b\n---\n":                     "none",
		"---\nup: [[K‸ # why\n---\n":                  `value "[[K" in "up" [[K`,
		"---\n# a‸\na: 1\n---\n":                      "none",
		"---\na: \"b\"‸\n---\n":                       "none",
		"---\na: 1\n‸---\n":                           "none",
		"---\na: 1\n\nText ‸":                         "none",
		"Text ‸":                                      "none",
	} {
		at, text := strings.Index(doc, "‸"), strings.Replace(doc, "‸", "", 1)
		token, names, found := TokenAt(text, at)
		got := "none"
		if found {
			role := map[bool]string{true: "item", false: "value"}[token.IsItem]
			if !token.IsValue {
				role = "name"
			} else if token.IsName {
				role = "name or " + role
			}
			got = fmt.Sprintf("%s %q in %q ", role, token.Text, token.Within)
			if len(names) > 0 {
				got += fmt.Sprint("beside ", names, " ")
			}
			got += text[token.Start:token.End]
		}
		if got != want {
			t.Errorf("%q: got %s, want %s", doc, got, want)
		}
	}
}

func FuzzTokens(f *testing.F) {
	g := newGenerator()
	for i := range runs(300) {
		f.Add(g.damaged(), uint16(i))
	}
	f.Fuzz(func(t *testing.T, doc string, offset uint16) {
		tokens, at := Tokens(doc), int(offset)%(len(doc)+1)
		if token, _, found := TokenAt(doc, at); found {
			tokens = append(tokens, token)
			if token.Start > at || token.End < at {
				t.Errorf("the token at %d is %v", at, token.Span)
			}
		}
		for _, token := range tokens {
			if strings.ContainsAny(doc[token.Start:token.End], "\r\n") {
				t.Errorf("the token %v leaves its line", token.Span)
			}
		}
	})
}
