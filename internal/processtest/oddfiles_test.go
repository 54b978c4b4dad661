package processtest

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/mddb-go/mddb/internal/sharedtest"
)

func TestPipesAndLinksAreListedNotRead(t *testing.T) {
	t.Parallel()
	s, outside := newCappedFolder(t), newFolder(t)
	outside.write("t.md", document(9))
	odd := []string{"pipe.md", "dangling.md", "loop.md", "link.md", "circle", "out"}
	must(t, errors.Join(
		syscall.Mkfifo(s.path("pipe.md"), 0o644),
		os.Symlink("nowhere", s.path("dangling.md")),
		os.Symlink("loop.md", s.path("loop.md")),
		os.Symlink("good.md", s.path("link.md")),
		os.Symlink(".", s.path("circle")),
		os.Symlink(outside.dir, s.path("out")),
	))
	s.write("folder.md/t.md", document(2))
	want := documents{"good": {N: 1}, "folder.md/t": {N: 2}}
	same(t, "cold", want, s.filter())
	same(t, "warm", want, s.filter())
	report := s.run("check").frugal().expect(exitDone)
	for _, name := range odd {
		if !strings.Contains(report.stdout.String()+report.stderr.String(), name+":1: ") {
			t.Fatalf("%s is not listed by %v", name, report)
		}
	}
	outside.untouchedBy(func() {
		for _, key := range []string{"pipe", "dangling", "loop", "link", "circle/good", "out/t"} {
			s.run("get", key).expect(exitUsage, key)
			s.run("set", key, "n=3").expect(exitUsage, key)
		}
	})

	// A document that the cache knows becomes a pipe.
	must(t, os.Rename(s.path("pipe.md"), s.path("good.md")))
	delete(want, "good")
	same(t, "after a pipe replaced a document", want, s.filter())
}

func TestPipesInOurOwnPlaces(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		path          string
		query, commit int
	}{
		{schemaName, exitUsage, exitUsage},
		{".cache", exitUsage, exitDone},
		{".wal", exitDone, exitSystem},
		{".locks", exitDone, exitSystem},
		{".locks/writer", exitDone, exitSystem},
		{".locks/epoch", exitDone, exitSystem},
		{".locks/clock", exitDone, exitDone},
	} {
		t.Run(c.path, func(t *testing.T) {
			s := newCappedFolder(t)
			s.ok("set", "good", "n=2")
			must(t, errors.Join(os.RemoveAll(s.path(c.path)), syscall.Mkfifo(s.path(c.path), 0o644)))
			s.write("good.md", document(3))
			if p := s.run("filter", "--json").expect(c.query); c.query == exitDone {
				same(t, "beside the pipe", documents{"good": {N: 3}}, p.rows())
			}
			s.run("set", "good", "n=4").expect(c.commit, c.path)
		})
	}
}

func TestOddNamesAreDocuments(t *testing.T) {
	t.Parallel()
	s, keys := newCappedFolder(t), []string{"good"}
	for _, key := range []string{"two\nlines", "tab\there", "\x1b[2J", "-n", " ", "a\\b", "caf\xe9", "caf\xe8", "\xff\xfe/in\nside"} {
		if err := os.MkdirAll(s.path(key), 0o755); errors.Is(err, syscall.EILSEQ) {
			continue // this filesystem takes only UTF-8
		}
		s.write(key+".md", spillingDocument(1))
		keys = append(keys, key)
	}
	slices.Sort(keys)
	want := strings.Replace(strings.Join(keys, ".md\x00")+".md\x00", "-n", "./-n", 1) // so that it is no flag
	for _, cache := range []string{"cold", "warm"} {
		if got := s.ok("filter", "-0"); got != want {
			t.Fatalf("%s: the paths are %q, want %q", cache, got, want)
		}
	}
	if text := s.ok("filter"); strings.Count(text, "\n") != len(keys) || strings.ContainsAny(text, "\x1b\t") {
		t.Fatalf("want one plain line a document: %q", text)
	}
	if lines := s.ok("filter", "--format", "jsonl"); strings.Count(lines, "\n") != len(keys) {
		t.Fatalf("want one line of JSON a document: %q", lines)
	}
	s.ok("set", "--where", "n=1", "n=2")
	for _, key := range keys {
		if text := s.ok("get", "--", key); !strings.Contains(text, "n: 2\n") {
			t.Fatalf("%q was not set: %.40q", key, text)
		}
	}
	s.ok("verify")
}

