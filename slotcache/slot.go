package slotcache

import "fmt"

const (
	metaDead = 0
	metaLive = 1
	keyAt    = 8 // within a slot, after the meta word
)

// Entry is a key with what is stored under it.
type Entry struct {
	Key      []byte
	Revision int64
	Index    []byte
}

// slot returns the nth slot of an array of them.
func (h *header) slot(slots []byte, n int) []byte {
	return slots[n*h.SlotSize:][:h.SlotSize:h.SlotSize]
}

func (h *header) revisionAt() int { return keyAt + align8(h.KeySize) }
func (h *header) indexAt() int    { return h.revisionAt() + 8 }

func meta(slot []byte) uint64 { return le.Uint64(slot) }

func (h *header) key(slot []byte) []byte { return slot[keyAt:][:h.KeySize:h.KeySize] }

func (h *header) revision(slot []byte) int64 { return int64(le.Uint64(slot[h.revisionAt():])) }

func (h *header) index(slot []byte) []byte { return slot[h.indexAt():][:h.IndexSize:h.IndexSize] }

// appendSlot appends a live slot in file layout.
func (h *header) appendSlot(slots, key []byte, revision int64, index []byte) []byte {
	var zeros [8]byte
	slots = le.AppendUint64(slots, metaLive)
	slots = append(append(slots, key...), zeros[:-len(key)&7]...)
	slots = le.AppendUint64(slots, uint64(revision))
	return append(append(slots, index...), zeros[:-len(index)&7]...)
}

func (h *header) zeroPadded(slot []byte) bool {
	return allZero(slot[keyAt+h.KeySize:h.revisionAt()]) && allZero(slot[h.indexAt()+h.IndexSize:])
}

func allZero(b []byte) bool {
	for _, c := range b {
		if c != 0 {
			return false
		}
	}
	return true
}

func (h *header) checkKey(path string, key []byte) error {
	if len(key) != h.KeySize {
		return fail(path, ErrInvalidInput, fmt.Sprintf("a key of %d bytes; make it exactly %d", len(key), h.KeySize))
	}
	return nil
}

func (h *header) checkEntry(path string, key, index []byte) error {
	if len(index) != h.IndexSize {
		return fail(path, ErrInvalidInput, fmt.Sprintf("an index of %d bytes; make it exactly %d", len(index), h.IndexSize))
	}
	return h.checkKey(path, key)
}
