package link

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/internal/value"
)

func inUTF16(order binary.AppendByteOrder) func(string) []byte {
	return func(doc string) (b []byte) {
		for _, unit := range utf16.Encode([]rune("\uFEFF" + doc)) {
			b = order.AppendUint16(b, unit)
		}
		return b
	}
}

var encodings = []func(doc string) []byte{
	func(doc string) []byte { return []byte(doc) },
	func(doc string) []byte { return []byte("\uFEFF" + strings.ReplaceAll(doc, "\n", "\r\n")) },
	inUTF16(binary.LittleEndian),
	inUTF16(binary.BigEndian),
}

func moveOf(names *Names, moved int, key, path string) *Move {
	after := namesOf(slices.Clone(names.paths)...)
	after.Set(moved, key, path, nil)
	return &Move{filesOf(names), filesOf(after), names.paths[moved], path}
}

func TestRewrite(t *testing.T) {
	n := namesOf("Old.md", "a.md", "x/b.md", "x/y/Deep.md", "z/Far.md", "post.mdx", "x/t.mddb.md")
	for _, c := range []struct{ move, in, doc, want string }{
		{"Old.md>s/New name.md", "a.md",
			"[[Old]] ![[old.md#P|l]] [[/Old]] [[./Old\\|l]] [x](Old.md#p 't') [x](<Old.md>) [x](Old) [r] `[[Old]]` [[Older]]\n\n[r]: ./Old.md\n",
			"[[New name]] ![[New name.md#P|l]] [[/s/New name]] [[./s/New name\\|l]] [x](s/New%20name.md#p 't') [x](<s/New name.md>) [x](s/New%20name) [r] `[[Old]]` [[Older]]\n\n[r]: ./s/New%20name.md\n"},
		{"Old.md>s/Old.md", "x/b.md", "[[Old]] [x](../Old.md) [x](Old.md)", "[[Old]] [x](../s/Old.md) [x](Old.md)"},
		{"x/y/Deep.md>p/q/r/New.md", "a.md", "[[Deep]] [[y/Deep]] [[x/y/Deep]]", "[[New]] [[r/New]] [[p/q/r/New]]"},
		{"Old.md>long/Far.md", "a.md", "[[Old]] [[Far]]", "[[long/Far]] [[Far]]"},
		{"Old.md>Far.md", "a.md", "[[Old]] [[Far]]", "[[Far]] [[z/Far]]"},
		{"Old.md>x/a.md", "x/b.md", "[x](a.md) [[a]]", "[x](/a.md) [[a]]"},
		{"Old.md>x/Old.md", "Old.md",
			"[a](a.md) [b](x/b.md) [me](Old.md) ![i](img/%C3%A9.png?raw=1) [[./i.png]] [[i.png]] [g](gone.md) [o](../out/) [d](x/) [t]({{url}}) [s](/s.png) [u](https://x.org)",
			"[a](../a.md) [b](b.md) [me](Old.md) ![i](../img/%C3%A9.png?raw=1) [[../i.png]] [[i.png]] [g](../gone.md) [o](../out/) [d](../x/) [t]({{url}}) [s](/s.png) [u](https://x.org)"},
		{"Old.md>x/Old.md", "Old.md", "---\nre: '^[0-9](a.def)$'\n---\n[Later]: fix.this\n\n<a href='www.x.org/a.html'>", "---\nre: '^[0-9](a.def)$'\n---\n[Later]: fix.this\n\n<a href='www.x.org/a.html'>"},
		{"x/b.md>b.md", "x/b.md", "[f](../Far.md) ![i](../i.png)", "[f](./Far.md) ![i](i.png)"},
		{"Old.md>old.md", "a.md", "[[Old]] [x](Old.md)", "[[Old]] [x](old.md)"},
		{"Old.md>C# (1) 5%.md", "a.md", "[x](Old.md)", "[x](C%23%20(1)%205%25.md)"},
		{"Old.md>re:a).md", "a.md", "[x](Old.md)", "[x](re%3Aa%29.md)"},
		{"Old.md>new.mdx", "a.md", "[[Old]] [x](Old.md)", "[[new]] [x](new.mdx)"},
		{"post.mdx>new.md", "a.md", "[[post.mdx]] [x](post.mdx)", "[[new]] [x](new.md)"},
		{"x/t.mddb.md>x/u.mddb.md", "a.md", "[[t]] [[t.md]] [x](x/t.mddb.md)", "[[u]] [[u.md]] [x](x/u.mddb.md)"},

		{`Old.md>It's "new".md`, "a.md",
			"---\na: &x \"[[Old|l]]\" # [[Old]]\nb: '[[Old]]'\nc: [[Old]]\nd: |\n  [[Old]]\n\"[[Old]]\": *x\ne: [[1, 2]]\n---\n",
			"---\na: &x \"[[It's \\\"new\\\"|l]]\" # [[Old]]\nb: '[[It''s \"new\"]]'\nc: [[It's \"new\"]]\nd: |\n  [[It's \"new\"]]\n\"[[Old]]\": *x\ne: [[1, 2]]\n---\n"},
		{"Old.md>New.md", "a.md", "---\na: \"[[\\u004Fld]] [[Old\n  |l]]\"\n---\n", "---\na: \"[[New]] [[New\n  |l]]\"\n---\n"},
		{"Old.md>New.md", "a.md", "---\n<<: [{a: '[[Old]]'}]\nb: | # [[Old]]\n  [[Old]]\nc: \"\\x5B[Old]]\"\n---\n", "---\n<<: [{a: '[[New]]'}]\nb: | # [[Old]]\n  [[New]]\nc: \"\\x5B[New]]\"\n---\n"},
		{"Old.md>It's.md", "a.md", "+++\na = '''\n'' [[Old]]'''\nb = \"\"\"x \\\n  [[Old]]\"\"\"\n+++\n", "+++\na = '''\n'' [[It's]]'''\nb = \"\"\"x \\\n  [[It's]]\"\"\"\n+++\n"},
		{"Old.md>New.md", "a.md", "+++\na = '[[Old]]'\n[[t]]\nb = \"[[Old]]\"\n[[t]]\n+++\n", "+++\na = '[[New]]'\n[[t]]\nb = \"[[New]]\"\n[[t]]\n+++\n"},
		{"Old.md>New.md", "a.md", "{\"a\": [[\"[[.\\/Old]]\"]]}\n[[Old]]", "{\"a\": [[\"[[./New]]\"]]}\n[[New]]"},

		{"Old.md>C#.md", "a.md", "\n[x](Old.md)\n[[Old]]", "line 3"},
		{"Old.md>a`b.md", "a.md", "[x](Old.md)\n[[Old]]\n[x](Old.md)", "line 2"},
		{"Old.md>1, 2.md", "a.md", "---\na: 1\nb: [[Old]]\n---\n", "line 3"},
		{"Old.md>It's.md", "a.md", "+++\na = '[[Old]]'\n+++\n", "line 2"},
	} {
		old, renamed, _ := strings.Cut(c.move, ">")
		m := moveOf(n, slices.Index(n.paths, old), keyOf(renamed), renamed)
		for _, encode := range encodings {
			got, err := m.Rewrite(slices.Index(n.paths, c.in), encode(c.doc))
			fault, refused := errors.AsType[*value.Fault](err)
			if refused && fmt.Sprint("line ", fault.Line) != c.want || !refused && !bytes.Equal(got, encode(c.want)) {
				t.Errorf("%s, in %s %q:\ngot  %q, %v\nwant %q", c.move, c.in, c.doc, got, err, c.want)
				break
			}
		}
	}
}

