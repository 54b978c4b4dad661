package assist_test

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/mddb"
)

const cursor = "‸"

var tasks = map[string]string{
	"t1.md":      "---\nid: T-1\ntitle: Mend the login\nstatus: open\ntags: [bug, ui]\nweight: 3\nby: {name: Kim}\n---\n# Cause\n\nA timer. ^why\n\n## What `next`? [Soon]\n\nSee [[t2]]. #later\n",
	"t2.md":      "---\nid: T-2\ntitle: Export\nstatus: open\ntags: [bug]\nneeds: [T-1]\nup: \"[[t1]]\"\nweight: 3\nby: {name: Kim}\n---\nAfter [the login](t1.md#cause). ![](pic.png)\n",
	"old/t3.md":  "---\nid: 7\ntitle: Avatars\nstatus: open\nneeds: [T-2, T-1]\ndraft: true\n---\n",
	"old/t 4.md": "+++\ntitle = 'Été'\nstatus = 'in review: late'\n+++\n",
	"pic.png":    "",
}

const tasksSchema = `{"x-mddb": {"suffix": ".md"}, "required": ["title", "status"], "additionalProperties": false, "properties": {
	"id": {}, "title": {"type": "string", "description": "One line."}, "status": {"enum": ["done", "open", "in review: late"]},
	"tags": {"type": "array", "items": {"enum": ["ui", "bug"]}}, "needs": {"type": "array"}, "up": {}, "weight": {"type": "integer"},
	"draft": {"type": "boolean"}, "by": {"type": "object", "properties": {"name": {}, "mail": {}}}}}`

func open(t *testing.T, schema string) (dir string, db *mddb.DB) {
	t.Helper()
	files := maps.Clone(tasks)
	if schema != "" {
		files["mddb.schema.json"] = schema
	}
	dir = dbtest.Folder(t, files)
	return dir, dbtest.Open(t, dir, mddb.Options{Lazy: true, Warn: func(string) {}})
}

// typing returns an editor whose buffer new.md has a text, and where the cursor is in that.
func typing(db *mddb.DB, text string) (mddb.Editor, int) {
	return mddb.Editor{DB: db, Buffers: map[string]string{"new.md": strings.Replace(text, cursor, "", 1)}}, strings.Index(text, cursor)
}

func apply(s mddb.Suggestion) string { return s.Text[:s.Start] + s.With + s.Text[s.End:] }

// lineOf returns the line of a text that holds an offset.
func lineOf(text string, at int) string {
	line, _, _ := strings.Cut(text[strings.LastIndexByte(text[:at], '\n')+1:], "\n")
	return line
}

