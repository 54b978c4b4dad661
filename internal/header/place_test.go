package header

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/mddb-go/mddb/internal/value"
)

// cut returns a range of a document in UTF-8 with LF line ends.
func cut(doc string, span Span) string {
	_, encoding := Decode([]byte(doc))
	return toLF(encoding.decode([]byte(doc[span.Start:span.End]), true))
}

func (p *Place) each(visit func(*Place)) {
	for i := range p.Items {
		visit(&p.Items[i])
		p.Items[i].each(visit)
	}
}

func TestPlaces(t *testing.T) {
	for doc, want := range map[string][]string{ // each place as name~quote~value
		"Prose\n": nil,
		"<!-- 😀 -->\n---\né: 😀 x # c\n'b': ['c', \"d\"]\ne:\nf: >-\n  g\n---\n": {"é~~😀 x", `'b'~~['c', "d"]`, "~'~'c'", `~"~"d"`, "e~~", "f~>~>-\n  g"},
		"---\na: &x {p: 1, q: 2}\nb:\n  <<: *x\n  q: 3\nc: *x\n---\n":           {"a~~{p: 1, q: 2}", "p~~1", "q~~2", "b~~<<: *x\n  q: 3", "p~~1", "q~~3", "c~~{p: 1, q: 2}", "p~~1", "q~~2"},
		"---\na: \"Dune\" review\n---\n":                                        {`a~~"Dune" review`},
		"+++\na = '''x'''\nb.c = ''\n[t]\nd = [0x1F]\n+++\n":                    {"a~'''~'''x'''", "b~~b.c = ''", "c~'~''", "t~~[t]\nd = [0x1F]", "d~~[0x1F]", "~~0x1F"},
		"{\"a\": [1, \"b\"]}\n":                                                 {`"a"~~[1, "b"]`, "~~1", `~"~"b"`},
	} {
		for name, save := range savings {
			root, err := Places([]byte(save(doc)))
			var got []string
			root.each(func(p *Place) {
				got = append(got, fmt.Sprintf("%s~%s~%s", cut(save(doc), p.Name), p.Quote, cut(save(doc), p.Span)))
			})
			if err != nil || !slices.Equal(got, want) {
				t.Errorf("%q in %s:\n got %q, %v\nwant %q", doc, name, got, err, want)
			}
		}
	}
}

// checkPlaces holds that every header that reads has places, and that each word of a
// text is written where Part says.
func checkPlaces(t *testing.T, doc string) (words int) {
	t.Helper()
	root, err := Places([]byte(doc))
	if _, parseErr := parse(doc); (err == nil) != (parseErr == nil) {
		t.Fatalf("%q: Places gives %v, and Parse %v", doc, err, parseErr)
	}
	root.each(func(p *Place) {
		if span := faultSpan([]byte(doc), value.Fault{Line: int(p.Value.Line), Field: p.Value.Name}); span.Start > span.End || span.End > len(doc) {
			t.Fatalf("%q: a fault has the range %v", doc, span)
		}
		at := 0
		for word := range strings.FieldsFuncSeq(p.Value.Text, unicode.IsSpace) {
			at += strings.Index(p.Value.Text[at:], word) + len(word)
			got := cut(doc, p.Part(at-len(word), at))
			if p.Value.Kind != value.Number && got != word && got != p.Quote.Escape(word) && (!strings.Contains(got, `\`) || !strings.Contains(string(p.Quote), `"`)) {
				t.Fatalf("%q: %q of %q is said to be written as %q", doc, word, p.Value.Text, got)
			}
			words++
		}
	})
	return words
}

func TestEveryWordHasItsPlace(t *testing.T) {
	g, words := newGenerator(), 0
	for range runs(3000) {
		words += checkPlaces(t, g.document()) + checkPlaces(t, g.damaged())
	}
	if words < 1000 {
		t.Errorf("only %d words were placed, so the test shows little", words)
	}
}

func FuzzPlaces(f *testing.F) {
	g := newGenerator()
	for range 20 {
		f.Add(g.document())
	}
	f.Add("---\na: &x\n  ? b\n  : !!str c\nk0:\n  <<: [*x, {d: e}]\n&k d: [e: f, *x, *k]\n*k : \"a\\\n  b\\u00e9\"\n---\n")
	f.Add("---\n? !\n 00\n---")
	f.Fuzz(func(t *testing.T, doc string) { checkPlaces(t, doc) })
}

func faultSpan(doc []byte, fault value.Fault) Span {
	root, _ := Places(doc)
	return root.FaultSpan(doc, fault)
}

func TestFaultSpan(t *testing.T) {
	const doc = "---\ns: 'é' # c\nnone:\nm:\n  a.b: [1]\nl:\n  - x\n  - k: y\n---\n  Text 😀 \n"
	for _, c := range []struct {
		line        int
		field, want string
	}{
		{2, "S", "'é'"}, {3, "none", "none"}, {4, "m", "m"}, {5, "m.a.b", "[1]"}, {7, "l", "x"}, {8, "l.k", "y"},
		{1, "missing", "---"}, {2, "", "s: 'é' # c"}, {10, "", "Text 😀"}, {99, "", ""},
	} {
		for name, save := range savings {
			if got := cut(save(doc), faultSpan([]byte(save(doc)), value.Fault{Line: c.line, Field: c.field})); got != c.want {
				t.Errorf("line %d, %q, in %s: got %q, want %q", c.line, c.field, name, got, c.want)
			}
		}
	}
	const unread = "---\na: 1\na: 2\n---\n"
	if got := cut(unread, faultSpan([]byte(unread), value.Fault{Line: 3, Field: "a"})); got != "a: 2" {
		t.Errorf("in a header that does not read: got %q", got)
	}
}
