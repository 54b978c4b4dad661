package query_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/mddb"
)

// meant is a spelling with what it stands for: a span of places in the order of its kind.
// Words at one place are near misses of each other.
type meant struct {
	spelling, kind string
	first, last    int
}

func spellings(kind string, places ...[]string) (all []meant) {
	for place, same := range places {
		for _, spelling := range same {
			all = append(all, meant{spelling, kind, place, place})
		}
	}
	return all
}

var (
	writtenValues = slices.Concat(
		spellings("number", []string{"-2", `"-2.0"`}, []string{"9", `"9"`}, []string{"10", `"1e1"`}),
		spellings("date",
			[]string{"2030-12-31", "31 Dec 2030", "2030-12-31T23:30:00-08:00"},
			[]string{"2031-02-01", "2031/2/1", `"February 1, 2031"`, "2031-02-01T00:30:00+09:00"},
			[]string{"Feb 28 2031", "2031-2-28 9:05 UTC", "2031-02-28 11:59 pm GMT"},
			[]string{"2031-03-01"}),
		spellings("version", []string{"1.9.0"}, []string{"1.10.0"}, []string{"1.10.2"}),
		spellings("word", []string{"open", "Open", `" open"`, `"#open"`, `"[[open]]"`, `"new, open"`, "open/late"}, []string{"someday"}),
		spellings("boolean", []string{"true"}), spellings("blank", []string{`""`, "null"}),
	)
	askedValues = slices.Concat(
		spellings("number", []string{"-2"}, []string{"9.0"}, []string{"10"}),
		spellings("date", []string{"today-2mo+3d", "2030"}, []string{`"1 Feb 2031"`}, []string{"today", "2031-02-28"}, []string{"tomorrow", "2031-03"}),
		[]meant{{"2031-02", "date", 1, 2}, {"2031", "date", 1, 3}},
	)
	holdsAt   = map[string][]int{"=": {0}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}
	countedIn = regexp.MustCompile(`: (\d+) documents? ha(s|ve) a value`)
)

// judge says whether an item passes, and whether it is to be warned of.
func (asked meant) judge(op string, item meant) (holds, missed bool) {
	order := cmp.Compare(item.first, min(max(item.first, asked.first), asked.last))
	switch {
	case asked.kind == "word":
		return item.spelling == asked.spelling, item.kind == "word" && order == 0
	case asked.kind == "date" && len(asked.spelling) == len("2031") && item.kind == "number":
		return strings.HasPrefix(op, "<"), false // a year is also a number
	case asked.kind == "number" && op == "=" && item.spelling[0] == '"':
		return false, item.kind == "number" && order == 0 // text is equal only by its spelling
	case asked.kind == item.kind:
		return slices.Contains(holdsAt[op], order), false
	}
	return false, op != "=" && item.kind != "blank"
}

func TestAnswersAndWarningsEqualAPlainCount(t *testing.T) {
	stopClock(t)("UTC", "2031-02-28 12:00")
	random := rand.New(rand.NewPCG(1, 4))
	ofKinds := func(kinds ...string) []meant {
		return slices.DeleteFunc(slices.Clone(writtenValues), func(m meant) bool { return !slices.Contains(kinds, m.kind) })
	}
	// Against a month, text that starts with a digit keeps its order as text, so none is written with those.
	noMonths := slices.DeleteFunc(slices.Clone(askedValues), func(m meant) bool { return m.kind == "date" && len(m.spelling) == len("2031-02") })
	for _, c := range []struct {
		written, asked []meant
		ops            []string
	}{
		{writtenValues, noMonths, nil},
		{ofKinds("date", "word", "boolean", "blank"), askedValues, nil},
		{ofKinds("version", "date", "boolean"), ofKinds("version"), nil},
		{writtenValues, []meant{{"open", "word", 0, 0}}, []string{"="}},
	} {
		dir, documents := t.TempDir(), make([][]meant, 60)
		db := dbtest.Open(t, dir, mddb.Options{})
		for i := range documents {
			var items []string
			for range random.IntN(3) {
				item := c.written[random.IntN(len(c.written))]
				documents[i], items = append(documents[i], item), append(items, item.spelling)
			}
			list := "[" + strings.Join(items, ", ") + "]"
			if len(items) == 1 {
				list = items[0]
			}
			dbtest.Write(t, dir, fmt.Sprintf("%02d.md", i), dbtest.Headed("f: "+list))
		}
		if c.ops == nil {
			c.ops = []string{"=", "<", "<=", ">", ">="}
		}
		for _, asked := range c.asked {
			for _, op := range c.ops {
				keys, misses := asked.count(op, documents)
				q := mddb.Query{Where: dbtest.Expr(t, "f"+op+asked.spelling), KeysOnly: true}
				res, warned := dbtest.Filter(t, db, q), 0
				if m := countedIn.FindStringSubmatch(strings.Join(res.Warnings, "\n")); m != nil {
					warned, _ = strconv.Atoi(m[1])
				}
				if dbtest.KeysOf(res) != keys || warned != misses {
					t.Errorf("%s gave %s and said %q; want %s and %d missed", q.Where, dbtest.KeysOf(res), res.Warnings, keys, misses)
				}
				if op == c.ops[len(c.ops)-1] {
					dbtest.WantEqual(t, "cold", dbtest.Cold(t, dir, mddb.Options{}, q), res)
				}
				q.Cached = true
				dbtest.WantEqual(t, "cached", dbtest.Filter(t, db, q), res)
			}
		}
	}
}

