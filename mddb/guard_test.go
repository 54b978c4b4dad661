package mddb_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/mddb"
)

var guarded = map[string]string{
	"keep/a.md": headed("tags: [keep]", "status: open", "due: 2031-01-01", "runs: [{os: linux}]", "needs: [b]") + "#green [[b]]",
	"b.md":      headed("tags: [old]", "status: done", "due: 2020-01-01", "n: 1"),
	"c.md":      headed("tags: [old]", "status: Done", "due: soon", "n: 2"),
}

func TestADoubtThatWidensAWriteStopsIt(t *testing.T) {
	t.Parallel()
	db := open(t, folder(t, guarded), mddb.Options{Warn: func(string) {}})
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
			tx := begin(t, db)
			if forced {
				tx.Force()
			}
			_, err := tx.UpdateWhere(t.Context(), expr(t, where), mddb.Expr{}, mddb.Set("x", 1))
			if errors.Is(err, mddb.ErrQuery) != (stops && !forced) || stops && forced && len(tx.Warnings()) == 0 {
				t.Errorf("%s, forced %v: %v, and the warnings %q", where, forced, err, tx.Warnings())
			}
			tx.Abort()
		}
	}
}

func TestWhatAWriteSetsIsNoDoubt(t *testing.T) {
	t.Parallel()
	db := open(t, folder(t, guarded), mddb.Options{Warn: func(string) {}})
	for _, c := range []struct {
		where, edit string
		want        error
	}{
		{"empty(tag)", "tag+=x", nil}, {"not has tag", "tag.inner=x", nil}, {"empty(tag)", "tag-=x", mddb.ErrQuery},
		{"status!=done", "status=done", nil}, {"tags!=kept", "tags+=kept", nil},
		{"status!=opne", "status=closed", mddb.ErrQuery}, {"status not in (Open, x)", "status=x", mddb.ErrQuery},
	} {
		edit, err := mddb.ParseEdit(c.edit)
		must(t, err)
		tx := begin(t, db)
		_, err = tx.UpdateWhere(t.Context(), expr(t, c.where), mddb.Expr{}, edit)
		wantError(t, c.where+" with "+c.edit, err, c.want)
		tx.Abort()
	}
}

func TestAnUnknownNameDoesNotDeleteEverything(t *testing.T) {
	t.Parallel()
	db := open(t, folder(t, guarded), mddb.Options{Warn: func(string) {}})
	for where, want := range map[string]error{
		"pinned!=true": mddb.ErrQuery, "empty(pinned) or n=1": mddb.ErrQuery, "not under(important)": mddb.ErrQuery,
		"pinned!=true and n=1": nil, "has status or pinned=true": nil,
	} {
		tx := begin(t, db)
		_, err := tx.DeleteWhere(t.Context(), expr(t, where), mddb.Expr{})
		wantError(t, where, err, want)
		tx.Abort()
	}
}

func TestAConditionIsDoubtedOnTheBytesOfItsOwnDocument(t *testing.T) {
	t.Parallel()
	dir := folder(t, guarded)
	db := open(t, dir, mddb.Options{Warn: func(string) {}})
	closeUnlessDone := func(key string) error {
		tx := begin(t, db)
		defer tx.Abort()
		return tx.Apply(fmt.Appendf(nil, `{"op": "delete", "key": %q, "if": "status!=done"}`, key))
	}
	wantError(t, "a document that is not nearly done", closeUnlessDone("keep/a"), nil)
	wantError(t, "one that is", closeUnlessDone("c"), mddb.ErrQuery)
	write(t, dir, "keep/a.md", headed("status: DONE"))
	wantError(t, "one that has become so since the cache was written", closeUnlessDone("keep/a"), mddb.ErrQuery)
}

func TestACorrectedConditionReplacesOneThatFailed(t *testing.T) {
	t.Parallel()
	db := open(t, folder(t, guarded), mddb.Options{})
	for i, slip := range []func(*mddb.Tx) error{
		func(tx *mddb.Tx) error { return tx.Require("b", expr(t, "stauts=done")) },
		func(tx *mddb.Tx) error {
			must(t, tx.Require("b", expr(t, "stauts!=open")))
			wantError(t, "the first write", tx.Update("b", mddb.Set("n", 0)), mddb.ErrQuery)
			return tx.Update("b", mddb.Set("n", 0))
		},
		func(tx *mddb.Tx) error {
			return tx.Apply([]byte(`{"op": "update", "key": "b", "if": "stauts!=open", "fields": {"n": 0}}`))
		},
	} {
		commit(t, db, func(tx *mddb.Tx) error {
			wantError(t, "the slip", slip(tx), mddb.ErrQuery)
			return errors.Join(tx.Require("b", expr(t, "tags=old")), tx.Update("b", mddb.Set("n", 10+i)))
		})
		wantKeys(t, db, fmt.Sprint("n=", 10+i), "b")
	}
}

func TestAWarningCountsOnlyDocumentsWhoseFateItCouldChange(t *testing.T) {
	t.Parallel()
	db := open(t, folder(t, map[string]string{
		"a.md": headed("s: Open", "k: Bug", "n: 1", "needs: [c]"), "b.md": headed("s: OPEN", "k: bug", "n: 2") + "zebra",
		"c.md": headed("s: open", "k: bug", "n: 3"), "d.md": headed("v: \"3.1\""), "e.md": headed("v: \"3.10\""),
	}), mddb.Options{})
	for where, want := range map[string]string{
		"s=open": "2 documents", "s=open and n=1": "1 document", "s=open and n=3": "", "s=open or n<3": "", "not (s=open and n>1)": "1 document",
		"s=open and k=bug": "2 documents", "s=open and file.body~zebra": "1 document", "s=open and file.body~okapi": "",
		"any(needs, s=open)": "", "any(needs, s=Open)": "1 document", "v=3.10": "", "v=3.100": "2 documents",
	} {
		said := strings.Join(filter(t, db, mddb.Query{Where: expr(t, where)}).Warnings, "\n")
		if !strings.Contains(said, want) || want == "" && said != "" {
			t.Errorf("%s said %q, want %q", where, said, want)
		}
	}
}

func TestABodyThatIsNotUTF8IsSearchedAndNamed(t *testing.T) {
	t.Parallel()
	db := open(t, folder(t, map[string]string{"latin.md": "caf\xE9 #tea", "plain.md": "café"}), mddb.Options{})
	for _, where := range []string{"file.body~tea", "file.tags=tea"} {
		res := filter(t, db, mddb.Query{Where: expr(t, where)})
		if said := strings.Join(res.Warnings, "\n"); keysOf(res) != "latin" || !strings.Contains(said, "latin.md") || !strings.Contains(said, "UTF-8") {
			t.Errorf("%s gave %q and said %q", where, keysOf(res), said)
		}
	}
}
