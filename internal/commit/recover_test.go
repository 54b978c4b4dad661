package commit

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func (all files) with(changes files) files {
	all = maps.Clone(all)
	maps.Copy(all, changes)
	return all
}

// replayTwice recovers, and again as if the journal's removal had been lost. It
// returns the first time's notes.
func replayTwice(t *testing.T, j Journal, entries []Entry, want files) string {
	t.Helper()
	var notes [2][]string
	for i := range notes {
		j.plant(t, marshal(entries))
		var err error
		notes[i], err = j.Recover(j.scope())
		check(t, err)
		expectFiles(t, j.Root, want)
	}
	if !slices.Equal(notes[0], notes[1]) {
		t.Errorf("the notes were %q, and then %q", notes[0], notes[1])
	}
	return strings.Join(notes[0], "\n")
}

func TestReplayIsIdempotent(t *testing.T) {
	// Renames reach the disk in any order, so any subset may have been done.
	for done := range 1 << len(sample) {
		j := journalIn(t, oldFiles)
		j.id = idOf(marshal(sample))
		for i, e := range sample {
			switch {
			case done>>i&1 == 0 && !e.Delete:
				files{j.draft(e.Path): "half writ"}.write(t, "/")
			case done>>i&1 == 0:
			case e.Delete:
				check(t, os.Remove(j.abs(e.Path)))
			default:
				files{e.Path: string(e.Data)}.write(t, j.Root)
			}
		}
		if notes := replayTwice(t, j, sample, newFiles); notes != "completed a commit that was cut short" {
			t.Errorf("with %03b done, the notes are %q", done, notes)
		}
	}
}

func TestFormat1LeavesNoCopyOfAHalfWrittenFile(t *testing.T) {
	j := journalIn(t, nil)
	check(t, os.CopyFS(j.Root, os.DirFS("../../testdata/journal/format1/before")))
	record, err := os.ReadFile("../../testdata/journal/format1/journal.bin")
	check(t, err)
	j.plant(t, record)
	files{j.tempName("updated.md"): "--"}.write(t, j.Root)
	_, err = j.Recover(j.scope())
	check(t, err)
	expectFiles(t, j.Root, filesIn(t, "../../testdata/journal/format1/after"))
}

func TestWhatAnEarlierCommitLeftIsNotTakenForASave(t *testing.T) {
	earlier := Journal{id: idOf(marshal(sample[:1]))}
	left := files{earlier.tempName("a.md"): "older a"}
	replayTwice(t, journalIn(t, oldFiles.with(left)), sample, newFiles.with(left))
}

func TestEditAfterCrashKeepsBothVersions(t *testing.T) {
	for name, c := range map[string]struct {
		edits, aside files
		told         []string
	}{
		"updated": {files{"a.md": "mine"}, files{"a.md.recovered": "new a"}, []string{"a.md changed", "in a.md.recovered"}},
		"emptied": {files{"a.md": ""}, files{"a.md.recovered": "new a"}, []string{"in a.md.recovered"}},
		"created": {files{"new/er/c.md": "mine"}, files{"new/er/c.md.recovered": "new c"}, []string{"in new/er/c.md.recovered"}},
		"deleted": {files{"sub/b.md": "mine"}, nil, []string{"sub/b.md changed", "kept"}},
		"the name for the copy is taken": {
			files{"a.md": "mine", "a.md.recovered": "earlier"}, files{"a.md.recovered-2": "new a"}, []string{"in a.md.recovered-2"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			notes := replayTwice(t, journalIn(t, oldFiles.with(c.edits)), sample, newFiles.with(c.edits).with(c.aside))
			for _, want := range c.told {
				if !strings.Contains(notes, want) {
					t.Errorf("the notes lack %q:\n%s", want, notes)
				}
			}
		})
	}
}

func TestDocumentRemovedAfterCrashStaysRemoved(t *testing.T) {
	replayTwice(t, journalIn(t, nil), sample[:1], files{"a.md.recovered": "new a"})
}

