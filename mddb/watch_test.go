package mddb_test

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

// wantEvents waits for events, each spelled "key reason matches faults".
func wantEvents(t *testing.T, w *mddb.Watcher, want ...string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	got := map[string]bool{}
	for len(got) < len(want) {
		e, err := w.Next(ctx)
		if err != nil {
			t.Fatalf("got %v, want %v: %v", got, want, err)
		}
		got[fmt.Sprint(e.Key, " ", e.Reason, " ", e.Matches, " ", len(e.Faults))] = true
	}
	for _, e := range want {
		if !got[e] {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}

// save is atomic, so that a watcher sees one change however slow the machine.
func save(t *testing.T, dir, name, content string) {
	t.Helper()
	write(t, dir, ".swap", content)
	must(t, os.Rename(dir+"/.swap", dir+"/"+name))
}

func TestWatchReportsChanges(t *testing.T) {
	for _, polling := range []bool{false, true} {
		t.Run(fmt.Sprint("polling ", polling), func(t *testing.T) {
			defer sys.SetHook(func(op sys.Op) error {
				if polling && op.Verb == sys.OpWatch {
					return syscall.ENOSPC
				}
				return nil
			})()
			dir := folder(t, map[string]string{"a.md": headed("n: 1"), "other.md": headed("n: 0"), ".new/deep/b.md": headed("n: 1")})
			warnings := make(chan string, 16)
			db := open(t, dir, mddb.Options{Warn: func(message string) { warnings <- message }})
			w, err := db.Watch(t.Context(), mddb.Eq("n", 1))
			must(t, err)
			if polling && (len(warnings) != 1 || !strings.Contains(<-warnings, "polling")) {
				t.Error("the watcher did not say that it polls")
			}

			save(t, dir, "other.md", headed("n: 5"))
			save(t, dir, "a.md~", headed("n: 1"))
			save(t, dir, "a.md", headed("n: 1")+"More\n")
			must(t, os.Rename(dir+"/.new", dir+"/new"))
			wantEvents(t, w, "a touched true 0", "new/deep/b added true 0")

			must(t, os.Rename(dir+"/new", dir+"/moved"))
			save(t, dir, "a.md", "---\nn: 1\n")
			wantEvents(t, w, "new/deep/b removed false 0", "moved/deep/b added true 0", "a frontmatter false 1")

			// A change is reported even if someone else puts it into the cache first.
			save(t, dir, "moved/deep/b.md", headed("m: 1"))
			refresh(t, db)
			wantEvents(t, w, "moved/deep/b frontmatter false 0")

			save(t, dir, "mddb.schema.json", `{"x-mddb": {"suffix": ".md", "skipInvalid": true}, "properties": {"n": {"default": 1}}}`)
			wantEvents(t, w, "moved/deep/b frontmatter true 0")
			wantEqual(t, "the cache", keysOf(filter(t, db, mddb.Query{Where: mddb.Eq("n", 1), Cached: true})), "moved/deep/b")

			w.Close()
			_, err = w.Next(t.Context())
			wantError(t, "Next after Close", err, io.EOF)
		})
	}
}

func TestASlowConsumerBlocksNobody(t *testing.T) {
	dir := folder(t, map[string]string{"a.md": headed("n: 0")})
	db := open(t, dir, mddb.Options{})
	w, err := db.Watch(t.Context(), mddb.Expr{})
	must(t, err)
	for i := range 100 {
		commit(t, db, func(tx *mddb.Tx) error { return tx.Update("a", mddb.Set("n", i+1)) })
		if mtime(t, dir, ".cache") < mtime(t, dir, "a.md") {
			t.Fatal("the stamp is below the commit")
		}
		wantKeys(t, db, fmt.Sprint("n=", i+1), "a")
	}
	save(t, dir, "z.md", "")
	events := 0
	for e := (mddb.Event{}); e.Key != "z"; events++ {
		e, err = w.Next(t.Context())
		must(t, err)
	}
	if events > 3 {
		t.Errorf("%d events: those that waited were not merged", events)
	}
}

func TestWatchEndsWithItsFolder(t *testing.T) {
	dir := folder(t, map[string]string{"db/a.md": ""})
	w, err := open(t, dir+"/db", mddb.Options{Warn: func(string) {}}).Watch(t.Context(), mddb.Expr{})
	must(t, err)
	must(t, os.Rename(dir+"/db", dir+"/gone"))
	_, err = w.Next(t.Context())
	wantError(t, "Next", err, os.ErrNotExist)
}
