package slotcache

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"hash/fnv"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/sharedtest"
)

func unhex(t *testing.T, text string) []byte {
	t.Helper()
	data, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	must(t, err)
	return data
}

func TestFileByteByByte(t *testing.T) {
	want := seal(unhex(t, ""+
		"534c4331 01000000 00010000"+ // magic, version, header size
		"01000000 02000000 20000000"+ // key, index and slot sizes
		"01000000 01000000"+ // FNV-1a, ordered
		"0200000000000000 0100000000000000 0100000000000000"+ // capacity, highwater, live
		"0700000000000000 0000000000000000"+ // user version, generation
		"0400000000000000 0100000000000000 0000000000000000"+ // buckets, used, tombstones
		"0001000000000000 4001000000000000"+ // where the slots and buckets start
		"00000000 00000000"+ // the CRC, which seal fills in; state
		"0900000000000000 aa"+strings.Repeat("00", 63)+ // user flags and data
		strings.Repeat("00", 64)+ // reserved
		"0100000000000000 6100000000000000 feffffffffffffff beef000000000000"+ // live, "a", -2, index
		strings.Repeat("00", 32)+ // a slot not handed out
		"8cec01864cdc63af 0100000000000000"+ // the hash of "a", slot 0
		strings.Repeat("00", 3*16)+ // empty buckets
		"6869")) // the annex
	o := Options{KeySize: 1, IndexSize: 2, Capacity: 2, UserVersion: 7, Ordered: true}
	e := Entry{[]byte("a"), -2, []byte{0xbe, 0xef}}

	path := tempPath(t)
	b := builder(t, path, o, e)
	b.SetUserHeader(9, [64]byte{0xaa})
	b.SetAnnex([]byte("hi"))
	must(t, b.Commit())
	equal(t, "the built file", readFile(t, path), want)

	c := open(t, tempPath(t), o)
	must(t, commit(c, []Entry{e}, nil, setAnnex("hi"), func(b *Batch) { b.SetUserHeader(9, [64]byte{0xaa}) }))
	want[0x40] = 2
	equal(t, "the committed file", readFile(t, c.path), want)
}

func TestHashEqualsPlainFNV(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for size := range 200 {
		for used := range size + 1 {
			key := make([]byte, size)
			for i := range used {
				key[i] = byte(random.IntN(4) * 85) // zeros inside the key too
			}
			plain := fnv.New64a()
			_, _ = plain.Write(key)
			if got := hashKey(key); got != plain.Sum64() {
				t.Fatalf("the hash of %x is %x, want %x", key, got, plain.Sum64())
			}
		}
	}
}

func TestReadsAnotherImplementation(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(sharedtest.Path(t, "slc1"), "*.slc"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no files to read: %v", err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			var file struct {
				Entries []struct {
					Key, Index string
					Revision   int64
				}
				Invalidated, Ordered bool
				KeySize              int    `json:"key_size"`
				IndexSize            int    `json:"index_size"`
				Capacity             int    `json:"slot_capacity"`
				UserData             string `json:"user_data"`
				UserFlags            uint64 `json:"user_flags"`
				UserVersion          uint64 `json:"user_version"`
			}
			must(t, json.Unmarshal(readFile(t, strings.TrimSuffix(path, "slc")+"json"), &file))
			o := Options{
				KeySize: file.KeySize, IndexSize: file.IndexSize, Capacity: file.Capacity,
				UserVersion: file.UserVersion, Ordered: file.Ordered, ReadOnly: true,
			}
			if file.Invalidated {
				wantErr(t, openErr(path, o), ErrInvalidated)
				return
			}
			c := open(t, path, o)
			var want []Entry
			for _, e := range file.Entries {
				want = append(want, Entry{unhex(t, e.Key), e.Revision, unhex(t, e.Index)})
				got, _, err := c.Get(unhex(t, e.Key), nil)
				must(t, err)
				equal(t, "Get", got, want[len(want)-1])
			}
			equal(t, "entries", contents(t, c), want)
			h, err := c.Header()
			must(t, err)
			equal(t, "length", h.Len, len(want))
			equal(t, "user flags", h.UserFlags, file.UserFlags)
			equal(t, "user data", h.UserData[:], unhex(t, file.UserData))
		})
	}
}

