package derived

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/mddb-go/mddb/internal/sys"
)

func TestSettledStatSparesTheHashing(t *testing.T) {
	f := setup(t, map[string]string{"a": "one"})
	f.want("a", New)
	for _, step := range []string{"written", "touched"} {
		for read, tries := true, 0; read; tries++ {
			time.Sleep(time.Millisecond)
			read = false
			restore := sys.SetHook(func(op sys.Op) error {
				read = read || op.Path == f.path("a.md")
				return nil
			})
			f.want("a", "")
			restore()
			if tries > 5000 {
				t.Fatalf("once %s, the document never settled", step)
			}
		}
		f.must(os.Chtimes(f.path("a.md"), time.Unix(1, 0), time.Unix(1, 0)))
	}
}

func TestRacyFileIsHashedAgain(t *testing.T) {
	defer sys.SetTick(24 * time.Hour)()
	f := setup(t, map[string]string{"a": "one"})
	f.want("a", New)
	f.want("a", "")
	f.write(f.path("a.md"), []byte("two"))
	f.want("a", Content)
}

func TestEditUndoneMeanwhileIsNotRecorded(t *testing.T) {
	f := setup(t, map[string]string{"a": "one"})
	o, err := In(f.root).Derive(t.Context(), Request{Producer: "p", Key: "a", Path: "a.md"}, func(context.Context, *Job) ([]byte, error) {
		return []byte("two"), os.Chtimes(f.path("a.md"), time.Unix(1, 0), time.Unix(1, 0))
	})
	f.must(err)
	if !errors.Is(o.Unstored, ErrChanged) {
		t.Fatalf("unstored: %v", o.Unstored)
	}
	f.want("a", New)
}

func TestDamageIsAMiss(t *testing.T) {
	for _, content := range []string{"short", strings.Repeat("long ", 200)} {
		f := setup(t, map[string]string{"a": content})
		f.want("a", New)
		for _, path := range []string{f.entryPath("a"), f.resultPath(content)} {
			good := f.read(path)
			for i := range good {
				flipped := slices.Clone(good)
				flipped[i] ^= 1 << (i % 8)
				for _, bad := range [][]byte{flipped, good[:i]} {
					f.write(path, bad)
					// A flip in a frame's spare bits changes nothing.
					if o, err := f.derive("a"); err != nil || string(o.Output) != content || o.Reason != Damaged && (o.Reason != "" || i < resultHeaderSize || len(content) < minCompressed) {
						t.Fatalf("%s, byte %d: %+v, %v", path, i, o, err)
					}
				}
			}
		}
		f.must(os.Remove(f.resultPath(content)))
		f.wantProblems(1)
		f.want("a", Damaged)
		f.wantProblems(0)
	}
}

func TestForeignFiles(t *testing.T) {
	plants := map[string]func(f fixture, path string) error{
		"pipe":   func(_ fixture, path string) error { return syscall.Mkfifo(path, 0o666) },
		"link":   func(f fixture, path string) error { return os.Symlink(f.path("b.md"), path) },
		"folder": func(_ fixture, path string) error { return os.MkdirAll(path+"/sub", 0o777) },
		"other":  func(f fixture, path string) error { return os.WriteFile(path, f.read(f.entryPath("b")), 0o666) },
		"huge": func(_ fixture, path string) error {
			return errors.Join(os.WriteFile(path, nil, 0o666), os.Truncate(path, 1<<32))
		},
	}
	for name, plant := range plants {
		t.Run(name, func(t *testing.T) {
			f := setup(t, map[string]string{"a": "one", "b": "two"})
			f.want("a", New)
			f.want("b", New)
			for _, path := range []string{f.entryPath("a"), f.resultPath("one")} {
				f.must(errors.Join(os.Remove(path), plant(f, path)))
				f.wantProblems(1)
				f.want("a", Damaged)
				f.collect(0)
				f.wantProblems(0)
				_, err := f.derive("a")
				f.must(err)
				f.want("b", "")
			}
		})
	}
}