func TestRewriteKeepsOddBytes(t *testing.T) {
	m := moveOf(namesOf("Old.md"), 0, "New", "New.md")
	got, err := m.Rewrite(0, []byte("caf\xE9 [[Old]]"))
	if string(got) != "caf\xE9 [[New]]" {
		t.Errorf("got %q, %v", got, err)
	}
	m = moveOf(namesOf("Old.md"), 0, "Thé", "Thé.md")
	for _, doc := range []string{"caf\xE9\n\n[[Old]]", "---\n\nup: '[[Old]]'\n---\ncaf\xE9"} {
		if got, err := m.Rewrite(0, []byte(doc)); err == nil || !strings.Contains(err.Error(), "line 3: ") || !strings.Contains(err.Error(), "second encoding") {
			t.Errorf("%q became %q, %v", doc, got, err)
		}
	}
	if got, err := m.Rewrite(0, append(inUTF16(binary.BigEndian)("[[Old]]"), 0xD8, 0, 0, 'a')); err == nil {
		t.Errorf("broken UTF-16 became %q", got)
	}
}

func randomPath(rng *rand.Rand) string {
	return pick(rng, "", "", "x/", "y z/") + pick(rng, "", "", "x/", "é/") + pick(rng, "a", "a", "A", "b", "it's", "c (1)", "5%", "v1.2") + pick(rng, ".md", ".md", ".md", ".mdx")
}

// randomDocument returns a document with a NUL for each target, and the links.
func randomDocument(rng *rand.Rand, folder string, paths []string) (frame string, links []Link) {
	add := func(form string) {
		target := pick(rng, pick(rng, paths...), pick(rng, paths...), randomPath(rng), "x/photo.png", "../out.md")
		names := strings.Split(target, "/")
		target = pick(rng, target, "/"+target, path.Join(names[rng.IntN(len(names)):]...), relativePath(folder, target), dotted(relativePath(folder, target)))
		l := Link{pick(rng, target, keyOf(target)), body.Wiki}
		if !strings.Contains(form, "[[\x00") {
			l.Kind = body.Markdown
		}
		if strings.Contains(form, "=\"\x00") {
			l.Kind = body.HTML
		}
		if l.Kind.IsURL() {
			l.Target = (&url.URL{Path: l.Target}).EscapedPath()
		}
		frame, links = frame+form, append(links, l)
	}
	frame = "---\nk: v # [[a]]\n"
	for i := range rng.IntN(3) {
		add(fmt.Sprint("f", i, pick(rng, ": \"[[\x00]]\"\n", ": [[\x00|l]]\n", ":\n  - \"see [[\x00#p]]\"\n", ": >\n  [[\x00]]\n", ": \"[l](\x00)\"\n")))
	}
	frame += "---\n"
	for i := range rng.IntN(6) {
		add(pick(rng, "[[\x00]] ", "![[\x00#p|l]] `[[a]]`\n", "[l](\x00) ", "<a href=\"\x00?q=1\">l</a> ", "\n\n!!! note\n\n    [l](\x00)\n\nText ", "\n\n[unused]: \x00\n\n", "![l](<\x00#p> \"t\")\n", fmt.Sprintf("[r%d]\n\n[r%[1]d]: \x00\n\n", i)))
		frame += pick(rng, "", "", "\n\n<div>\n\n", "\n\n    [[a]]\n\n")
	}
	return frame, links
}