func TestComplete(t *testing.T) {
	// Each case has the lines that the suggestions make, in order.
	for schema, cases := range map[string]map[string]string{
		"": {
			"---\ntitle: x\n‸":                      "status: |id: |by: |needs: |tags: |weight: |draft: |up: ",
			"---\nst‸\n---\n":                       "status: ",
			"---\nti‸le: x\n---\n":                  "title: x",
			"---\nby:\n  ‸\n---\n":                  "  name: ",
			"---\nStatus: ‸\n---\n":                 `Status: open|Status: "in review: late"`,
			"---\nstatus: 'in‸'\n---\n":             "status: 'in review: late'",
			"---\nweight: ‸\ndraft: [\n---\n":       "weight: 3",
			"---\ndraft: ‸\n---\n":                  "draft: true|draft: false",
			"---\ntags: ‸\n---\n":                   "tags: [bug]|tags: [later]|tags: [ui]",
			"---\ntags: b‸\n---\n":                  "tags: bug",
			"+++\ntags = 'b‸'\n+++\n":               "tags = ['bug']",
			"---\ntags: [ui, b‸\n---\n":             "tags: [ui, bug",
			"---\ntags: [ui, ‸]\n---\n":             "tags: [ui, bug]|tags: [ui, later]",
			"---\ntags: b‸, ui, zed\n---\n":         "tags: bug, ui, zed",
			"---\ntags: zed u‸x bug\n---\n":         "tags: zed ui bug",
			"---\nup: [[exp‸ # why\n---\n":          `up: "[[t2]]" # why`,
			"---\ntags: ui l‸\n---\n":               "tags: ui later",
			"---\ntags: ui, ‸\n---\n":               "tags: ui, bug|tags: ui, later",
			"---\ntags:\n  - u‸\n---\n":             "  - ui|  - bug",
			"---\nneeds:\n- ‸\n---\n":               "- T-1|- T-2|- 7|- t 4",
			"---\nneeds: [login‸]\n---\n":           "needs: [T-1]",
			"---\nid: ‸\n---\n":                     "",
			"---\ntitle: ‸\n---\n":                  "",
			"---\nparent: exp‸\n---\n":              "parent: T-2",
			"---\nup: ava‸\n---\n":                  `up: "[[t3]]"`,
			"---\nup: [[exp‸\n---\n":                `up: "[[t2]]"`,
			"---\nup: \"[[exp‸\n---\n":              `up: "[[t2]]"`,
			"---\nup: [\"[[t1#c‸]]\"]\n---\n":       `up: ["[[t1#Cause]]"]`,
			"+++\nstatus = o‸\n+++\n":               `status = "open"`,
			"+++\n[by]\nn‸\n+++\n":                  "name = ",
			"+++\nby = {name = ‸}\n+++\n":           `by = {name = "Kim"}`,
			"+++\ntags = [\n  'l‸',\n]\n+++\n":      "  'later',",
			"+++\nsizes = [[‸\n+++\n":               "",
			"{\n\"status\": \"o‸\"\n}\n":            `"status": "open"`,
			"+++\nup = [[Exp‸\n+++\n":               "",
			"See [[exp‸] too":                       "See [[t2]] too",
			"See [[été‸":                            "See [[t 4]]",
			"---\na: [\n---\nSee [[old/‸x|it]].":    "See [[t 4|it]].|See [[t3|it]].",
			"[[t1#‸]]":                              "[[t1#Cause]]|[[t1#What next? Soon]]|[[t1#^why]]",
			"# Own\n[[#‸":                           "[[#Own]]",
			"A #b‸.":                                "A #bug.",
			"#‸":                                    "",
			"A link#‸ `[[‸":                         "",
			"```sh\nif [[‸\n```\n":                  "",
			"---\nabout: |\n  Like [[login‸\n---\n": "  Like [[t1]]",
		},
		tasksSchema: {
			"---\nstatus: open\n‸\n---\n": "title: |id: |tags: |needs: |weight: |by: |up: |draft: ",
			"---\nstatus: ‸\n---\n":       `status: open|status: "in review: late"|status: done`,
			"---\ntags: [‸]\n---\n":       "tags: [bug]|tags: [ui]",
			"---\nby: {name: a, ‸}\n---":  "by: {name: a, mail: }",
			"+++\ndraft = ‸\n":            "draft = true|draft = false",
		},
	} {
		_, db := open(t, schema)
		for text, want := range cases {
			e, at := typing(db, text)
			all, err := e.Complete(t.Context(), "new.md", at)
			dbtest.Must(t, err)
			var lines []string
			for _, s := range all {
				lines = append(lines, lineOf(apply(s), s.Start))
			}
			dbtest.WantEqual(t, fmt.Sprintf("%q", text), strings.Join(lines, "|"), want)
		}
	}
}

func TestAFieldWithManyStaleReferencesStillHoldsReferences(t *testing.T) {
	files := map[string]string{"a.md": dbtest.Headed("id: 1")}
	for i, parent := range []string{"a", "gone", "lost", "gone"} {
		files[fmt.Sprintf("x%d.md", i)] = dbtest.Headed("parent: "+parent, fmt.Sprint("rank: ", i))
	}
	db := dbtest.Open(t, dbtest.Folder(t, files), mddb.Options{})
	for text, want := range map[string]string{"---\nparent: ‸a\n---\n": "a.md<>", "---\nrank: ‸1\n---\n": ""} {
		e, at := typing(db, text)
		places, err := e.Definition(t.Context(), "new.md", at)
		dbtest.Must(t, err)
		dbtest.WantEqual(t, text, spellPlaces(places), want)
	}
}

