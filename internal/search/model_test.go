package search_test

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/mddb"
)

// Each row has the forms of one word. The first stands for them all in the plain scorer.
var vocabulary = [][]string{
	{"lock", "Locks", "locking"}, {"cafe", "café", "CAFÉS"}, {"retry", "retries"}, {"kettle", "kettles"}, {"tea"}, {"pot", "Pots"},
	{"river"}, {"boil", "boiled"}, {"lemon"}, {"milk"}, {"42"}, {"zebra"},
}

type writer struct{ *rand.Rand }

// words favours the first of the vocabulary, so that some are common and some rare.
func (w writer) words(n int) string {
	var all []string
	for range n {
		forms := vocabulary[w.IntN(1+w.IntN(1+w.IntN(len(vocabulary))))]
		all = append(all, forms[w.IntN(len(forms))])
	}
	return strings.Join(all, " ")
}

func (w writer) path() string {
	return fmt.Sprintf("%s%s n%d.md", []string{"", "x/"}[w.IntN(2)], w.words(1), w.IntN(150))
}

func (w writer) document() string {
	text := dbtest.Headed(fmt.Sprintf("title: %q", w.words(w.IntN(3))), "done: "+fmt.Sprint(w.IntN(2) == 0), fmt.Sprintf("note: %q", w.words(w.IntN(2))))
	for range w.IntN(5) {
		text += []string{"", "", "## "}[w.IntN(3)] + w.words(1+w.IntN(12)) + "\n\n"
	}
	return text
}

func stems(text string) (all []string) {
	for word := range strings.FieldsSeq(strings.NewReplacer(`"`, " ", "#", " ").Replace(text)) {
		if row := slices.IndexFunc(vocabulary, func(forms []string) bool { return slices.Contains(forms, word) }); row >= 0 {
			word = vocabulary[row][0]
		}
		all = append(all, word)
	}
	return all
}

// plainDocument is a file as a scorer reads it that shares no code with the library.
type plainDocument struct {
	key      string
	done     bool
	counts   map[string]float64
	length   float64
	passages string // its stems, with a bar where no phrase may go on
	score    float64
}

func readPlainly(path, text string) *plainDocument {
	d := &plainDocument{key: strings.TrimSuffix(path, ".md"), counts: map[string]float64{}}
	for _, line := range append(strings.Split(text, "\n"), "name: "+filepath.Base(d.key)) {
		weight, apart := 1.0, ""
		field, rest, inHeader := strings.Cut(line, ": ")
		switch {
		case line == "---" || field == "done":
			d.done = d.done || rest == "true"
			continue
		case inHeader && field != "note":
			weight = 3
		case strings.HasPrefix(line, "#"):
			weight, d.passages = 2, d.passages+" |"
		}
		if inHeader {
			line, apart = rest, " |"
		}
		d.passages += apart
		for _, stem := range stems(line) {
			d.counts[stem], d.length, d.passages = d.counts[stem]+weight, d.length+weight, d.passages+" "+stem
		}
		d.passages += apart
	}
	return d
}

func scorePlainly(t *testing.T, dir, words, phrase string) (all []*plainDocument) {
	total := 0.0
	dbtest.Must(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, _ fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(path, ".md") {
			all = append(all, readPlainly(path, dbtest.Read(t, dir, path)))
			total += all[len(all)-1].length
		}
		return err
	}))
	n := float64(len(all))
	for _, stem := range stems(words + " " + phrase) {
		holders := slices.DeleteFunc(slices.Clone(all), func(d *plainDocument) bool { return d.counts[stem] == 0 })
		rarity := math.Log(1 + (n-float64(len(holders))+0.5)/(float64(len(holders))+0.5))
		for _, d := range holders {
			d.score += rarity * d.counts[stem] * 2.2 / (d.counts[stem] + 1.2*(0.25+0.75*d.length*n/total))
		}
	}
	all = slices.DeleteFunc(all, func(d *plainDocument) bool {
		return d.score == 0 || phrase != "" && !strings.Contains(d.passages+" ", " "+strings.Join(stems(phrase), " ")+" ")
	})
	slices.SortFunc(all, func(a, b *plainDocument) int { return cmp.Compare(b.score, a.score) })
	return all
}

func (w writer) change(t *testing.T, dir string, paths []string) {
	at := w.IntN(len(paths))
	switch old := filepath.Join(dir, paths[at]); w.IntN(4) {
	case 0:
		dbtest.Must(t, os.RemoveAll(old))
	case 1:
		paths[at] = w.path()
		if err := os.Rename(old, filepath.Join(dir, paths[at])); !errors.Is(err, fs.ErrNotExist) {
			dbtest.Must(t, err)
		}
	default:
		dbtest.Write(t, dir, paths[at], w.document())
	}
}

func TestWarmHitsEqualColdOnesAndAPlainScorers(t *testing.T) {
	t.Parallel()
	w, dir := writer{rand.New(rand.NewPCG(26, 1))}, t.TempDir()
	paths := make([]string, 300)
	for i := range paths {
		paths[i] = w.path()
		dbtest.Write(t, dir, paths[i], w.document())
	}
	db, hits, steps := dbtest.Open(t, dir, mddb.Options{NoSync: true}), 0, sharedtest.Rounds(40, 200)
	for range steps {
		w.change(t, dir, paths)
		words, phrase, q := w.words(1+w.IntN(3)), w.words([]int{0, 0, 2, 4}[w.IntN(4)]), mddb.Query{Offset: w.IntN(2) * 3, Limit: 1 + w.IntN(20)}
		text, want := words+` "`+phrase+`"`, scorePlainly(t, dir, words, phrase)
		if w.IntN(2) == 0 {
			q.Where, want = mddb.Eq("done", true), slices.DeleteFunc(want, func(d *plainDocument) bool { return !d.done })
		}
		warm := search(t, db, text, q)
		cold := dbtest.Open(t, dir, mddb.Options{Cache: filepath.Join(t.TempDir(), "cache"), NoSync: true, Lazy: true})
		dbtest.WantEqual(t, text, warm, search(t, cold, text, q))
		dbtest.Must(t, cold.Close())

		dbtest.WantEqual(t, "the number of hits for "+text, len(warm.Hits), min(q.Limit, max(len(want)-q.Offset, 0)))
		for i, h := range warm.Hits {
			// Documents with one score may come in either order, since the sums are rounded differently.
			same := slices.IndexFunc(want, func(d *plainDocument) bool { return d.key == h.Key })
			if score := want[q.Offset+i].score; same < 0 || math.Abs(want[same].score-score) > 1e-9 || math.Abs(h.Score/score-1) > 1e-3 {
				t.Fatalf("%s: hit %d is %s with %v, and not %s with %v", text, i, h.Key, h.Score, want[q.Offset+i].key, score)
			}
			checkPlace(t, dir, h, stems(text))
		}
		hits += len(warm.Hits)
	}
	if hits < 4*steps {
		t.Errorf("only %d hits in all", hits)
	}
}

// checkPlace demands that a hit mark only words of the query, and that its line have the first of those.
func checkPlace(t *testing.T, dir string, h mddb.Hit, wanted []string) {
	line := strings.Split(dbtest.Read(t, dir, h.Path), "\n")[h.Line-1]
	for i, mark := range h.Marks {
		word := h.Snippet[mark[0]:mark[1]]
		if !slices.Contains(wanted, stems(word)[0]) || i == 0 && !strings.Contains(line, word) {
			t.Fatalf("%+v marks %q, and its line is %q", h, word, line)
		}
	}
}
