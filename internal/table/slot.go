// Package table is the database's use of SLC1: what a slot's index bytes, the
// user header and the annex hold. docs/internals/cache.md spells out the bytes.
package table

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"sync"

	"github.com/mddb-go/mddb/internal/folder"
)

// EncodingVersion is part of user_version. Raise it with any change to what a
// slot or the annex holds, or to how a header reads, and old caches are rebuilt.
const EncodingVersion = 5

// Offsets in a slot's index bytes. The checksum takes the last four.
const (
	sizeAt       = 0
	identityAt   = 8
	headerHashAt = 16
	recordAt     = 24
	recordSizeAt = 32
	recordSumAt  = 36
	flagsAt      = 40
	spillsAt     = 41
	cellsAt      = 42
	checksumSize = 4

	keyAt      = 8 // in a slot, after SLC1's meta word
	minKeySize = 64
)

// Flags describe a slot's document.
type Flags uint8

// The flags.
const (
	Invalid     Flags = 1 << iota // it has faults, and its cells are empty
	Racy                          // every sweep reads it again until it has settled
	Unreadable                    // its fault is not its own: whoever tried could not read it
	Unlinked                      // it is valid, and its first fault is why its body's links are not known
	keepsSuffix                   // its key is its whole path
	// Addressed says that its naming gives it an address with no site, which spares most folders a look at each record.
	Addressed
	// Unread says that it is valid, and its last fault is why some of its words were not counted.
	Unread
)

// Entry is what a slot records about its document, beside key and cells.
type Entry struct {
	folder.Fingerprint
	HeaderHash uint64
	Flags      Flags
	Spills     uint8
	// The size and the CRC of its record.
	RecordSize, RecordSum uint32
}

var (
	le         = binary.LittleEndian
	castagnoli = sync.OnceValue(func() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) })
)

// Shape gives the places in a slot.
type Shape struct{ KeySize, IndexSize int }

// ShapeFor returns the shape that fits a key of that length and a layout.
func ShapeFor(longestKey int, l *Layout) Shape {
	return Shape{KeySize: max(minKeySize, (longestKey+31)&^31), IndexSize: (cellsAt + l.Size + checksumSize + 7) &^ 7}
}

func (s Shape) indexAt() int { return keyAt + s.KeySize + 8 }

// SlotSize is the size of a slot.
func (s Shape) SlotSize() int { return s.indexAt() + s.IndexSize }

// CellsAt is the offset of the cells in a slot.
func (s Shape) CellsAt() int { return s.indexAt() + cellsAt }

// Live reports whether a slot is in use.
func Live(slot []byte) bool { return slot[0]&1 != 0 }

// PaddedKey returns a slot's key as SLC1 holds it. Padded keys sort as keys do.
func (s Shape) PaddedKey(slot []byte) []byte { return slot[keyAt : keyAt+s.KeySize] }

// Key returns a slot's key.
func (s Shape) Key(slot []byte) []byte {
	key := s.PaddedKey(slot)
	if end := bytes.IndexByte(key, 0); end >= 0 {
		return key[:end]
	}
	return key
}

// Index returns a slot's index bytes.
func (s Shape) Index(slot []byte) []byte { return slot[s.indexAt():] }

// Cells returns a slot's cells.
func (s Shape) Cells(slot []byte) []byte { return slot[s.CellsAt():] }

// Entry decodes what a slot records about its document.
func (s Shape) Entry(slot []byte) Entry {
	index := s.Index(slot)[:cellsAt]
	return Entry{
		Fingerprint: folder.Fingerprint{
			Mtime:    int64(le.Uint64(slot[keyAt+s.KeySize:])),
			Size:     int64(le.Uint64(index[sizeAt:])),
			Identity: le.Uint64(index[identityAt:]),
		},
		HeaderHash: le.Uint64(index[headerHashAt:]),
		Flags:      Flags(index[flagsAt]),
		Spills:     index[spillsAt],
		RecordSize: le.Uint32(index[recordSizeAt:]),
		RecordSum:  le.Uint32(index[recordSumAt:]),
	}
}

// seal makes a slot whose key and cells are written live, with its checksum.
func (s Shape) seal(slot []byte, e Entry, recordOffset int) {
	slot[0] = 1
	le.PutUint64(slot[keyAt+s.KeySize:], uint64(e.Mtime))
	index := s.Index(slot)
	le.PutUint64(index[sizeAt:], uint64(e.Size))
	le.PutUint64(index[identityAt:], e.Identity)
	le.PutUint64(index[headerHashAt:], e.HeaderHash)
	le.PutUint64(index[recordAt:], uint64(recordOffset))
	le.PutUint32(index[recordSizeAt:], e.RecordSize)
	le.PutUint32(index[recordSumAt:], e.RecordSum)
	index[flagsAt], index[spillsAt] = byte(e.Flags), e.Spills
	end := len(slot) - checksumSize
	le.PutUint32(slot[end:], crc32.Checksum(slot[:end], castagnoli()))
}

// CopySlot makes slot a copy of one whose shape may differ in its key size, and whose record now lies at an offset.
func (s Shape) CopySlot(slot []byte, from Shape, other []byte, recordOffset int) {
	clear(s.PaddedKey(slot)[copy(s.PaddedKey(slot), from.Key(other)):])
	copy(s.Index(slot), from.Index(other))
	s.seal(slot, from.Entry(other), recordOffset)
}

// Flags returns a slot's flags.
func (s Shape) Flags(slot []byte) Flags { return Flags(slot[s.indexAt()+flagsAt]) }

// checksum returns the one that a slot carries.
func checksum(slot []byte) uint32 { return le.Uint32(slot[len(slot)-checksumSize:]) }
