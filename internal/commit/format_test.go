package commit

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// reseal returns a journal whose checksum holds, whatever came before it.
func reseal(data []byte) []byte {
	body := data[:max(len(data)-sha256.Size, 0)]
	sum := sha256.Sum256(body)
	return slices.Concat(body, sum[:])
}

func TestFormatByteByByte(t *testing.T) {
	const abc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad" // the SHA-256 of "abc"
	want, err := hex.DecodeString(strings.Join([]string{
		"4d44444257414c0a", // MDDBWAL\n
		"02000000",         // format 2
		"04000000",         // four entries

		"00000000", "00000000", strings.Repeat("00", 32), // a creation: no flags, mode or earlier content
		"0400000000000000", "612e6d64", // a.md
		"0200000000000000", "6869", // hi
		"0000000000000000", "0000000000000000", // not moved, and no inode

		"01000000", "a4010000", abc, // it existed, with mode 0644
		"0400000000000000", "622e6d64", // b.md
		"0100000000000000", "21", // !
		"0000000000000000", "0700000000000000", // not moved; inode 7

		"03000000", "a4010000", abc, // it existed, and is deleted
		"0600000000000000", "642f632e6d64", // d/c.md
		"0000000000000000",
		"0000000000000000", "0000000000000000", // not moved, and no inode

		"00000000", "a4010000", strings.Repeat("00", 32), // a move, of a file with mode 0644
		"0400000000000000", "652e6d64", // e.md
		"0300000000000000", "616263", // abc
		"0600000000000000", "642f632e6d64", "0000000000000000", // from d/c.md

		"bbf5cacdf56fb9d7e691675a9215598be0b745647742aa0a00a420bad595ec27", // the SHA-256 of all the above
	}, ""))
	check(t, err)
	entries := []Entry{creation("a.md", "hi"), update("b.md", "abc", "!"), deletion("d/c.md", "abc"), move("d/c.md", "e.md", "abc")}
	entries[1].inode = 7
	findSources(entries)
	if got := marshal(entries); !bytes.Equal(got, want) {
		t.Errorf("wrote\n%x\nwant\n%x", got, want)
	}
	got, err := unmarshal(want)
	check(t, err)
	if diff := cmp.Diff(entries, got, cmp.Comparer(bytes.Equal), cmp.AllowUnexported(Entry{})); diff != "" {
		t.Errorf("read (-want +got):\n%s", diff)
	}
}

// FuzzJournal recovers from any bytes, as they are and with their checksum mended.
func FuzzJournal(f *testing.F) {
	f.Add([]byte{})
	f.Add(marshal(nil))
	f.Add(marshal(sample))
	f.Add(marshal([]Entry{update("a.md", "edited since", "x"), creation("link/x.md", "x"), creation("a.md/x.md", "y")}))
	f.Add(marshal([]Entry{creation("../x.md", "x"), deletion("link/outside.md", "outside")}))
	f.Add(marshal([]Entry{creation("x.md", "x"), creation("x.md/y.md", "y")}))
	f.Add(marshal([]Entry{deletion("a.md", "old a"), move("a.md", "x.md", "old a"), move("a.md", "y.md", "old a")}))
	f.Fuzz(func(t *testing.T, data []byte) {
		sealed := reseal(data)
		if _, err := unmarshal(data); err == nil && !bytes.Equal(data, sealed) {
			t.Fatal("a wrong checksum passed")
		}
		if entries, err := unmarshal(sealed); err == nil {
			again, err := unmarshal(marshal(entries))
			if diff := cmp.Diff(entries, again, cmp.AllowUnexported(Entry{})); err != nil || diff != "" {
				t.Fatalf("written again, it reads differently: %v\n%s", err, diff)
			}
			replayAnything(t, sealed, entries)
		}
	})
}

// replayAnything demands that a journal be refused with nothing changed, or else
// be done with at once, having changed only what it had the right to.
func replayAnything(t *testing.T, data []byte, entries []Entry) {
	j := journalIn(t, oldFiles.with(files{".git/config": "hidden", "notes.txt": "no document", Name: string(data)}))
	around := filepath.Dir(j.Root)
	files{"outside.md": "outside"}.write(t, around)
	check(t, os.Symlink("..", j.abs("link")))
	before := filesIn(t, around)
	if _, err := j.Recover(j.scope()); err != nil {
		expectFiles(t, around, before)
		return
	}
	delete(before, "db/"+Name)
	after := filesIn(t, around)
	for path := range before.with(after) {
		old, existed := before[path]
		if now, exists := after[path]; exists == existed && now == old {
			continue
		}
		rel, inside := strings.CutPrefix(path, "db/")
		document := strings.HasSuffix(rel, ".md") && slices.ContainsFunc(entries, func(e Entry) bool {
			return e.Path == rel && (!existed || e.Before == VersionOf([]byte(old)))
		})
		if aside := !existed && strings.Contains(rel, ".recovered"); !inside || strings.Contains(path, "/.") || !document && !aside {
			t.Errorf("%q was changed", path)
		}
	}
}
