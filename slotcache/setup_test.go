package slotcache

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// small has padding after both the key and the index.
var small = Options{KeySize: 6, IndexSize: 3, Capacity: 8, UserVersion: 7}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func wantErr(tb testing.TB, err, want error) {
	tb.Helper()
	if !errors.Is(err, want) {
		tb.Fatalf("got error %v, want %v", err, want)
	}
}

func equal[T any](tb testing.TB, what string, got, want T) {
	tb.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		tb.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

func tempPath(tb testing.TB) string { return filepath.Join(tb.TempDir(), "cache") }

func with(o Options, edit func(*Options)) Options { edit(&o); return o }

func open(tb testing.TB, path string, o Options) *Cache {
	tb.Helper()
	c, err := Open(path, o)
	must(tb, err)
	tb.Cleanup(func() { must(tb, c.Close()) })
	return c
}

func openErr(path string, o Options) error {
	c, err := Open(path, o)
	if err != nil {
		return err
	}
	return c.Close()
}

// entry returns the nth entry for o; keys ascend with n.
func entry(o Options, n int) Entry {
	key := make([]byte, o.KeySize)
	copy(key, fmt.Sprintf("%05d", n))
	return Entry{Key: key, Revision: int64(n) - 2, Index: bytes.Repeat([]byte{byte(n + 1)}, o.IndexSize)}
}

func entries(o Options, numbers ...int) (all []Entry) {
	for _, n := range numbers {
		all = append(all, entry(o, n))
	}
	return all
}

func upTo(n int) (numbers []int) {
	for i := range n {
		numbers = append(numbers, i)
	}
	return numbers
}

func commit(c *Cache, puts, deletes []Entry, more ...func(*Batch)) error {
	b, err := c.Begin()
	if err != nil {
		return err
	}
	defer b.Discard()
	for _, e := range puts {
		err = errors.Join(err, b.Put(e.Key, e.Revision, e.Index))
	}
	for _, e := range deletes {
		err = errors.Join(err, b.Delete(e.Key))
	}
	for _, fn := range more {
		fn(b)
	}
	if err != nil {
		return err
	}
	return b.Commit()
}

func setAnnex(annex string) func(*Batch) { return func(b *Batch) { b.SetAnnex([]byte(annex)) } }

// filled returns a new cache that holds the first n entries.
func filled(tb testing.TB, o Options, n int) *Cache {
	tb.Helper()
	c := open(tb, tempPath(tb), o)
	must(tb, commit(c, entries(o, upTo(n)...), nil))
	return c
}

func collect(into *[]Entry) func(Entry) bool {
	*into = nil
	return func(e Entry) bool {
		*into = append(*into, Entry{bytes.Clone(e.Key), e.Revision, bytes.Clone(e.Index)})
		return true
	}
}

// contents also checks the whole file.
func contents(tb testing.TB, c *Cache) (all []Entry) {
	tb.Helper()
	must(tb, c.View(func(v *View) error { return errors.Join(v.Check(), v.Scan(ScanOptions{}, collect(&all))) }))
	return all
}

func annexOf(tb testing.TB, c *Cache) string {
	tb.Helper()
	var annex []byte
	must(tb, c.View(func(v *View) (err error) { annex, err = v.Annex(); return err }))
	return string(annex)
}

func nothing(*View) error { return nil }

func readFile(tb testing.TB, path string) []byte {
	tb.Helper()
	data, err := os.ReadFile(path)
	must(tb, err)
	return data
}

func writeFile(tb testing.TB, data []byte) string {
	tb.Helper()
	path := tempPath(tb)
	must(tb, os.WriteFile(path, data, 0o600))
	return path
}

// overwrite changes a file in place, as another program might.
func overwrite(tb testing.TB, path string, at int, data []byte) {
	tb.Helper()
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	must(tb, err)
	_, err = f.WriteAt(data, int64(at))
	must(tb, errors.Join(err, f.Close()))
}

func u64(n uint64) []byte { return le.AppendUint64(nil, n) }

// seal mends a header's checksum with the standard library's CRC.
func seal(data []byte) []byte {
	covered := bytes.Clone(data[:256])
	clear(covered[0x40:0x48])
	clear(covered[0x70:0x74])
	le.PutUint32(data[0x70:], crc32.Checksum(covered, crc32.MakeTable(crc32.Castagnoli)))
	return data
}

func namesBeside(tb testing.TB, path string) (names []string) {
	tb.Helper()
	list, err := os.ReadDir(filepath.Dir(path))
	must(tb, err)
	for _, e := range list {
		names = append(names, e.Name())
	}
	return names
}
