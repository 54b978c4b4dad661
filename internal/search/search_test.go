package search_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/mddb"
)

func search(t *testing.T, db *mddb.DB, words string, q mddb.Query) *mddb.Found {
	t.Helper()
	found, err := db.Search(t.Context(), words, q)
	dbtest.Must(t, err)
	return found
}

func keysOf(found *mddb.Found) string {
	var keys []string
	for _, h := range found.Hits {
		keys = append(keys, h.Key)
	}
	return strings.Join(keys, " ")
}

func TestAHitSaysWhereToLook(t *testing.T) {
	t.Parallel()
	const page = "---\ntitle: Tea\nsummary: Leaves in water\n---\nAn opening.\n\n# Green\n\n## Notes\n\nA sencha.\n\n# Black\n\n## Notes\n\nAn assam.\n\n" +
		"### Green\n\nA darjeeling.\n\nOolong\n======\n\n```\n# Not a heading\n```\nA formosa, of which one sentence is long enough to be cut before the word tieguanyin.\n"
	_, text, _ := strings.Cut(page, "water\n---\n")
	for _, eol := range []string{"\n", "\r\n", "\r"} {
		db := dbtest.Open(t, dbtest.Folder(t, map[string]string{"brews/index.md": strings.ReplaceAll(page, "\n", eol)}), mddb.Options{})
		for words, want := range map[string]string{
			"opening":      "5||An opening.",
			"sencha":       "11|# Green|A sencha.",
			"assam":        "17|Black|An assam.",
			"darjeeling":   "21|### Green|A darjeeling.",
			"tieguanyin":   "29|Oolong|…long enough to be cut before the word tieguanyin.",
			"water":        "3||summary: Leaves in water",
			"brews":        "5||An opening. # Green",
			`a "an assam"`: "17|Black|An assam.",
		} {
			h := search(t, db, words, mddb.Query{}).Hits[0]
			if got := fmt.Sprintf("%d|%s|%s", h.Line, h.Section, h.Snippet); !strings.HasPrefix(got, want) {
				t.Errorf("%s with %q gives %s, not %s", words, eol, got, want)
			}
			_, err := body.Section(text, h.Section)
			dbtest.Must(t, err)
		}
	}
}

func TestAHitInALongValueOrUnderALongHeading(t *testing.T) {
	t.Parallel()
	page := dbtest.Headed("about: >", "  one", "  two gnu") + "# Top\n\n" + strings.Repeat("word ", 50) + "\n---\nA yak in 東\n京.\n"
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{"a.md": page}), mddb.Options{})
	for words, want := range map[string]string{"gnu": "4 ", "yak": "11 Top", `"東京"`: "11 Top"} {
		h := search(t, db, words, mddb.Query{}).Hits[0]
		dbtest.WantEqual(t, words, fmt.Sprint(h.Line, " ", h.Section), want)
	}
}

func TestTooManyWordsAreNoFaultOfLinks(t *testing.T) {
	t.Parallel()
	var many []byte
	for i := range 1_000_100 {
		many = fmt.Appendf(many, "%d ", i)
	}
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{"many.md": string(many)}), mddb.Options{})
	dbtest.WantEqual(t, "the warnings of the search", len(search(t, db, "7", mddb.Query{}).Warnings), 1)
	dbtest.WantEqual(t, "the warnings about links", len(dbtest.Filter(t, db, mddb.Query{Fields: []string{"file.backlinks"}}).Warnings), 0)
}

func TestWhatCountsMore(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{
		"a.md": "x x x kettle", "b.md": "# kettle\nx x", "c.md": "---\naliases: [kettle]\n---\nx", "kettle.md": "x x x x",
		"d.md": "how x", "e.md": "", "f.md": "", "g.md": "",
	}), mddb.Options{})
	dbtest.WantEqual(t, "the order", keysOf(search(t, db, "how kettle", mddb.Query{})), "c kettle b a d")
}

func TestWarnings(t *testing.T) {
	t.Parallel()
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("s: open") + "lock", "latin.md": "lock caf\xe9", "huge.md": dbtest.Headed("title: lock"), "bad.md": dbtest.Headed("s: 1", "s: 2") + "lock"})
	dbtest.Must(t, os.Truncate(filepath.Join(dir, "huge.md"), body.MaxFile+1))
	db := dbtest.Open(t, dir, mddb.Options{})
	for _, c := range []struct{ words, where, keys, says string }{
		{"lock", "", "a huge latin", "2 bodies were not read whole, such as huge.md: its body is not read, since the file is larger than the limit of 16 MiB"},
		{"lock", "file.key=latin", "latin", "1 body was not read whole, such as latin.md: its body is not UTF-8"},
		{"lock", "s=open", "a", ""},
		{"zebra", "s=open", "", `no document holds "zebra";`},
		{"lock 大阪城 zebra zebras", "s=open", "a", `no document holds "大阪城", "zebra";`},
		{"why lock timout", "s=open", "a", `no document holds "timout";`},
		{"*", "s=open", "", "the search has no letter or digit"},
		{"lock", "s=Open", "", "s=Open: 1 document has a value that nearly matches"},
	} {
		found := search(t, db, c.words, mddb.Query{Where: dbtest.Expr(t, c.where)})
		keys, said := slices.Sorted(strings.FieldsSeq(keysOf(found))), strings.Join(found.Warnings, "\n")
		if strings.Join(keys, " ") != c.keys || !strings.HasPrefix(said, c.says) || len(found.Warnings) != min(len(c.says), 1) || found.Skipped[0].Path != "bad.md" {
			t.Errorf("%+v gave %v, said %q and skipped %v", c, keys, said, found.Skipped)
		}
	}
}

