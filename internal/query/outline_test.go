package query_test

import (
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

const plan = `---
status: x
---
- [ ] first

Beds
====

1. [X] dig
   deep
   - [/] sow
> * [x]

- [a](link.md)
- [ab] no
- text [ ] no

<!--
- [ ] no
-->

    - [ ] no

> # Quoted

## Later ##

!!! note
    - [-] weed
`

func TestTasksAndHeadings(t *testing.T) {
	t.Parallel()
	for _, eol := range []string{"\n", "\r\n"} {
		db := dbtest.Open(t, dbtest.Folder(t, map[string]string{"plan.md": strings.ReplaceAll(plan, "\n", eol), "none.md": ""}), mddb.Options{})
		fields := []string{"file.headings", "file.tasks.text", "file.tasks.done", "file.tasks.status", "file.tasks.line", "file.tasks.section", "len(file.tasks)"}
		var got []string
		for _, row := range dbtest.Filter(t, db, mddb.Query{Fields: fields}).Rows {
			for _, field := range fields {
				got = append(got, render.Compact(row.Fields[field]))
			}
		}
		dbtest.WantEqual(t, "the fields", got, []string{
			"[]", "[]", "[]", "[]", "[]", "[]", "0",
			`["Beds","Later"]`, `["first","dig deep","sow","","weed"]`, "[false,true,false,true,false]", `[" ","X","/","x","-"]`, "[4,9,11,12,29]", `["Beds","Beds","Beds","Later"]`, "5",
		})
		for where, want := range map[string]string{
			"any(file.tasks, done=false and section=Beds)": "plan", "any(file.tasks, done=true and text=sow)": "", "all(file.tasks, done=true)": "none",
			"any(file.tasks, section=null and line<5)": "plan", "any(file.tasks, status=? and file.name=plan)": "", "file.tasks.text~DEEP": "plan",
			"has file.tasks": "plan", "file.headings=null": "none", "has file.tasks.text": "plan", `file.headings="## Later"`: "plan",
		} {
			dbtest.WantKeys(t, db, where, want)
		}
		for _, where := range []string{"file.tasks~dig", "file.tasks=dig", "any(file.tasks, status=open)", "any(file.tasks, file.tasks.done=true)"} {
			_, err := db.Filter(t.Context(), mddb.Query{Where: dbtest.Expr(t, where)})
			dbtest.WantError(t, where, err, mddb.ErrQuery)
		}
	}
}

func TestABodyThatIsOnlyShownIsNamedIfItCannotBeRead(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{"latin.md": "# Caf\xe9"}), mddb.Options{})
	said := dbtest.Filter(t, db, mddb.Query{Fields: []string{"file.headings"}}).Warnings
	if len(said) != 1 || !strings.Contains(said[0], "latin.md: its body is not UTF-8") {
		t.Errorf("the warnings are %q", said)
	}
}