func TestIndependentCheckerAcceptsOurFiles(t *testing.T) {
	sharedtest.SkipUnlessLong(t)
	for _, ordered := range []bool{false, true} {
		o := Options{KeySize: 10, IndexSize: 5, Capacity: 64, Ordered: ordered}
		c := filled(t, o, 50)
		step := func(puts, deletes []Entry, tombstones uint64) {
			must(t, commit(c, puts, deletes, setAnnex("annex")))
			equal(t, "tombstones", le.Uint64(readFile(t, c.path)[atTombstones:]), tombstones)
			sharedtest.CheckSLC1(t, c.path)
		}
		step(entries(o, 50, 3), entries(o, upTo(31)...), 31)
		step(entries(o, 52, 51), entries(o, 31, 32, 33), 0) // a quarter of 128: a rehash

		must(t, builder(t, c.path, o, entries(o, upTo(64)...)...).Commit())
		must(t, open(t, c.path, o).Invalidate())
		sharedtest.CheckSLC1(t, c.path)
	}
}

func TestHeaderRefusals(t *testing.T) {
	sound := readFile(t, filled(t, small, 3).path)
	for _, test := range []struct {
		name  string
		at    int
		value []byte
		want  error
		says  string
	}{
		{"magic", 0x00, []byte("SLC2"), ErrIncompatible, "not an SLC1"},
		{"version", 0x04, []byte{2}, ErrIncompatible, "version 2"},
		{"header size", 0x08, []byte{1}, ErrIncompatible, "header size"},
		{"hash", 0x18, []byte{2}, ErrIncompatible, "hash 2"},
		{"flag", 0x1C, []byte{2}, ErrIncompatible, "flags"},
		{"state", 0x74, []byte{2}, ErrIncompatible, "state 2"},
		{"reserved byte", 0xFF, []byte{1}, ErrIncompatible, "reserved"},
		{"other key size", 0x0C, []byte{7}, ErrIncompatible, "key size is 7"},
		{"other index size", 0x10, []byte{4}, ErrIncompatible, "index size is 4"},
		{"other ordering", 0x1C, []byte{1}, ErrIncompatible, "ordered"},
		{"other user version", 0x38, []byte{8}, ErrIncompatible, "user version is 8"},
		{"invalidated", 0x74, []byte{1}, ErrInvalidated, "retired"},
		{"CRC", 0x70, []byte{0, 0, 0, 0}, ErrCorrupt, "checksum"},
		{"no key", 0x0C, []byte{0}, ErrCorrupt, "key size is 0"},
		{"slot size", 0x14, []byte{40}, ErrCorrupt, "slot size"},
		{"no capacity", 0x20, u64(0), ErrCorrupt, "capacity 0"},
		{"capacity that wraps to the right offset", 0x20, u64(8 + 1<<59), ErrCorrupt, "impossible capacity"},
		{"highwater", 0x28, u64(9), ErrCorrupt, "highwater is above"},
		{"live count", 0x30, u64(4), ErrCorrupt, "live count is above"},
		{"odd generation", 0x40, u64(3), ErrCorrupt, "writer stopped"},
		{"one bucket", 0x48, u64(1), ErrCorrupt, "bucket count"},
		{"buckets not a power of two", 0x48, u64(12), ErrCorrupt, "bucket count"},
		{"buckets that wrap", 0x48, u64(1 << 60), ErrCorrupt, "bucket count"},
		{"buckets past the end", 0x48, u64(32), ErrCorrupt, "768 of its 1024"},
		{"used buckets", 0x50, u64(2), ErrCorrupt, "used buckets"},
		{"no empty bucket", 0x58, u64(13), ErrCorrupt, "no bucket empty"},
		{"tombstones that wrap", 0x58, u64(1<<64 - 1), ErrCorrupt, "no bucket empty"},
		{"slots offset", 0x60, u64(264), ErrCorrupt, "slots do not follow"},
		{"buckets offset", 0x68, u64(256), ErrCorrupt, "buckets do not follow"},
	} {
		t.Run(test.name, func(t *testing.T) {
			data := bytes.Clone(sound)
			copy(data[test.at:], test.value)
			if test.at != atCRC {
				seal(data)
			}
			path := writeFile(t, data)
			err := openErr(path, small)
			wantErr(t, err, test.want)
			if !strings.Contains(err.Error(), test.says) || !strings.HasPrefix(err.Error(), path) {
				t.Errorf("%q should name the file and say %q", err, test.says)
			}
			equal(t, "the refused file", readFile(t, path), data)
		})
	}
	t.Run("other capacity", func(t *testing.T) {
		path := writeFile(t, sound)
		wantErr(t, openErr(path, with(small, func(o *Options) { o.Capacity = 9 })), ErrIncompatible)
		must(t, openErr(path, with(small, func(o *Options) { o.Capacity = 0 })))
	})
}
