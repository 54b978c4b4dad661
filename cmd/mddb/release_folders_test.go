package main

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// Between them, these read every cell, spilled value, link and tag.
var keptQueries = [][]string{
	{"filter", "--json"},
	{"filter", "status=open", "priority>=2", "--fields", "title,file.size"},
	{"filter", "due<2031-07-02 or tags=tea or pot.size=3 or done=true", "--sort", "-weight,due"},
	{"filter", "title~needle"},
	{"filter", "--count-by", "tags"},
	keptLinkQuery,
	{"filter", "file.links=a or file.tags=tea or any(file.links, status=open)"},
}

// A cache holds links only once they have been asked for.
var keptLinkQuery = []string{"filter", "--fields", "file.links,file.backlinks,file.broken,file.tags"}

// The answers that today's command gives beside a .cache and a .derived of a
// release must be those that it gives without them.
func TestTheReleasesOwnFilesAreNeverMisread(t *testing.T) {
	forEachPinned(t, "folders", func(t *testing.T, kept string, record bool) {
		if record {
			recordFolder(t, kept)
		}
		bare, bareEdited := copyDocuments(t, kept), editKept(t, copyDocuments(t, kept))
		for _, query := range keptQueries {
			cached := append(slices.Clip(query), "--cached")
			before, after := answerOf(t, bare, query), answerOf(t, bareEdited, query)
			wantAnswer(t, copyWithOwnFiles(t, kept), query, before)
			wantAnswer(t, copyWithOwnFiles(t, kept), cached, before)

			dir := editKept(t, copyWithOwnFiles(t, kept))
			wantAnswer(t, dir, cached, before, after) // read as it is, or rebuilt
			wantAnswer(t, dir, query, after)
			wantAnswer(t, dir, cached, after)
		}
		wantAnswer(t, bare, []string{"filter", "status=open", "priority=3"}, "a\n")
		wantAnswer(t, bareEdited, []string{"filter", "status=done", "priority=3"}, "a\n")

		wantAnswer(t, copyWithOwnFiles(t, kept), keptDerive, answerOf(t, bare, keptDerive))
		wantAnswer(t, editKept(t, copyWithOwnFiles(t, kept)), keptDerive, answerOf(t, bareEdited, keptDerive))
	})
}

// One of its results is long enough to be stored compressed.
var keptDerive = []string{"derive", "loud", "status=open or status=done", "--", "tr", "a-z", "A-Z"}

func answerOf(t *testing.T, dir string, args []string) string {
	t.Helper()
	stdout, stderr, code := command(t, dir, args...)
	if code != 0 || stdout == "" {
		t.Fatalf("%q printed %q, exit %d: %s", args, stdout, code, stderr)
	}
	return stdout
}

func wantAnswer(t *testing.T, dir string, args []string, oneOf ...string) {
	t.Helper()
	if got := answerOf(t, dir, args); !slices.Contains(oneOf, got) {
		t.Errorf("%q (-want +got):\n%s", args, cmp.Diff(oneOf[0], got))
	}
}

// editKept changes a document, and leaves its size as it is.
func editKept(t *testing.T, dir string) string {
	path := filepath.Join(dir, "a.md")
	edited := strings.NewReplacer("status: open", "status: done", "tea", "sea").Replace(readFile(t, path))
	stopOn(t, os.WriteFile(path, []byte(edited), 0o666))
	return dir
}

func copyDocuments(t *testing.T, kept string) string {
	dir := t.TempDir()
	stopOn(t, os.CopyFS(dir, os.DirFS(filepath.Join(kept, "documents"))))
	return dir
}

// Our own files are kept with _ for a leading dot, so that no .gitignore leaves them out.
func copyWithOwnFiles(t *testing.T, kept string) string {
	dir := copyDocuments(t, kept)
	copyRenamed(t, kept, dir, "_cache", "_", ".")
	copyRenamed(t, kept, dir, "_derived", "_", ".")
	return dir
}

func recordFolder(t *testing.T, kept string) {
	dir := copyDocuments(t, kept)
	for _, args := range [][]string{{"rebuild"}, keptLinkQuery, keptDerive} {
		out, err := exec.Command(*releaseBinary, append([]string{"-C", dir}, args...)...).CombinedOutput()
		if err != nil {
			t.Fatalf("%q: %v: %s", args, err, out)
		}
	}
	stopOn(t, os.RemoveAll(filepath.Join(kept, "_derived")))
	copyRenamed(t, dir, kept, ".cache", ".", "_")
	copyRenamed(t, dir, kept, ".derived", ".", "_")
}

// copyRenamed copies a file or a tree, and changes one prefix of its names for another.
func copyRenamed(t *testing.T, from, to, top, oldPrefix, newPrefix string) {
	stopOn(t, fs.WalkDir(os.DirFS(from), top, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		target := to + strings.ReplaceAll("/"+path, "/"+oldPrefix, "/"+newPrefix)
		if entry.IsDir() {
			return os.Mkdir(target, 0o777)
		}
		return os.WriteFile(target, []byte(readFile(t, filepath.Join(from, path))), 0o666)
	}))
}
