package tx_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/mddb"
)

var guarded = map[string]string{
	"keep/a.md": dbtest.Headed("tags: [keep]", "status: open", "due: 2031-01-01", "runs: [{os: linux}]", "needs: [b]") + "#green [[b]]",
	"b.md":      dbtest.Headed("tags: [old]", "status: done", "due: 2020-01-01", "n: 1"),
	"c.md":      dbtest.Headed("tags: [old]", "status: Done", "due: soon", "n: 2"),
}

func TestADoubtThatWidensAWriteStopsIt(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t, dbtest.Folder(t, guarded), mddb.Options{Warn: func(string) {}})
	for where, stops := range map[string]bool{
		"tag!=keep": true, "not tag=keep": true, "tag not in (keep, x)": true, "empty(tag)": true, "tag=null": true,
		"len(tag)<1": true, "not has tag": true, "not (tag=keep or n=9)": true, "all(need, status=done)": true,
		"status!=opne": true, "status!=done": true, "status!=open,done": true, "not due>=today": true, "due!=today-7": true,
		"not under(kep)": true, "file.folder!=Keep": true, "file.name!=A": true, "file.tags!=gren": true, "file.links!=bb": true,
		"all(runs, os!=linxu)": true, "not any(runs, oss=linux)": true, "not any(needs, status=doen)": true,

		// These take in fewer documents than were meant, or none that is in doubt.
		"tag=keep": false, "not empty(tag)": false, "not not tag=keep": false, "status=opne": false, "status=done": false,
		"status!=done and n=1": false, "status!=done or n=2": false, "not due>=today and n=1": false, "pinned!=true": false,
		"status!=archived": false, "not status!=opne": false, "any(needs, status=doen)": false,
	} {
		for _, forced := range []bool{false, true} {
			tx := dbtest.Begin(t, db)
			if forced {
				tx.Force()
			}
			_, err := tx.UpdateWhere(t.Context(), dbtest.Expr(t, where), mddb.Expr{}, mddb.Set("x", 1))
			if errors.Is(err, mddb.ErrQuery) != (stops && !forced) || stops && forced && len(tx.Warnings()) == 0 {
				t.Errorf("%s, forced %v: %v, and the warnings %q", where, forced, err, tx.Warnings())
			}
			tx.Abort()
		}
	}
}

func TestABodyThatWasNotReadIsNotTakenForAnEmptyOne(t *testing.T) {
	t.Parallel()
	dir := dbtest.Folder(t, map[string]string{"huge.md": dbtest.Headed("n: 1") + "- [ ] zebra\n", "small.md": dbtest.Headed("n: 2", "next: huge")})
	dbtest.Must(t, os.Truncate(filepath.Join(dir, "huge.md"), body.MaxFile+1))
	db := dbtest.Open(t, dir, mddb.Options{Warn: func(string) {}})
	for where, stops := range map[string]bool{
		"all(file.tasks, done=true)": true, "not any(file.tasks, done=false)": true, "empty(file.tasks)": true, "not has file.headings": true,
		"not file.body~zebra": true, "any(next, not file.body~zebra)": true,
		"file.tags!=keep": true, "empty(file.links)": true, "not file.links=small": true, "len(file.broken)=0": true, "n=2 and empty(file.backlinks)": true,
		"n=2 and has file.broken": true, "n=2 and has referrers(next)": true,
		"n=2 and file.tags!=keep": false, "file.tags=keep": false, "n=3 and empty(file.backlinks)": false,
		"file.body~zebra": false, "not empty(file.tasks)": false, "n=2 and not file.body~zebra": false,
	} {
		tx := dbtest.Begin(t, db)
		_, err := tx.DeleteWhere(t.Context(), dbtest.Expr(t, where), mddb.Expr{})
		if errors.Is(err, mddb.ErrQuery) != stops || !stops && err != nil {
			t.Errorf("%s: %v", where, err)
		}
		tx.Abort()
	}
}

func TestUnlessNamesABodyThatWasNotRead(t *testing.T) {
	t.Parallel()
	dir := dbtest.Folder(t, map[string]string{"huge.md": "#keep\n"})
	dbtest.Must(t, os.Truncate(filepath.Join(dir, "huge.md"), body.MaxFile+1))
	db := dbtest.Open(t, dir, mddb.Options{Warn: func(string) {}})
	for _, unless := range []string{"file.tags=keep", "file.body~keep"} {
		tx := dbtest.Begin(t, db)
		dbtest.Must(t, errors.Join(tx.RequireNone(t.Context(), dbtest.Expr(t, unless)), tx.Create("new")))
		if warnings := strings.Join(tx.Warnings(), "\n"); !strings.Contains(warnings, "huge.md") {
			t.Errorf("%s: %q", unless, warnings)
		}
		tx.Abort()
	}
}