func fill(frame string, links []Link) string {
	for _, l := range links {
		frame = strings.Replace(frame, "\x00", l.Target, 1)
	}
	return frame
}

func TestEveryLinkLeadsWhereItDid(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	moves, changed := sharedtest.Rounds(300, 1500), 0
	for range moves {
		var paths []string
		for len(paths) < 8 {
			if p := randomPath(rng); !slices.Contains(paths, p) {
				paths = append(paths, p)
			}
		}
		renamed, before := paths[7], namesOf(paths[:7]...)
		after := namesOf(append([]string{renamed}, paths[1:7]...)...)
		m := moveOf(before, 0, keyOf(renamed), renamed)
		for from := range 3 {
			frame, old := randomDocument(rng, before.folder(from), before.paths)
			encode := encodings[rng.IntN(len(encodings))]
			doc := encode(fill(frame, old))
			fail := func(what string, result []byte) {
				t.Fatalf("%s, moving %s to %s among %q, in %s:\n%q\n%q", what, paths[0], renamed, before.paths, paths[from], doc, result)
			}
			result, err := m.Rewrite(from, doc)
			if err != nil {
				fail(err.Error(), nil)
			}
			located, err := Locate(result)
			if err != nil || len(located) != len(old) {
				fail("links came or went", result)
			}
			now := make([]Link, len(old))
			for i, l := range located {
				now[i] = l.Link
				if !leadsAlike(before, after, from, old[i], l.Link) {
					fail(old[i].String()+" leads elsewhere", result)
				}
			}
			if !bytes.Equal(result, encode(fill(frame, now))) {
				fail("more than targets changed", result)
			}
			if changes, _ := m.Effect(from, old); changes == bytes.Equal(result, doc) {
				fail("Effect is wrong", result)
			}
			if !bytes.Equal(result, doc) {
				changed++
			}
		}
	}
	if changed < moves*2/3 {
		t.Errorf("only %d documents changed, so the test shows little", changed)
	}
}

// leadsAlike compares a link before and after the move of document 0.
func leadsAlike(before, after *Names, from int, old, now Link) bool {
	led, leads := before.resolve(before.origin(from), old), after.resolve(after.origin(from), now)
	is := leads.to
	if led.to != none {
		return is == led.to && (led.how != relative || leads.how == relative)
	}
	if old.Kind.IsURL() && !looksLikePath(old.decoded()) && !filesOf(before).Exists(path.Join(before.folder(from), old.decoded())) {
		return now == old // it may be no path at all
	}
	if isDotted(old.Target) || old.Kind.IsURL() && !isRooted(old.Target) {
		samePlace := path.Join(before.folder(from), old.decoded()) == path.Join(after.folder(from), now.decoded())
		return samePlace && is <= 0
	}
	return now == old && is <= 0
}

// FuzzRewrite holds that any document is refused, or keeps where its links lead.
func FuzzRewrite(f *testing.F) {
	paths := []string{"x/a.md", "b.md", "x/b.md", "y z/it's.md"}
	rng := rand.New(rand.NewPCG(3, 4))
	for range 20 {
		f.Add(fill(randomDocument(rng, "x/", paths)), keyOf(randomPath(rng)))
	}
	before := namesOf(paths...)
	f.Fuzz(func(t *testing.T, doc, key string) {
		old, err := Locate([]byte(doc))
		if err != nil || !fs.ValidPath(key) || key == "." || slices.Contains(before.keys, key) {
			return
		}
		m := moveOf(before, 0, key, key+".md")
		for from := range 2 {
			result, err := m.Rewrite(from, []byte(doc))
			if _, refused := errors.AsType[*value.Fault](err); refused {
				continue
			}
			now, err := Locate(result)
			if err != nil || !slices.EqualFunc(old, now, func(a, b Located) bool {
				was := before.Resolve(from, a.Link)
				is := m.After.Documents.Resolve(from, b.Link)
				return is == was || was == none && is == 0
			}) {
				t.Fatalf("in %s, moving to %q:\n%q\n%q, %v", paths[from], key, doc, result, err)
			}
		}
	})
}