func TestCompletedValuesReadBack(t *testing.T) {
	values := []string{`"a: b"`, `"no"`, `"12"`, `12`, `true`, `"it's \"so\""`, `"a, b"`, `"#x"`, `"[y]"`, `"é 🍵"`, `" pad"`, `"back\\slash"`, `"null"`, `"*z"`, `"2031-07-01"`}
	files := map[string]string{}
	for i, v := range slices.Concat(values, values) {
		files[fmt.Sprint(i, "x.md")] = `{"v": ` + v + `, "m": {"v": ` + v + "}}\n"
	}
	dir := dbtest.Folder(t, files)
	db := dbtest.Open(t, dir, mddb.Options{})
	for _, text := range []string{
		"---\nv: ‸\n---\n", "---\nv: \"‸\n---\n", "---\nv: '‸'\n---\n", "---\nv: [‸]\n---\n", "---\nv:\n- ‸\n---\n", "---\nm: {v: ‸}\n---\n", "---\nm:\n  v: ‸ # why\n---\n",
		"+++\nv = ‸\n+++\n", "+++\nv = '‸'\n+++\n", "+++\nv = [\n  \"‸\",\n]\n+++\n", "+++\n[m]\nv = ‸\n+++\n", "{\"v\": ‸}\n",
	} {
		e, at := typing(db, text)
		all, err := e.Complete(t.Context(), "new.md", at)
		dbtest.Must(t, err)
		var read []string
		for _, s := range all {
			dbtest.Write(t, dir, "new.md", apply(s))
			doc, err := db.Get(t.Context(), "new")
			dbtest.Must(t, err)
			found, err := db.CheckSource("new.md", doc.Source)
			dbtest.Must(t, err)
			dbtest.WantEqual(t, "warnings of "+apply(s), len(found.Warnings), 0)
			v := doc.Fields["v"]
			if m, isNested := doc.Fields["m"].(map[string]any); isNested {
				v = m["v"]
			} else if items, isList := v.([]any); isList {
				v = items[0]
			}
			_, isText := v.(string)
			dbtest.WantEqual(t, "the value in "+apply(s), fmt.Sprint(v), s.Label)
			read = append(read, fmt.Sprint(v, isText))
		}
		// The text "12" and the number 12 are offered once.
		dbtest.WantEqual(t, "values offered in "+text, len(read), len(values)-1)
	}
}

// diagnosed spells each diagnostic as its kind and its passage, and then the line that each fix makes.
func diagnosed(t *testing.T, e mddb.Editor, path string) string {
	t.Helper()
	all, err := e.Diagnose(t.Context(), path)
	dbtest.Must(t, err)
	var spelled []string
	for _, d := range all {
		spelled = append(spelled, fmt.Sprintf("%s <%s>", d.Kind, d.Text[d.Start:d.End]))
		for _, fix := range d.Fixes {
			spelled = append(spelled, "-> "+lineOf(apply(fix), fix.Start+len(fix.With)/2))
		}
	}
	return strings.Join(spelled, " ")
}

func TestDiagnose(t *testing.T) {
	for schema, cases := range map[string]map[string]string{
		"": {
			"---\nstauts: opne\n---\n":                             "slip <stauts> -> status: opne",
			"---\nstatus: opne\n---\n":                             "slip <opne> -> status: open",
			"+++\nstatus = 'Open'\n+++\n":                          "slip <'Open'> -> status = 'open'",
			"---\nstatus: open\nstauts: 1\nID: 9\n---\n":           "",
			"---\nstatus: opened\nstatuses: 1\n---\n":              "",
			"---\na: 1\na: 2\n---\n[[gone]]":                       "fault <a: 2>",
			"---\ntitle: Fix #12\n---\n":                           "warning <Fix>",
			"🍵 [[gone#x|it]] [[t1#Cause]] [a](t1.md#no) [[#x]]":    "fault <gone> warning <t1.md#no> warning <#x>",
			"---\nup: \"[[gone]]\"\n---\n![](no.png) ![](pic.png)": "fault <gone> warning <no.png>",
		},
		tasksSchema: {
			"---\ntitle: x\nstatus: opne\n---\n":                  "fault <opne> -> status: open",
			"---\ntitle: x\nstatus: open\ntags: [ui, bgu]\n---\n": "fault <bgu> -> tags: [ui, bug]",
			"---\ntitle: x\nstatus: open\ntags: ui, bgu\n---\n":   "fault <bgu> -> tags: ui, bug",
			"---\ntitle: x\nstatus: open\ntags:\n- bgu\n---\n":    "fault <bgu> -> - bug",
			"---\ntitle: x\nstatus: open\nwieght: 1\n---\n":       "fault <wieght> -> weight: 1",
			"+++\ntitle = 'x'\n+++\n":                             `fault <+++> -> status = "done" -> status = "open" -> status = "in review: late"`,
			"---\ntitle: x\nstatus: open\nstauts: x\n---\n":       "fault <stauts>",
			"---\nstatus: open\n---\n":                            `fault <---> -> title: ""`,
		},
	} {
		_, db := open(t, schema)
		for text, want := range cases {
			e, _ := typing(db, text)
			dbtest.WantEqual(t, fmt.Sprintf("%q", text), diagnosed(t, e, "new.md"), want)
		}
	}
}

