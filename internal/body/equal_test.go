package body

import (
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/sharedtest"
)

// checkPaths holds the fast path equal to goldmark's, and reports whether it
// read the body itself.
func checkPaths(t *testing.T, s *Scanner, body string) bool {
	t.Helper()
	text := withLF([]byte(body), new([]byte))
	if err := s.scanGeneral(text); err != nil {
		if !strings.Contains(err.Error(), "the limit") {
			t.Fatalf("%q: %v", body, err)
		}
		return false
	}
	links, tags := s.found.finish()
	wantLinks, wantTags := slices.Clone(links), slices.Clone(tags)
	if !s.scanFast(text) {
		return false
	}
	links, tags = s.found.finish()
	if !slices.Equal(links, wantLinks) || !slices.Equal(tags, wantTags) {
		t.Fatalf("%.2000q:\nfast     %s\ngoldmark %s", body, spell(body, links, tags), spell(body, wantLinks, wantTags))
	}
	return true
}

var (
	lineStarts = []string{
		"", "", "", "", " ", "  ", "   ", "    ", "\t", "\t", "> ", ">", "- ", "- ", "-", "* ", "+   ", "-     ", "1. ", "2) ", "10. ", "01. ",
		"", "", "", "    ", "!!! ", ": ", "[^n]: ", "=== \"",
	}
	wholeLines = []string{
		"", "", "", "", "```", "````", "``` go", "~~~", "---", "===", "* * *", "- -", "<!--", "-->", "<!-- c -->", "# ", "## ",
		"[r]: r.md", "[R]: <s s.md> 'title'", "[q]: q.md#x (t)", "[r]:", "[^1]: ", "[q]: two words", "[a\nb]: ab.md",
		"<div>", "</div>", "$$", "[s]: [[S]]", "| a | b |\n| - | - |", "a | b\n-|:-\n", "|-|",
	}
	phrases = []string{
		"word", "word", " ", " ", "  ", "\t", "[[A]]", "[[A]]", "![[B|c]]", "[[C#d\\|e]]", "[[", "]]", "[", "]", "![", "(", ")", "](", "](x.md)",
		"[t](u.md)", "[t](<v w.md> \"x\")", "![i](j.png)", "[r]", "[q][]", "[t][r]", "[a", "b]", " #tag", "#tag", " #1", " #é", "#", "`", "`", "``", "`[[K]]`",
		"\\", "\\[", "\\!", "\\`", "!", "<", ">", "<b>", "</b>", "<a href=\"", "<a b='c'>", "<http://x/[y]>", "<!--", "-->", "\"", "'", "=", ":", "*", "&#32;", "|",
		" | ", "$", "$x$", "<code>", "</code>", "<img src=\"p.png\">", "{{< ref \"r\" >}}",
	}
)

func randomBody(rng *rand.Rand) string {
	var b strings.Builder
	some := func(most int, of []string) {
		for range rng.IntN(most + 1) {
			b.WriteString(of[rng.IntN(len(of))])
		}
	}
	eol := []string{"\n", "\n", "\n", "\r\n"}[rng.IntN(4)]
	for range 1 + rng.IntN(8) {
		some(3, lineStarts)
		switch rng.IntN(4) {
		case 0:
			some(1, wholeLines)
		case 1:
			some(1, wholeLines)
			b.WriteString("[[L]]")
		default:
			some(6, phrases)
		}
		b.WriteString(eol)
	}
	return b.String()[:b.Len()-rng.IntN(2)]
}

func TestFastPathEqualsGoldmark(t *testing.T) {
	bodies := sharedtest.Rounds(5000, 30_000)
	rng, read := rand.New(rand.NewPCG(1, 2)), 0
	var s Scanner
	for range bodies {
		if checkPaths(t, &s, randomBody(rng)) {
			read++
		}
	}
	if read < bodies/2 {
		t.Errorf("the fast path read only %d of %d bodies, so the test shows little", read, bodies)
	}
}

// publicFiles returns the markdown files of a public folder. Their headers stay
// on, as more text to agree about.
func publicFiles(tb testing.TB, name string) (files []string) {
	tb.Helper()
	err := filepath.WalkDir(sharedtest.Corpus(tb, name), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".md" {
			return err
		}
		data, err := os.ReadFile(path)
		files = append(files, string(data))
		return err
	})
	if err != nil {
		tb.Fatal(err)
	}
	return files
}

func TestPublicFolders(t *testing.T) {
	names := []string{"backlog"}
	if sharedtest.Long() {
		names = append(names, "eips", "hugo-docs")
	}
	for _, name := range names {
		files, handedOver := publicFiles(t, name), 0
		var s Scanner
		for _, file := range files {
			if !checkPaths(t, &s, file) {
				handedOver++
			}
		}
		t.Logf("%s: %d of %d handed over", name, handedOver, len(files))
		if handedOver > len(files)/10 {
			t.Errorf("%s: more than a tenth was handed over", name)
		}
	}
}

func FuzzScan(f *testing.F) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 50 {
		f.Add(randomBody(rng))
	}
	f.Fuzz(func(t *testing.T, body string) { checkPaths(t, new(Scanner), body) })
}