func TestTornJournalIsDropped(t *testing.T) {
	whole := marshal(sample)
	j := journalIn(t, oldFiles)
	for n := range whole {
		flipped := slices.Clone(whole)
		flipped[n] ^= 1 << (n % 8)
		zeroed := append(slices.Clone(whole[:n]), make([]byte, len(whole)-n)...)
		if n < len(magic) {
			flipped = nil // with other first bytes it is not taken for a journal at all
		}
		for _, torn := range [][]byte{whole[:n], zeroed, flipped} {
			j.plant(t, torn)
			if !j.Torn() {
				t.Fatalf("damaged at byte %d, it is not seen as torn", n)
			}
			notes, err := j.Recover(j.scope())
			if err != nil || len(notes) != 1 || !strings.HasPrefix(notes[0], "dropped") {
				t.Fatalf("damaged at byte %d: %q, %v", n, notes, err)
			}
			expectFiles(t, j.Root, oldFiles)
		}
	}
}

func TestForeignFileIsMovedAsideNotDropped(t *testing.T) {
	j := journalIn(t, oldFiles)
	j.plant(t, []byte("my notes"))
	notes, err := j.Recover(j.scope())
	kept, _ := filepath.Glob(j.path() + ".foreign-*")
	if err != nil || j.Pending() || len(kept) != 1 || !strings.Contains(notes[0], kept[0]) || filesIn(t, j.Root)[filepath.Base(kept[0])] != "my notes" {
		t.Errorf("%q, %v; kept %q", notes, err, kept)
	}
}

// expectRefusal demands an error, and no change in the folder or beside it.
func expectRefusal(t *testing.T, j Journal, data []byte, says string) {
	t.Helper()
	j.plant(t, data)
	around := filepath.Dir(j.Root)
	before := filesIn(t, around)
	if _, err := j.Recover(j.scope()); err == nil || !strings.Contains(err.Error(), says) || !strings.Contains(err.Error(), j.path()) {
		t.Errorf("got %v, want an error with the journal's path and %q", err, says)
	}
	expectFiles(t, around, before)
}

func TestLaterFormatIsRefusedAndKept(t *testing.T) {
	later := marshal(sample)
	later[len(magic)]++
	expectRefusal(t, journalIn(t, oldFiles), reseal(later), "format 3")
}

func TestJournalNamingNoDocumentIsRefused(t *testing.T) {
	j := journalIn(t, oldFiles)
	files{"outside.md": "old"}.write(t, filepath.Dir(j.Root))
	for _, path := range []string{
		"../outside.md", "sub/../../outside.md", "sub/../other.md", filepath.Join(filepath.Dir(j.Root), "outside.md"),
		"./other.md", "sub//x.md", "", ".md", "sub/.md", "x\x00.md", strings.Repeat("k/", 300) + "x.md",
		".hidden.md", ".git/hooks/x.md", ".locks/x.md", "node_modules/x.md", "drafts/x.md", "sub/drafts/x.md",
		"mddb.schema.json", "run.sh", ".cache", Name, "a.md", // the last is named twice
	} {
		for _, e := range []Entry{creation(path, "planted"), update(path, "old", "planted"), deletion(path, "old"), move(path, "to.md", "old")} {
			if e.Path == "to.md" && (path == "" || path == "a.md") {
				continue // that is a creation, or a sound move
			}
			expectRefusal(t, j, marshal([]Entry{sample[0], e}), "is not a document")
		}
	}
}

func TestReplayFollowsNoLink(t *testing.T) {
	outside := files{"x.md": "old", "y.md": "old"}
	create := []Entry{creation("x.md", "new")}
	creator := Journal{id: idOf(marshal(create))}
	for name, c := range map[string]struct {
		link, to string
		entries  []Entry
		want     files
	}{
		"a folder":     {"out", ".", []Entry{update("out/x.md", "old", "new"), deletion("out/y.md", "old")}, files{"x.md.recovered": "new"}},
		"a new folder": {"out", ".", []Entry{creation("out/new/z.md", "new")}, files{"z.md.recovered": "new"}},
		"a document":   {"x.md", "x.md", []Entry{update("x.md", "old", "new")}, files{"x.md.recovered": "new"}},
		"nothing yet":  {"z.md", "z.md", []Entry{creation("z.md", "new")}, files{"z.md.recovered": "new"}},
		"the copy":     {"x.md.recovered", "x.md", []Entry{update("x.md", "old", "new")}, files{"x.md.recovered-2": "new"}},
		"the temporary file": {
			creator.temp("x.md"), "x.md", create, files{"x.md": "new"},
		},
		"the draft":                  {creator.draft("x.md"), "x.md", create, files{"x.md": "new"}},
		"the folder of a moved file": {"out", ".", []Entry{deletion("out/x.md", "old"), move("out/x.md", "z.md", "old")}, files{"z.md": "old"}},
		"a moved file":               {"x.md", "x.md", []Entry{deletion("x.md", "old"), move("x.md", "z.md", "old")}, files{"z.md": "old"}},
	} {
		t.Run(name, func(t *testing.T) {
			j, elsewhere := journalIn(t, nil), t.TempDir()
			outside.write(t, elsewhere)
			check(t, os.Symlink(filepath.Join(elsewhere, c.to), j.abs(c.link)))
			replayTwice(t, j, c.entries, c.want)
			expectFiles(t, elsewhere, outside)
			if fileIDAt(filepath.Join(elsewhere, "x.md")) != (fileID{}) {
				t.Error("a file outside was given a name in the folder")
			}
		})
	}
}

