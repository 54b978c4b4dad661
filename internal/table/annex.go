package table

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/folder"
)

const annexMagic = "MDBA"

// Extras are what records hold of bodies. Each is left out until a query asks for it, and is then kept.
type Extras uint8

// The extras.
const (
	Links Extras = 1 << iota // with tags and naming
	Words
)

// Has reports whether all of some extras are among these.
func (e Extras) Has(some Extras) bool { return e&some == some }

// Annex is what the cache holds beside its slots. Once shared it is never changed.
type Annex struct {
	Suffixes folder.Suffixes
	Layout   *Layout
	Extras   Extras
	// PlannedSpills and PlannedLive are the totals when the layout was chosen.
	PlannedSpills, PlannedLive int
	Folders                    []folder.Folder
	Strays                     []folder.Stray
}

// Marshal spells the annex, and returns the CRC with which it ends.
func (a *Annex) Marshal() ([]byte, uint32) {
	b := []byte(annexMagic)
	number := func(n uint64) { b = binary.AppendUvarint(b, n) }
	text := func(s string) {
		number(uint64(len(s)))
		b = append(b, s...)
	}
	flag := func(set bool) {
		b = append(b, 0)
		if set {
			b[len(b)-1] = 1
		}
	}
	text(strings.Join(a.Suffixes.List, "/"))
	flag(a.Suffixes.AnyCase)
	number(uint64(a.Extras))
	text(string(a.Layout.Marshal()))
	number(uint64(a.PlannedSpills))
	number(uint64(a.PlannedLive))
	number(uint64(len(a.Folders)))
	for _, f := range a.Folders {
		text(f.Path)
		number(f.Fingerprint)
		number(uint64(f.Hidden))
		text(f.FirstHidden)
		text(strings.Join(f.Links, "/"))
		text(strings.Join(f.Evicted, "/"))
	}
	number(uint64(len(a.Strays)))
	for _, s := range a.Strays {
		text(s.Path)
		text(s.Cause)
	}
	crc := crc32.Checksum(b, castagnoli())
	return le.AppendUint32(b, crc), crc
}

// ParseAnnex reads an annex that must have the given CRC.
func ParseAnnex(b []byte, crc uint32) (*Annex, error) {
	// All text is cut from one copy, which is also what is tested: another process may be writing the bytes.
	b = bytes.Clone(b)
	end := len(b) - 4
	if end < len(annexMagic) || string(b[:len(annexMagic)]) != annexMagic ||
		le.Uint32(b[end:]) != crc || crc32.Checksum(b[:end], castagnoli()) != crc {
		return nil, errors.New("the annex does not match its checksum")
	}
	r := annexReader{rest: stringOf(b[len(annexMagic):end])}
	a := &Annex{Suffixes: folder.Suffixes{List: strings.Split(r.text(), "/"), AnyCase: r.number() != 0}, Extras: Extras(r.number())}
	var err error
	a.Layout, err = UnmarshalLayout([]byte(r.text()))
	if err != nil {
		return nil, err
	}
	a.PlannedSpills, a.PlannedLive = int(r.number()), int(r.number())
	folders := r.number()
	a.Folders = slices.Grow(a.Folders, int(min(folders, uint64(len(r.rest)))))
	for n := folders; n > 0 && !r.bad; n-- {
		f := folder.Folder{Path: r.text(), Fingerprint: r.number(), Hidden: int(r.number()), FirstHidden: r.text()}
		f.Links, f.Evicted = r.names(), r.names()
		// ValidPath alone would refuse a name that is not UTF-8.
		r.bad = r.bad || !fs.ValidPath(strings.ToValidUTF8(f.Path, "?"))
		a.Folders = append(a.Folders, f)
	}
	for n := r.number(); n > 0 && !r.bad; n-- {
		a.Strays = append(a.Strays, folder.Stray{Path: r.text(), Cause: r.text()})
	}
	if r.bad || len(r.rest) > 0 {
		return nil, errors.New("the annex is malformed")
	}
	return a, nil
}

type annexReader struct {
	rest string
	bad  bool
}

func (r *annexReader) number() uint64 {
	n, size := binary.Uvarint([]byte(r.rest[:min(len(r.rest), binary.MaxVarintLen64)]))
	if size <= 0 {
		r.bad = true
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

// names reads a text of file names between slashes.
func (r *annexReader) names() []string {
	text := r.text()
	if text == "" {
		return nil
	}
	return strings.Split(text, "/")
}

func (r *annexReader) text() string {
	n := r.number()
	if n > uint64(len(r.rest)) {
		r.bad = true
		return ""
	}
	s := r.rest[:n]
	r.rest = r.rest[n:]
	return s
}