func spellPlaces(places []mddb.Passage) string {
	var spelled []string
	for _, p := range places {
		spelled = append(spelled, p.Path+"<"+p.Text[p.Start:p.End]+">")
	}
	return strings.Join(spelled, " ")
}

func TestFollow(t *testing.T) {
	_, db := open(t, "")
	const toT1 = "old/t3.md<T-1> t2.md<T-1> t2.md<t1> t2.md<t1.md>"
	for text, want := range map[string][3]string{
		"[[t1#what next soon|a‸b]]":            {"t1.md<## What `next`? [Soon]>", "new.md<t1> " + toT1, "Mend the login (t1.md)\n\n## What `next`? [Soon]\n\nSee [[t2]]. #later"},
		"‸[[t1#^why]]":                         {"t1.md<A timer. ^why>", "new.md<t1> " + toT1, "Mend the login (t1.md)\n\nA timer. ^why\n\n## What `next`? [Soon]\n\nSee [[t2]]. #later"},
		"[a‸b](old/t%204.md)":                  {"old/t 4.md<>", "new.md<old/t%204.md>", "Été (old/t 4.md)"},
		"---\nneeds: [7, T-‸2\n---\n[[t2]]":    {"t2.md<>", "new.md<T-2> new.md<t2> old/t3.md<T-2> t1.md<t2>", "Export (t2.md)\n\nAfter [the login](t1.md#cause). ![](pic.png)"},
		"![[pic.‸png]]":                        {"pic.png<>", "new.md<pic.png> t2.md<pic.png>", "pic.png"},
		"---\nweight: ‸3\n---\n":               {"", "", "weight: number\n\n2 other documents have it: 3 (2)."},
		"---\nby:\n  na‸me: x\n---\n":          {"", "", "by.name: text\n\n2 other documents have it: Kim (2)."},
		"---\nid: T-1\n---\n‸Text [[nowhere]]": {"", "", ""},
	} {
		e, at := typing(db, text)
		definition, err := e.Definition(t.Context(), "new.md", at)
		dbtest.Must(t, err)
		references, err := e.References(t.Context(), "new.md", at)
		dbtest.Must(t, err)
		_, hover, err := e.Hover(t.Context(), "new.md", at)
		dbtest.Must(t, err)
		dbtest.WantEqual(t, fmt.Sprintf("%q", text), [3]string{spellPlaces(definition), spellPlaces(references), hover}, want)
	}
	references, err := mddb.Editor{DB: db, Buffers: map[string]string{"t1.md": tasks["t1.md"]}}.References(t.Context(), "t1.md", 0)
	dbtest.Must(t, err)
	dbtest.WantEqual(t, "references to the buffer itself", spellPlaces(references), toT1)
}