func TestCopiesOfOneNameAreAllKept(t *testing.T) {
	// Files now stand where the folders were, so both copies go to the top.
	blocked := files{"p": "a file", "q": "a file"}
	entries := []Entry{creation("p/x.md", "from p"), creation("q/x.md", "from q")}
	replayTwice(t, journalIn(t, blocked), entries, blocked.with(files{"x.md.recovered": "from p", "x.md.recovered-2": "from q"}))
}

func TestDocumentInThePlaceOfANewFolderIsKept(t *testing.T) {
	entries := []Entry{creation("x.md", "outer"), creation("x.md/y.md", "inner")}
	replayTwice(t, journalIn(t, nil), entries, files{"x.md.recovered": "outer", "x.md/y.md": "inner"})
}

func TestCopyIsNeverHidden(t *testing.T) {
	edited := files{"\xff.md": "mine"}
	j := journalIn(t, nil)
	if err := os.WriteFile(j.abs("\xff.md"), []byte("mine"), 0o644); err != nil {
		t.Skipf("names here must be UTF-8: %v", err)
	}
	replayTwice(t, j, []Entry{creation("\xff.md", "new")}, edited.with(files{"_.md.recovered": "new"}))
}

func renaming(from, to string) Entry { return Entry{Path: to, movedFrom: from, kind: flagRename} }

func TestJournalMovingWhatNoCommitWouldIsRefused(t *testing.T) {
	j := journalIn(t, oldFiles)
	for _, path := range []string{"../x", "sub/../x", "/x", "", ".", ".git", ".git/hooks/x", "sub/.envrc", "node_modules/x", Name} {
		for _, e := range []Entry{renaming("x.png", path), renaming(path, "x.png"), {Path: path, movedFrom: "sub", kind: flagFolder}} {
			expectRefusal(t, j, marshal([]Entry{sample[0], e}), "that a commit may move")
		}
	}
	for _, e := range []Entry{renaming("sub/.git", ".git"), renaming("x.txt", "mddb.schema.json"), renaming("x.txt", "x.md"), renaming("a.md", "a.bin")} {
		expectRefusal(t, j, marshal([]Entry{e}), "that a commit may move")
	}
}

func TestReplayRenamesOnlyWhatIsAsTheCommitLeftIt(t *testing.T) {
	j, elsewhere := journalIn(t, files{"d/todo.png": "1", "e/done.png": "2", "d/taken.png": "3", "e/taken.png": "4", "f/.keep": "5"}), t.TempDir()
	check(t, os.Symlink(elsewhere, j.abs("out")))
	notes, err := j.replay([]Entry{
		renaming("d/todo.png", "e/todo.png"), renaming("d/done.png", "e/done.png"), renaming("f/.keep", "g/.keep"),
		renaming("d/taken.png", "e/taken.png"), renaming("d/taken.png", "out/taken.png"), renaming("d/gone.png", "e/gone.png"),
		{Path: "e", movedFrom: "d", kind: flagFolder}, {Path: "g", movedFrom: "f", kind: flagFolder},
	})
	check(t, err)
	for path, want := range (files{"e/todo.png": "1", "e/done.png": "2", "d/taken.png": "3", "e/taken.png": "4", "g/.keep": "5"}) {
		if got, _ := os.ReadFile(j.abs(path)); string(got) != want {
			t.Errorf("%s holds %q, want %q", path, got, want)
		}
	}
	if _, err := os.Lstat(j.abs("f")); err == nil || len(notes) != 3 {
		t.Errorf("the emptied folder gave %v, and the notes are %q", err, notes)
	}
}
