package link

import (
	"fmt"
	"math/rand/v2"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/site"
)

func keyOf(path string) string {
	if key, ok := strings.CutSuffix(path, ".mddb.md"); ok {
		return key
	}
	return strings.TrimSuffix(path, ".md")
}

func namesOf(paths ...string) *Names {
	keys := make([]string, len(paths))
	for i, path := range paths {
		keys[i] = keyOf(path)
	}
	n := NewNames(keys, paths)
	n.Serve(noSite, func(int) site.Naming { return nil })
	return n
}

var noSite = new(site.Finder).Find("", site.None)

// filesOf returns a folder with some documents, the folders above those, and no other file.
func filesOf(documents *Names) Files {
	names := NewOthers(documents.site, nil, nil)
	return Files{Documents: documents, Others: func() *Names { return names }, Exists: func(rel string) bool {
		return slices.ContainsFunc(documents.paths, func(file string) bool { return file == rel || strings.HasPrefix(file, rel+"/") })
	}}
}

func TestResolve(t *testing.T) {
	n := namesOf("", "a.md", "N.md", "x/a.md", "x/N.md", "x/deep/M.md", "y/M.md", "w/M.md", "y/b.md", "sub/E x.md", "Cafe\u0301.md", "100%.md",
		"post.mdx", "t/ticket.mddb.md", "twin.md", "Twin.md", "v1.2 notes.md", "twice.md.md", "a(1)&b.md")
	for _, c := range [][3]string{ // from, link, where it leads
		{"x/a.md", "N", "N.md"},
		{"x/a.md", "(N.md)", "x/N.md"},
		{"x/a.md", "./n", "x/N.md"},
		{"x/a.md", "../Y/m.MD", "y/M.md"},
		{"x/a.md", "(deep/../N.md)", "x/N.md"},
		{"x/a.md", "(y/b.md)", "y/b.md"},
		{"x/a.md", "(b)", "y/b.md"},
		{"x/a.md", "M", "x/deep/M.md"},
		{"y/b.md", "M", "y/M.md"},
		{"a.md", "M", "w/M.md"},
		{"", "deep/m", "x/deep/M.md"},
		{"", "./a", "a.md"},
		{"x/a.md", "(/N.md)", "N.md"},
		{"a.md", "(sub/E%20x.md)", "sub/E x.md"},
		{"a.md", "(caf%C3%A9.md)", "Cafe\u0301.md"},
		{"a.md", "(100%.md)", "100%.md"},
		{"a.md", `(a\(1\)&amp;b.md)`, "a(1)&b.md"},
		{"a.md", "post.mdx", "post.mdx"},
		{"x/a.md", "post", "post.mdx"},
		{"x/a.md", "(../post)", "post.mdx"},
		{"x/a.md", "(@/y/b.md)", "y/b.md"},
		{"a.md", "ticket", "t/ticket.mddb.md"},
		{"a.md", "(t/ticket.mddb.md)", "t/ticket.mddb.md"},
		{"a.md", "twin", "twin.md"},
		{"x/a.md", "(../twin.md)", "twin.md"},
		{"a.md", "TWIN", "Twin.md"},
		{"a.md", "v1.2 notes", "v1.2 notes.md"},
		{"a.md", "twice.md", "twice.md.md"},
	} {
		from := none
		if c[0] != "" {
			from = slices.Index(n.paths, c[0])
		}
		if to := n.Resolve(from, parseLink(c[1])); to != slices.Index(n.paths, c[2]) {
			t.Errorf("%s in %q: got %d; want %s", c[1], c[0], to, c[2])
		}
	}
	for want, links := range map[bool][]string{
		true: {"Later", "./b", "/b", "eep/M", "sub/E%20x", "Dr. Who", "Mr.Smith", "v1.3 notes", "v1.2", "v1.2b", "2031.07.01", "x/", "gone.mdx", "post.md", "(gone.md)", "(../gone.MD)", "(a/../../gone.md)"},
		false: {"photo.png", "DSC1.JPG", "a.7z", "1.7z", "a.mp3", "b.excalidraw", "../../a", "(../../a.md)", "(/../a.md)", "(gone)", "(../x/)", "(.)", "(a.pdf)",
			"(https://x.org/a.md)", "https://x.org"},
	} {
		for _, l := range links {
			from := slices.Index(n.paths, "x/a.md")
			if to, broken := n.Resolve(from, parseLink(l)), filesOf(n).IsBroken(from, parseLink(l)); to != none || broken != want {
				t.Errorf("%s: got %d, %v; want broken %v", l, to, broken, want)
			}
		}
	}
}

// plainResolve is the rule as the docs give it, for lower-case paths that end in .md.
func plainResolve(paths []string, from int, l Link) int {
	folder, target := path.Dir(paths[from]), strings.TrimSuffix(l.Target, ".md")+".md"
	if doc := slices.Index(paths, path.Join(folder, target)); isDotted(target) || l.Kind == body.Markdown && !isRooted(target) && doc != none {
		return doc
	}
	if doc := slices.Index(paths, strings.TrimPrefix(target, "/")); doc != none || isRooted(target) {
		return doc
	}
	best, bestRank := none, ""
	for doc, p := range paths {
		rank := fmt.Sprintf("%v %03d %s", !strings.HasPrefix(p, folder+"/"), len(p), keyOf(p))
		if strings.HasSuffix(p, "/"+target) && (best == none || rank < bestRank) {
			best, bestRank = doc, rank
		}
	}
	return best
}