func TestAValueThatNoFollowedDocumentCouldHaveIsWarnedOf(t *testing.T) {
	t.Parallel()
	files := map[string]string{}
	for i := range 11 {
		files[fmt.Sprint("t", i, ".md")] = dbtest.Headed("status: completed", "needs: [t0]")
	}
	db := dbtest.Open(t, dbtest.Folder(t, files), mddb.Options{})
	for where, want := range map[string]int{"all(needs, status=done)": 1, "all(needs, status=completed)": 0, "status=done": 0} {
		dbtest.WantEqual(t, where, len(dbtest.Filter(t, db, mddb.Query{Where: dbtest.Expr(t, where)}).Warnings), want)
	}
}

func TestWhatAWriteSetsIsNoDoubt(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t, dbtest.Folder(t, guarded), mddb.Options{Warn: func(string) {}})
	for _, c := range []struct {
		where, edit string
		want        error
	}{
		{"empty(tag)", "tag+=x", nil}, {"not has tag", "tag.inner=x", nil}, {"empty(tag)", "tag-=x", mddb.ErrQuery},
		{"status!=done", "status=done", nil}, {"tags!=kept", "tags+=kept", nil},
		{"status!=opne", "status=closed", mddb.ErrQuery}, {"status not in (Open, x)", "status=x", mddb.ErrQuery},
	} {
		edit, err := mddb.ParseEdit(c.edit)
		dbtest.Must(t, err)
		tx := dbtest.Begin(t, db)
		_, err = tx.UpdateWhere(t.Context(), dbtest.Expr(t, c.where), mddb.Expr{}, edit)
		dbtest.WantError(t, c.where+" with "+c.edit, err, c.want)
		tx.Abort()
	}
}

func TestAnUnknownNameDoesNotDeleteEverything(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t, dbtest.Folder(t, guarded), mddb.Options{Warn: func(string) {}})
	for where, want := range map[string]error{
		"pinned!=true": mddb.ErrQuery, "empty(pinned) or n=1": mddb.ErrQuery, "not under(important)": mddb.ErrQuery,
		"pinned!=true and n=1": nil, "has status or pinned=true": nil,
	} {
		tx := dbtest.Begin(t, db)
		_, err := tx.DeleteWhere(t.Context(), dbtest.Expr(t, where), mddb.Expr{})
		dbtest.WantError(t, where, err, want)
		tx.Abort()
	}
}

func TestAConditionIsDoubtedOnTheBytesOfItsOwnDocument(t *testing.T) {
	t.Parallel()
	dir := dbtest.Folder(t, guarded)
	db := dbtest.Open(t, dir, mddb.Options{Warn: func(string) {}})
	closeUnlessDone := func(key string) error {
		tx := dbtest.Begin(t, db)
		defer tx.Abort()
		return tx.Apply(fmt.Appendf(nil, `{"op": "delete", "key": %q, "if": "status!=done"}`, key))
	}
	dbtest.WantError(t, "a document that is not nearly done", closeUnlessDone("keep/a"), nil)
	dbtest.WantError(t, "one that is", closeUnlessDone("c"), mddb.ErrQuery)
	dbtest.Write(t, dir, "keep/a.md", dbtest.Headed("status: DONE"))
	dbtest.WantError(t, "one that has become so since the cache was written", closeUnlessDone("keep/a"), mddb.ErrQuery)
}

func TestACorrectedConditionReplacesOneThatFailed(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t, dbtest.Folder(t, guarded), mddb.Options{})
	for i, slip := range []func(*mddb.Tx) error{
		func(tx *mddb.Tx) error { return tx.Require("b", dbtest.Expr(t, "stauts=done")) },
		func(tx *mddb.Tx) error {
			dbtest.Must(t, tx.Require("b", dbtest.Expr(t, "stauts!=open")))
			dbtest.WantError(t, "the first write", tx.Update("b", mddb.Set("n", 0)), mddb.ErrQuery)
			return tx.Update("b", mddb.Set("n", 0))
		},
		func(tx *mddb.Tx) error {
			return tx.Apply([]byte(`{"op": "update", "key": "b", "if": "stauts!=open", "fields": {"n": 0}}`))
		},
	} {
		dbtest.Commit(t, db, func(tx *mddb.Tx) error {
			dbtest.WantError(t, "the slip", slip(tx), mddb.ErrQuery)
			return errors.Join(tx.Require("b", dbtest.Expr(t, "tags=old")), tx.Update("b", mddb.Set("n", 10+i)))
		})
		dbtest.WantKeys(t, db, fmt.Sprint("n=", 10+i), "b")
	}
}

func TestAValueThatNoDocumentHasDoesNotDeleteMany(t *testing.T) {
	t.Parallel()
	files := map[string]string{"x/tasks/a.md": dbtest.Headed("status: done"), "tasks/b.md": dbtest.Headed("status: done")}
	for i := range 10 {
		files[fmt.Sprintf("t%d.md", i)] = dbtest.Headed("status: done", fmt.Sprint("id: T-", i), `up: "[[b]]"`)
	}
	db := dbtest.Open(t, dbtest.Folder(t, files), mddb.Options{Warn: func(string) {}})
	for where, want := range map[string]string{
		"status!=finished": "every document", "file.key!=t1.md": "every document", "id!=T1": "every document", `not id~"*T*"`: "every document",
		"up!=[[bb]]": "every document", "not under(Tasks)": `"tasks"?`, "has id and not under(top/tasks)": `"tasks"?`, "status!=done,id=T-1": `"and"`,
		"status=done": "", "has file.key": "", "status!=finished and has id": "", "id!=T-1 or has id": "",
	} {
		tx := dbtest.Begin(t, db)
		_, err := tx.DeleteWhere(t.Context(), dbtest.Expr(t, where), mddb.Expr{})
		if errors.Is(err, mddb.ErrQuery) != (want != "") || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s gave %v, want %q", where, err, want)
		}
		tx.Abort()
	}
}

