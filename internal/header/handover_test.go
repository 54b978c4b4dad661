package header

import (
	"fmt"
	"strings"
	"testing"
)

// vaultNote is a note as editors save one, with empty items and fields.
func (g generator) vaultNote() string {
	return fmt.Sprintf("---\naliases:\n- %s\ntags:\n- %s\nup: \"[[Note %d|the plan]]\"\nrating:\npublish: true\n---\n\n# Note\n",
		g.pick("", "cache index"), g.pick("", "bug", "perf", "docs"), g.IntN(20_000))
}

// catalogueEntry has a long header: comments, a block scalar, maps in maps, lists of maps.
func (g generator) catalogueEntry() string {
	var editions strings.Builder
	for major := range 2 + g.IntN(29) {
		fmt.Fprintf(&editions, "  - name: \"%d.1\"\n    issued: 2031-07-01\n    retired: %s # for now\n    notes: https://example.org/p/%[1]d?tab=notes\n\n",
			major, g.pick("2032-01-05", "false"))
	}
	return "---\ntitle: cache index lock\nkind: tool\ncommand: |-\n  p --version\n  p about\nsources:\n  feeds:\n" +
		"    - url: 'https://example.org/p.git'\n      match: '^v(\\d+)$'\n\n# Newest first\neditions:\n" + editions.String() + "---\n\nText\n"
}

// formattedPost is what serializers and formatters write.
func (g generator) formattedPost() string {
	return "---\ntitle: Kettle\n" + g.pick(
		"image: {path: /a.png, width: 640}\n", "links:\n  - { name: Home, url: 'https://example.org' }\n",
		`summary: "Caf\u00e9 \"Kettle\"\n"`+"\n", "summary: A long line that\n  was wrapped\n", "summary:\n  'A long line that\n  was wrapped'\n",
		"tags:\n  [\n    tea,\n    milk, # whole\n  ]\n", "crew: [@ana, [[Bo]]]\n", "globs: *.go\n",
		"memo: > # note\n\n  One\n  paragraph.\n\n  Another.\n", "memo: |2+\n    code\n\n", `"og:title": Kettle`+"\n", "grid:\n- - 1\n  - 2\n-\n  a: 1\n",
	) + "---\nText\n"
}

var folderNames = []string{"backlog", "hugo-docs", "eips", "vault", "catalogue", "formatted"}

// folderOf returns the documents of a public folder, or of one that is generated.
func folderOf(tb testing.TB, name string) (docs [][]byte) {
	g := newGenerator()
	write, generated := map[string]func() string{"vault": g.vaultNote, "catalogue": g.catalogueEntry, "formatted": g.formattedPost}[name]
	if !generated {
		eachDocument(tb, name, func(_ string, doc []byte) { docs = append(docs, doc) })
		return docs
	}
	for range runs(200) {
		docs = append(docs, []byte(write()))
	}
	return docs
}

func TestScannerSeldomHandsOver(t *testing.T) {
	for _, name := range folderNames {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			headers, handedOver := 0, 0
			for _, doc := range folderOf(t, name) {
				if d, err := new(Parser).open(doc); err != nil {
					t.Fatal(err)
				} else if d.dialect == nil {
					continue
				}
				headers++
				if !checkScanner(t, doc) {
					handedOver++
				}
			}
			t.Logf("%s: the scanner handed over %d of %d headers", name, handedOver, headers)
			if handedOver > headers/200 {
				t.Error("that is more than one in 200")
			}
		})
	}
}

// BenchmarkParseFolder gives the mean time for one document.
func BenchmarkParseFolder(b *testing.B) {
	for _, name := range folderNames {
		b.Run(name, func(b *testing.B) {
			var p Parser
			docs := folderOf(b, name)
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				if _, err := p.Parse(docs[i%len(docs)], true); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