func (asked meant) count(op string, documents [][]meant) (keys string, misses int) {
	for i, items := range documents {
		var holds, missed bool
		for _, item := range items {
			h, m := asked.judge(op, item)
			holds, missed = holds || h, missed || m
		}
		if holds {
			keys += fmt.Sprintf(" %02d", i)
		}
		if missed && !holds {
			misses++
		}
	}
	return strings.TrimSpace(keys), misses
}

func TestAQuestionThatCannotBeAsMeantIsWarnedOf(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{
		"notes/eip-1.md": dbtest.Headed("text: a, b, c", "list: [a]", "due: 2031-01-02", "v: 1.1.12") + "#green", "b.md": dbtest.Headed("list: a, b", "v: 1"),
	}), mddb.Options{})
	for where, want := range map[string]string{
		"len(text)>1": "no document has a list", "len(text)=3": "no document has a list", "len(text)>0": "", "empty(text)": "", "len(list)>1": "",
		"due=Today": `"today"?`, "due=today-7": "an offset is", `due in (null, "today")`: "without quotes", "due=Jan 2031": "holds dates",
		"due!=01/02/2031": "holds dates", "due=1999-01": "", "text=Jan 2031": "", "v>1.2": "cannot be compared",
		"file.tags=gren": `"green"?`, "file.folder=note": `"notes"?`, "file.name=EIP-1": `"eip-1"?`, "file.name=eip-2": "", "file.tags=GREEN and v=1": "",
	} {
		said := strings.Join(dbtest.Filter(t, db, mddb.Query{Where: dbtest.Expr(t, where)}).Warnings, "\n")
		if !strings.Contains(said, want) || want == "" && said != "" {
			t.Errorf("%s said %q, want %q", where, said, want)
		}
	}
}

// wantOrder gives each value a document, whose keys are in another order.
func wantOrder(t *testing.T, natural bool, values ...string) {
	t.Helper()
	dir, keys := t.TempDir(), make([]string, len(values))
	for i, n := range rand.New(rand.NewPCG(1, 5)).Perm(len(values)) {
		keys[i] = fmt.Sprintf("%02d", n)
		dbtest.Write(t, dir, keys[i]+".md", dbtest.Headed("f: "+values[i]))
	}
	db := dbtest.Open(t, dir, mddb.Options{})
	for _, field := range []string{"f", "-f"} {
		dbtest.WantEqual(t, fmt.Sprint(field, values), dbtest.KeysOf(dbtest.Filter(t, db, mddb.Query{Sort: []string{field}, Natural: natural})), strings.Join(keys, " "))
		slices.Reverse(keys)
	}
}

func TestSortsFollowWhatValuesMean(t *testing.T) {
	t.Parallel()
	wantOrder(t, false, "9 Dec 2030", "2031-1-5", "Feb 3 2031", "2031-02-03 9:05 UTC", "2031/10/1")
	wantOrder(t, false, "1.2.3", "v1.9.0", "1.10.0", "1.10.0.1", "10.0.0")
	wantOrder(t, true, "a", "B", "task-2", "Task-10", "task-10.2", "TASK-10.10")
	wantOrder(t, true, "-1", `"2"`, "9", `"10"`)
}

func TestNaturalOrderKeepsNumberedSectionsTogether(t *testing.T) {
	t.Parallel()
	wantOrder(t, true, `"1"`, `"1.1"`, "1.1.1", `"1.2"`, `"1.10"`, `"2"`, "2a", `"10"`)
}