func TestEditsThatWouldSurpriseAreRefusedOrWarnedOf(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{
		"accented.md": dbtest.Headed("title: é"), "plain.md": dbtest.Headed("due: 2031-01-01", `tags: ["#a"]`),
	}), mddb.Options{Warn: func(string) {}})
	typed, err := mddb.ParseEdit("due=Today+7")
	dbtest.Must(t, err)
	for _, c := range []struct {
		key  string
		edit mddb.Edit
		want string
	}{
		{"accented", mddb.SetBody("caf\xE9"), "second encoding"}, {"plain", mddb.SetBody("\xFF\xFEa\x00"), "second encoding"},
		{"plain", mddb.SetBody("caf\xE9"), "<nil> []"}, {"plain", typed, "over a date"}, {"plain", mddb.RemoveItem("tags", "a"), `written "#a"`},
	} {
		tx := dbtest.Begin(t, db)
		if said := fmt.Sprint(tx.Update(c.key, c.edit), tx.Warnings()); !strings.Contains(said, c.want) {
			t.Errorf("got %s, want %s", said, c.want)
		}
		tx.Abort()
	}
}

func TestAConditionIsJudgedAlikeWhateverCameBeforeItAndWhateverIsCached(t *testing.T) {
	t.Parallel()
	dir := dbtest.Folder(t, map[string]string{
		"a.md": dbtest.Headed("parent: p", "steps: [{state: done, kind: x}]"), "b.md": dbtest.Headed("parent: p", "steps: [{state: Open, kind: x}]"),
		"c.md": dbtest.Headed("parent: p", "steps: [{state: done, kind: x}]"), "old/p.md": dbtest.Headed("state: open", "status: new", "steps: [{state: open}]"),
	})
	db := dbtest.Open(t, dir, mddb.Options{Warn: func(string) {}})
	update := func(tx *mddb.Tx, key, condition string) error {
		return tx.Apply(fmt.Appendf(nil, `{"op": "update", "key": %q, "if": %q, "fields": {"n": 1}}`, key, condition))
	}
	dbtest.Write(t, dir, "old/p.md", dbtest.Headed("state: open", "status: open", "steps: [{state: open}]"))
	tx := dbtest.Begin(t, db)
	dbtest.WantError(t, "a slip from a value that is not cached yet", update(tx, "a", "status!=opne"), mddb.ErrQuery)
	for key, want := range map[string]error{"a": nil, "b": mddb.ErrQuery, "c": nil} {
		dbtest.WantError(t, key, update(tx, key, "all(steps, state!=open and kind!=y) and any(parent, has status)"), want)
	}
	dbtest.Must(t, tx.Create("old2/new"))
	dbtest.Must(t, update(tx, "a", "not under(old2) and all(steps, not has cancelled)"))
	dbtest.WantError(t, "a field of documents, asked of maps", update(tx, "a", "all(steps, status!=open)"), mddb.ErrQuery)
}

func TestADoubtOutlastsOtherConditionsAndWritesThatFail(t *testing.T) {
	t.Parallel()
	tx := dbtest.Begin(t, dbtest.Open(t, dbtest.Folder(t, guarded), mddb.Options{}))
	dbtest.Must(t, tx.Require("b", dbtest.Expr(t, "status!=opne")))
	dbtest.WantError(t, "an edit that cannot be made", tx.Update("b", mddb.Set("status", "opne"), mddb.Replace("nothing", "x")), mddb.ErrFieldValue)
	dbtest.WantError(t, "the next write", tx.Delete("b"), mddb.ErrQuery)
	dbtest.Must(t, tx.Require("c", dbtest.Expr(t, "n=2")))
	dbtest.WantError(t, "a write after a condition on another document", tx.Delete("b"), mddb.ErrQuery)
}

func TestADeclaredFieldThatNoDocumentHasDoesNotDeleteEverything(t *testing.T) {
	t.Parallel()
	dir := dbtest.Folder(t, map[string]string{"a.md": "", "mddb.schema.json": `{"x-mddb": {"suffix": ".md"}, "properties": {"phase": {}}}`})
	tx := dbtest.Begin(t, dbtest.Open(t, dir, mddb.Options{}))
	_, err := tx.DeleteWhere(t.Context(), mddb.Ne("phase", "done"), mddb.Expr{})
	dbtest.WantError(t, "DeleteWhere", err, mddb.ErrQuery)
	_, err = tx.UpdateWhere(t.Context(), mddb.Expr{}, mddb.Has("phase"), mddb.Set("file.key", "x"))
	dbtest.WantError(t, "a bad edit beside a false condition", err, mddb.ErrQuery)
}