func TestRefusals(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t, t.TempDir(), mddb.Options{})
	for words, q := range map[string]mddb.Query{"\t\n\t": {}, strings.Repeat(`"a b" `, 33): {}, "a": {Sort: []string{"s"}}, "b": {CountOnly: true}, "c": {Limit: -1}} {
		_, err := db.Search(t.Context(), words, q)
		dbtest.WantError(t, words, err, mddb.ErrQuery)
	}
}

func TestOnlyAChangedDocumentAndTheHitsAreRead(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": "tea tea", "b.md": "tea and more words", "c.md": "[[a]]", "d.md": ""})
	db := dbtest.Open(t, dir, mddb.Options{})
	dbtest.WantKeys(t, db, "file.links=a", "c")
	for ctx := dbtest.UnlessHung(t); len(dbtest.Reads(t, func() { search(t, db, "zebra", mddb.Query{}) })) > 0; {
		dbtest.Must(t, ctx.Err())
	}
	// The links were kept when the words were added.
	dbtest.WantEqual(t, "the documents read for links", len(dbtest.Reads(t, func() { dbtest.WantKeys(t, db, "file.links=a", "c") })), 0)
	dbtest.Write(t, dir, "d.md", "a long text with a little tea in it")
	read := dbtest.Reads(t, func() { dbtest.WantEqual(t, "the best", keysOf(search(t, db, "tea", mddb.Query{Limit: 1})), "a") })
	dbtest.WantEqual(t, "the documents read", slices.Compact(read), []string{"d.md", "a.md"})
}

func TestTheCacheHoldsWordsOnlyOnceAskedAndNeverAsText(t *testing.T) {
	t.Parallel()
	var text strings.Builder
	for i := range 10_000 {
		fmt.Fprintf(&text, "secret%d ", i)
	}
	dir := dbtest.Folder(t, map[string]string{"a.md": text.String()})
	db := dbtest.Open(t, dir, mddb.Options{})
	before := len(dbtest.Read(t, dir, ".cache"))
	search(t, db, "tea", mddb.Query{})
	sound := dbtest.Read(t, dir, ".cache")
	if before > 20_000 || len(sound)-before < 50_000 || len(sound)-before > 50_100 || strings.Contains(sound, "secret") {
		t.Errorf("the cache had %d bytes, and then %d", before, len(sound))
	}
	t.Run("another implementation finds it sound", func(t *testing.T) { sharedtest.CheckSLC1(t, filepath.Join(dir, ".cache")) })

	at := len(sound) - 45_000
	dbtest.Write(t, dir, ".cache", sound[:at]+strings.Repeat("\x00", 30_000)+sound[at+30_000:])
	found := search(t, dbtest.Open(t, dir, mddb.Options{}), strings.Join(strings.Fields(text.String())[:30], " "), mddb.Query{Cached: true})
	dbtest.WantEqual(t, "the warnings from a damaged cache", found.Warnings, nil)
}

// Were any of these quadratic, the test would never end.
func TestEndlessInputTakesLinearTime(t *testing.T) {
	t.Parallel()
	const size = 1 << 20
	var many strings.Builder
	for i := 0; many.Len() < size; i++ {
		fmt.Fprintf(&many, "w%d ", i)
	}
	for name, c := range map[string][2]string{
		"one word":       {strings.Repeat("a", size), strings.Repeat("a", size)},
		"accents":        {"e" + strings.Repeat("\u0301", size/2), "e"},
		"no blanks":      {strings.Repeat("茶", size/3), "茶茶"},
		"a long phrase":  {strings.Repeat("a ", size/2) + "b", `"` + strings.Repeat("a ", size/4) + `b"`},
		"a long query":   {many.String(), many.String()},
		"equal headings": {strings.Repeat("# a\n", size/40) + "b", "b"},
	} {
		db := dbtest.Open(t, dbtest.Folder(t, map[string]string{"n.md": c[0]}), mddb.Options{})
		if found := search(t, db, c[1], mddb.Query{}); len(found.Hits) != 1 || len(found.Hits[0].Snippet) > 200 {
			t.Errorf("%s gave %.300v", name, fmt.Sprint(found))
		}
	}
}