func TestWordsInTheAlphabetsOrderAreWarnedOf(t *testing.T) {
	t.Parallel()
	files := map[string]string{}
	for i := range 60 {
		files[fmt.Sprintf("t%d.md", i)] = dbtest.Headed("p: "+[]string{"low", "medium", "high"}[i%3], "size: "+[]string{"klein", "groß"}[i%2], "title: Task "+strings.Repeat("i", i))
	}
	db := dbtest.Open(t, dbtest.Folder(t, files), mddb.Options{})
	for _, c := range []struct {
		query mddb.Query
		want  string
	}{
		{mddb.Query{Where: dbtest.Expr(t, "p>low")}, "alphabet: high, low, medium"}, {mddb.Query{Where: mddb.Gte("p", "urgent")}, "enum"},
		{mddb.Query{Where: dbtest.Expr(t, "size<groß")}, "alphabet: groß, klein"}, {mddb.Query{Sort: []string{"-p"}}, "alphabet"},
		{mddb.Query{Sort: []string{"p", "-title"}}, ""}, {mddb.Query{Where: dbtest.Expr(t, "title>Task and p<m")}, ""},
	} {
		if said := strings.Join(dbtest.Filter(t, db, c.query).Warnings, "\n"); !strings.Contains(said, c.want) || c.want == "" && said != "" {
			t.Errorf("%v said %q, want %q", c.query, said, c.want)
		}
	}
	_, err := db.Init(t.Context())
	dbtest.Must(t, err)
	res := dbtest.Filter(t, db, mddb.Query{Where: dbtest.Expr(t, "p>low"), Sort: []string{"-p"}, Limit: 1})
	dbtest.WantEqual(t, "the warnings under an inferred schema", res.Warnings, nil)
	dbtest.WantEqual(t, "the greatest", res.Rows[0].Fields["p"], any("high"))
}

func TestAWarningCountsOnlyDocumentsWhoseFateItCouldChange(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{
		"a.md": dbtest.Headed("s: Open", "k: Bug", "n: 1", "needs: [c]"), "b.md": dbtest.Headed("s: OPEN", "k: bug", "n: 2") + "zebra",
		"c.md": dbtest.Headed("s: open", "k: bug", "n: 3"), "d.md": dbtest.Headed("v: \"3.1\""), "e.md": dbtest.Headed("v: \"3.10\""),
	}), mddb.Options{})
	for where, want := range map[string]string{
		"s=open": "2 documents", "s=open and n=1": "1 document", "s=open and n=3": "", "s=open or n<3": "", "not (s=open and n>1)": "1 document",
		"s=open and k=bug": "2 documents", "s=open and file.body~zebra": "1 document", "s=open and file.body~okapi": "",
		"any(needs, s=open)": "", "any(needs, s=Open)": "1 document", "v=3.10": "", "v=3.100": "2 documents",
	} {
		said := strings.Join(dbtest.Filter(t, db, mddb.Query{Where: dbtest.Expr(t, where)}).Warnings, "\n")
		if !strings.Contains(said, want) || want == "" && said != "" {
			t.Errorf("%s said %q, want %q", where, said, want)
		}
	}
}

func TestABodyThatIsNotUTF8IsSearchedAndNamed(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{"latin.md": "caf\xE9 #tea", "plain.md": "café"}), mddb.Options{})
	for _, where := range []string{"file.body~tea", "file.tags=tea"} {
		res := dbtest.Filter(t, db, mddb.Query{Where: dbtest.Expr(t, where)})
		if said := strings.Join(res.Warnings, "\n"); dbtest.KeysOf(res) != "latin" || !strings.Contains(said, "latin.md") || !strings.Contains(said, "UTF-8") {
			t.Errorf("%s gave %q and said %q", where, dbtest.KeysOf(res), said)
		}
	}
}

func TestTheAdviceOnNearMissesFindsThemAllAndNothingElse(t *testing.T) {
	t.Parallel()
	files := map[string]string{"other.md": dbtest.Headed("s: open", "n: 1559, 2", "who: claudette", "tags: teapot")}
	for i, spelling := range []string{"Done", "DONE", "Done", `"#done"`, "Done", "Done"} {
		files[fmt.Sprint(i, ".md")] = dbtest.Headed("s: "+spelling, fmt.Sprintf("n: %d, 155", i), "who: "+[]string{"claude", `"@claude"`}[i%2], "tags: milk tea")
	}
	db := dbtest.Open(t, dbtest.Folder(t, files), mddb.Options{})
	for where, want := range map[string]string{"s=done": "0 1 2 3 4 5", "s!=done": "other", "n=155": "0 1 2 3 4 5", "who!=claude": "other", "tags=tea": "0 1 2 3 4 5"} {
		_, advice, _ := strings.Cut(strings.Join(dbtest.Filter(t, db, mddb.Query{Where: dbtest.Expr(t, where)}).Warnings, ""), ", ask ")
		if res := dbtest.Filter(t, db, mddb.Query{Where: dbtest.Expr(t, advice)}); dbtest.KeysOf(res) != want || len(res.Warnings) > 0 {
			t.Errorf("%s advised %s, which gave %q and said %q", where, advice, dbtest.KeysOf(res), res.Warnings)
		}
	}
}