func TestFilesThatVanishMidSweep(t *testing.T) {
	t.Parallel()
	s, want := newCappedFolder(t), documents{"good": {N: 1}}
	for i := range 50 {
		key := fmt.Sprintf("d%d/t%d", i%5, i)
		s.write(key+".md", spillingDocument(i))
		want[key] = fields{N: i, Long: long(i)}
	}
	var laps atomic.Int64
	var stop atomic.Bool
	var churn sync.WaitGroup
	defer churn.Wait()
	defer stop.Store(true)
	churn.Go(func() {
		for ; !stop.Load(); laps.Add(1) {
			// Each name is by turns a document, a folder, a pipe, a link and nothing.
			name := s.path(fmt.Sprintf("d%d/brief%d", laps.Load()%5, laps.Load()%7))
			err := errors.Join(
				saveByRename(name, 1), os.Mkdir(name, 0o755), saveByRename(name+"/t", 1),
				os.Remove(name+".md"), syscall.Mkfifo(name+".md", 0o644), os.Rename(name, name+"x"),
				os.Symlink(name, name), os.RemoveAll(name+"x"), os.Remove(name+".md"), os.Remove(name),
			)
			if err != nil {
				t.Error(err)
				return
			}
		}
	})
	db, queries, glimpses := s.unlimited().open(""), 0, 0
	await(t, "queries to catch the brief documents", func() bool {
		got := db.fresh()
		queries++
		if queries%10 == 0 {
			s.ok([]string{"rebuild", "refresh", "stats"}[queries/10%3])
			got = s.filter()
		}
		for key := range got {
			if strings.Contains(key, "brief") {
				glimpses++
				delete(got, key)
			}
		}
		same(t, "among vanishing files", want, got)
		return queries >= 60 && glimpses >= 5
	})
	t.Logf("%d queries, with %d brief documents in them, beside %d laps of changes", queries, glimpses, laps.Load())
}

// unlimited is for the test binary, which the race detector may have made too large for the cap.
func (s shell) unlimited() shell {
	s.script = ""
	return s
}

func TestPlantedLinksLeadNoWriteElsewhere(t *testing.T) {
	t.Parallel()
	const lockFiles = ".locks/[^.]*"
	// What the link leads to, under a folder that holds a copy of all that we keep.
	targets := map[string]func(path string) string{
		"its like": func(path string) string { return path },
		"a file":   func(string) string { return "victim" },
		"nothing":  func(string) string { return "absent" },
	}
	for _, path := range []string{".cache", ".wal", ".locks", lockFiles} {
		for name, target := range targets {
			if path == lockFiles && name == "a file" {
				continue // their likes are files
			}
			t.Run(path+" to "+name, func(t *testing.T) {
				if name != "its like" {
					sharedtest.SkipUnlessLong(t)
				}
				plant(t, path, target, os.Symlink)
			})
		}
	}
	for _, path := range []string{".cache", ".wal", lockFiles} {
		t.Run(path+" as a hard link", func(t *testing.T) { plant(t, path, targets["its like"], os.Link) })
	}
}

// plant puts a link at each path that matches, in turn, and tries all that writes.
func plant(t *testing.T, pattern string, target func(string) string, link func(from, to string) error) {
	t.Helper()
	if strings.Contains(pattern, "*") {
		sharedtest.SkipUnlessLong(t) // each of the many paths takes six processes
	}
	s, outside := newCappedFolder(t), newFolder(t)
	s.ok("set", "good", "n=2")
	s.watch().kill() // for its post
	must(t, os.CopyFS(outside.dir, os.DirFS(s.dir)))
	outside.write("victim", "Precious.\n")
	outside.write(".wal", "Precious.\n")
	paths := outside.glob(pattern)
	if len(paths) == 0 {
		t.Fatalf("nothing matches %s", pattern)
	}
	for i, path := range paths {
		must(t, errors.Join(os.RemoveAll(s.path(path)), link(outside.path(target(path)), s.path(path))))
		outside.untouchedBy(func() {
			s.write("good.md", document(10+i))
			if p := s.run("filter", "--json"); p.code() == exitDone {
				same(t, "beside a link at "+path, documents{"good": {N: 10 + i}}, p.rows())
			} else {
				p.expect(exitUsage, path, "--cache")
			}
			watcher := s.start("watch")
			await(t, "the watch to begin or fail", func() bool { return watcher.ended() || strings.Contains(watcher.stderr.String(), "watching") })
			watcher.kill()
			for _, args := range [][]string{{"set", "good", "n=3"}, {"rebuild"}, {"gc"}, {"invalidate"}} {
				if p := s.run(args...); p.code() != exitDone {
					p.expect(max(p.code(), exitUsage), path)
				}
			}
		})
		must(t, os.RemoveAll(s.path(path)))
	}
}