func TestAnswersFollowBuffersAndFiles(t *testing.T) {
	dir, db := open(t, "")
	e, _ := typing(db, "[[draft]] [[t1#Fresh]] [[t2]] ![](later.png)")
	for _, step := range []struct {
		change func()
		want   string
	}{
		{func() {}, "fault <draft> warning <t1#Fresh> warning <later.png>"},
		{func() { e.Buffers["draft.md"], e.Buffers["t1.md"] = "", "---\na: [\n" }, "warning <later.png>"},
		{func() { e.Buffers["t1.md"] = "# Fresh" }, "warning <later.png>"},
		{func() { delete(e.Buffers, "draft.md"); dbtest.Write(t, dir, "later.png", "") }, "fault <draft>"},
		{func() {
			delete(e.Buffers, "t1.md")
			dbtest.Must(t, os.Rename(filepath.Join(dir, "t2.md"), filepath.Join(dir, "draft.md")))
		}, "warning <t1#Fresh> fault <t2>"},
		{func() { dbtest.Write(t, dir, "mddb.schema.json", `{"required": ["a"], "x-mddb": {"suffix": ".md"}}`) }, `fault <[[draft]] [[t1#Fresh]] [[t2]] ![](later.png)> -> a: "" warning <t1#Fresh> fault <t2>`},
	} {
		step.change()
		dbtest.WantEqual(t, "diagnostics", diagnosed(t, e, "new.md"), step.want)
	}
}

func TestAFileThatIsNoDocumentHasOnlyItsOwnFaults(t *testing.T) {
	_, db := open(t, tasksSchema)
	e := mddb.Editor{DB: db, Buffers: map[string]string{".hidden/a.md": "---\nodd: 1\n---\n[[gone]]", "b.markdown": "---\na: 1\na: 2\n---\n", ".c.md": "Text", "d.mdx": "Text"}}
	dbtest.WantEqual(t, "a hidden file", diagnosed(t, e, ".hidden/a.md"), "left-out <--->")
	dbtest.WantEqual(t, "another suffix", diagnosed(t, e, "b.markdown"), "left-out <---> fault <a: 2>")
	dbtest.WantEqual(t, "another suffix, and no header", diagnosed(t, e, "d.mdx"), "left-out <Text>")
	dbtest.WantEqual(t, "no header", diagnosed(t, e, ".c.md"), "")
}

func TestMoveGivesTheChangesOfACommittedOne(t *testing.T) {
	dir, db := open(t, "")
	dbtest.Write(t, dir, "marked.md", "\uFEFF🍵 [[t1]]\r\n![](pic.png)\r\n")
	e := mddb.Editor{DB: db, Buffers: map[string]string{"t2.md": "---\nup: '[[t1]]'\n---\nUnsaved [login](t1.md#cause). ![](pic.png)", "new.md": "[[t1]] <x y='t1.md'>"}}
	moves := [][2]string{{"t1.md", "old/a b.md"}, {"pic.png", "img/pic.png"}, {"t2.md", "deep/t2.md"}, {".env", ".env2"}}
	changes, warnings, err := e.Move(t.Context(), moves...)
	dbtest.Must(t, err)
	dbtest.WantEqual(t, "warnings", warnings, []string{`new.md:1: "t1.md" was not changed, and the move may have broken it`})
	dbtest.WantEqual(t, "the file on disk", dbtest.Read(t, dir, "t2.md"), tasks["t2.md"])

	texts := map[string]string{}
	for _, c := range slices.Backward(changes) {
		if text, isChanged := texts[c.Path]; isChanged {
			c.Text = text
		}
		texts[c.Path] = apply(c)
	}
	for path, text := range e.Buffers {
		dbtest.Write(t, dir, path, text)
	}
	dbtest.Commit(t, db, func(tx *mddb.Tx) (err error) {
		for i := 0; i < 3 && err == nil; i++ {
			err = tx.Move(t.Context(), moves[i][0], moves[i][1])
		}
		return err
	})
	dbtest.WantEqual(t, "changed texts", texts, map[string]string{
		"marked.md": strings.TrimPrefix(dbtest.Read(t, dir, "marked.md"), "\uFEFF"), "new.md": dbtest.Read(t, dir, "new.md"), "t2.md": dbtest.Read(t, dir, "deep/t2.md"),
	})
}

func TestMoveNamesAFileThatIsNotUTF8(t *testing.T) {
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{"a.md": "", "latin.md": "\xe9t\xe9 [[a]]"}), mddb.Options{Warn: func(string) {}})
	changes, warnings, err := mddb.Editor{DB: db}.Move(t.Context(), [2]string{"a.md", "b.md"})
	dbtest.Must(t, err)
	dbtest.WantEqual(t, "changes", len(changes), 0)
	dbtest.WantEqual(t, "warnings", warnings, []string{"the links in latin.md were not changed, since it is not UTF-8; mend them by hand"})
}