func TestEntryThatNamesAPipe(t *testing.T) {
	f := setup(t, map[string]string{"a": "one"})
	f.want("a", New)
	s := In(f.root)
	e, err := s.loadEntry(idOf("a"))
	f.must(errors.Join(err, syscall.Mkfifo(f.path("pipe"), 0o666)))
	e.inputs = append(e.inputs, input{path: "pipe"})
	f.must(s.saveEntry(e))
	f.want("a", Dependency)
}

func TestLinksNeverLeadAWriteElsewhere(t *testing.T) {
	for _, link := range []func(*Store) string{
		func(s *Store) string { return s.path },
		func(s *Store) string { return s.shard(idOf("a")) },
		func(s *Store) string { return s.shard(sha256.Sum256([]byte("one"))) },
	} {
		f, elsewhere := setup(t, map[string]string{"a": "one"}), t.TempDir()
		path := link(In(f.root))
		f.write(elsewhere+"/mine", nil)
		f.must(errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.Symlink(elsewhere, path)))
		if o := f.want("a", New); o.Unstored == nil {
			t.Errorf("%s: the result was stored", path)
		}
		f.wantProblems(1)
		f.collect(1)
		_ = In(f.root).Clear(t.Context()) // it refuses a link in the store's own place
		if entries, _ := os.ReadDir(elsewhere); len(entries) != 1 {
			t.Errorf("%s: elsewhere now holds %v", path, entries)
		}
	}
}

func TestExpansionIsBounded(t *testing.T) {
	zeros := make([]byte, 4<<20)
	data, sum := encodeResult(zeros), sha256.Sum256(zeros)
	if out, err := decodeResult(data, sum); err != nil || !bytes.Equal(out, zeros) || len(data) != len(zeros)/maxExpansion {
		t.Fatalf("%d bytes stored: %v", len(data), err)
	}
	bomb := data[:resultHeaderSize+le.Uint32(data[preambleSize+4:])]
	for _, size := range []uint32{uint32(len(zeros)), 100} {
		le.PutUint32(bomb[preambleSize:], size)
		if _, err := decodeResult(bomb, sum); !errors.Is(err, errMalformed) {
			t.Errorf("unpadded, claiming %d bytes: %v", size, err)
		}
	}
}

func TestEveryFailedWriteStillComputes(t *testing.T) {
	for _, lasting := range []bool{false, true} {
		for n, calls := 1, 1; n <= calls; n++ {
			f := setup(t, map[string]string{"a": "one"})
			calls = 0
			restore := sys.SetHook(func(op sys.Op) error {
				if op.Verb != sys.OpRead {
					calls++
					if calls == n || lasting && calls > n {
						return syscall.EROFS
					}
				}
				return nil
			})
			o, err := f.derive("a")
			restore()
			if err != nil || string(o.Output) != "one" {
				t.Fatalf("operation %d: %+v, %v", n, o, err)
			}
			f.wantProblems(0)
			if o.Unstored == nil {
				f.want("a", "")
			} else {
				f.want("a", New)
			}
		}
	}
}

func TestResultIsAsPrivateAsItsDocument(t *testing.T) {
	f := setup(t, map[string]string{"a": "secret", "b": "public"})
	f.must(errors.Join(os.Chmod(f.path("a.md"), 0o600), os.Chmod(f.path("b.md"), 0o644), os.Chmod(f.root, 0o777)))
	f.want("a", New)
	f.want("b", New)
	for path, want := range map[string]os.FileMode{
		f.resultPath("secret"): 0o600, f.resultPath("public"): 0o644, f.entryPath("a"): 0o666, filepath.Dir(f.entryPath("a")): 0o777,
	} {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm() != want {
			t.Errorf("%s: %v, %v; want %v", path, info.Mode(), err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	e := entry{producer: "p", key: "a", inputs: []input{{path: "a.md", flags: isDocument}, {path: "../t"}}}
	f.Add(e.encode()[:len(e.encode())-checksumSize])
	f.Add(encodeResult(bytes.Repeat([]byte("long "), 200)))
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = decodeResult(data, hash{})
		sealed := le.AppendUint64(slices.Clone(data), xxhash.Sum64(data))
		if e, err := decodeEntry(sealed); err == nil && !bytes.Equal(e.encode(), sealed) {
			t.Errorf("%x decodes to another entry", sealed)
		}
	})
}