func pick(rng *rand.Rand, of ...string) string { return of[rng.IntN(len(of))] }

func TestResolveEqualsPlainRule(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	name := func() string {
		return pick(rng, "", "x/", "y/", "xx/") + pick(rng, "", "", "x/", "y/") + pick(rng, "", "", "x/") + pick(rng, "a", "b", "x")
	}
	for range 300 {
		var paths []string
		for range 15 {
			if p := name() + ".md"; !slices.Contains(paths, p) {
				paths = append(paths, p)
			}
		}
		n := namesOf(paths...)
		for range 50 {
			from := rng.IntN(len(paths))
			l := Link{pick(rng, "", "", "", "./", "../", "/") + name() + pick(rng, "", ".md"), body.Kind(rng.IntN(2))}
			if got := n.Resolve(from, l); got != plainResolve(paths, from, l) {
				t.Fatalf("%s in %s among %q: got %d, want %d", l, paths[from], paths, got, plainResolve(paths, from, l))
			}
		}
	}
}

func TestEverydayLinksAllocateNothing(t *testing.T) {
	n := namesOf("Area/One.md", "Area/Sub/Two words.md", "B/Two words.md")
	for _, s := range []string{"Two words", "Area/One.md", "(Sub/Two%20words.md)", "(../B/Two%20words.md)", "Missing", "photo.png", "(gone.md)"} {
		l := parseLink(s)
		if allocations := testing.AllocsPerRun(10, func() { n.Resolve(0, l) }); allocations > 0 {
			t.Errorf("%s: %v allocations", s, allocations)
		}
	}
}

// TestConcurrentReading is for the race detector: both types build indexes late.
func TestConcurrentReading(t *testing.T) {
	n := namesOf("x/a.md", "x/deep/index.md", "y/index.md")
	r := NewReferences(n, make([][]string, 3))
	var readers sync.WaitGroup
	for range 4 {
		readers.Go(func() {
			to := n.Resolve(0, Link{Target: "index"})
			_, fits := r.Find(0, "index")
			if to != 1 || fits != 2 {
				t.Errorf("the link leads to %d, and the reference fits %d", to, fits)
			}
		})
	}
	readers.Wait()
}

func TestReferences(t *testing.T) {
	n := namesOf("", "t-1 - Dig.md", "x/e1--one.md", "x/n.md", "y/n.md", "T-9.md", "z/post.mdx", "twin.md", "Twin.md", "x/e2--a.md", "x/e2--b.md")
	r := NewReferences(n, [][]string{1: {"T-9", "7", "7"}, 2: {"T-1", "shared"}, 3: {"Shared"}, 10: nil})
	for text, want := range map[string][2]int{
		"X/N": {3, 1}, "y/n.md": {4, 1}, "t-9": {5, 1}, " 7 ": {1, 1}, "t-1": {2, 1}, "E1--ONE": {2, 1}, "e1": {2, 1}, "post": {6, 1}, "post.mdx": {6, 1},
		"twin": {7, 1}, "[[n|label]]": {4, 1}, "[[n]], [[y/n]]": {4, 1},
		"n": {none, 2}, "shared": {none, 2}, "e2": {none, 2}, "TWIN": {none, 2}, "[[n]] [[x/n]]": {none, 2},
		"": {none, 0}, "e": {none, 0}, "[[e1]]": {none, 0},
	} {
		if to, fits := r.Find(4, text); [2]int{to, fits} != want {
			t.Errorf("%q: got %d, %d; want %v", text, to, fits, want)
		}
	}
}

// BenchmarkResolve indexes 20,000 documents and resolves 130,000 links.
func BenchmarkResolve(b *testing.B) {
	const count = 20_000
	run := func(name string, path func(doc int) string, link func(doc int) Link) {
		rng := rand.New(rand.NewPCG(1, 2))
		paths, links := make([]string, count), make([]Link, 130_000)
		for doc := range paths {
			paths[doc] = path(doc)
		}
		for i := range links {
			links[i] = link(rng.IntN(count))
		}
		keys := namesOf(paths...).keys
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				n := NewNames(keys, paths)
				for i, l := range links {
					n.Resolve(i*count/len(links), l)
				}
			}
		})
	}
	run("vault",
		func(doc int) string { return fmt.Sprintf("Area %d/Topic %d/Note %d.md", doc%12, doc%97, doc) },
		func(doc int) Link { return Link{Target: fmt.Sprint("Note ", doc*doc/count)} })
	run("one name",
		func(doc int) string { return fmt.Sprintf("docs/%d/%d/index.md", doc%100, doc) },
		func(int) Link { return Link{Target: "index"} })
}
