package table

import (
	"context"
	"errors"
	"hash/crc32"

	"github.com/mddb-go/mddb/internal/parallel"
)

// ErrDamaged says that a slot or a record is not as it was written.
var ErrDamaged = errors.New("its slots do not match their checksums")

// Soundness is what is known of a table's checksums.
type Soundness uint8

// The kinds of soundness.
const (
	Untested Soundness = iota
	// TestedInUse has each record tested as it is read. Test then tells of any that failed.
	TestedInUse
	Sound
	Unsound
)

// Intact reports whether a live slot and its record match their checksums.
func (t *Table) Intact(slot []byte) bool {
	return crc32.Checksum(slot[:len(slot)-checksumSize], castagnoli()) == checksum(slot) && t.isRecordOf(slot, t.untestedRecord(slot))
}

func (t *Table) isRecordOf(slot, record []byte) bool {
	index := t.Index(slot)
	return le.Uint32(index[recordSizeAt:]) == 0 || record != nil && crc32.Checksum(record, castagnoli()) == le.Uint32(index[recordSumAt:])
}

// Record returns a slot's record, which may be empty. So is one that is found to be damaged.
func (t *Table) Record(slot []byte) []byte {
	record := t.untestedRecord(slot)
	if t.Soundness == TestedInUse && !t.isRecordOf(slot, record) {
		t.damaged.Store(true)
		return nil
	}
	return record
}

// Test ends the testing in use. It returns ErrDamaged if a record has failed, or one of some slots does now.
func (t *Table) Test(ctx context.Context, slots []int) error {
	if t.Soundness == Unsound || t.damaged.Load() {
		return ErrDamaged
	} else if t.Soundness != TestedInUse {
		return nil
	}
	t.Soundness = Untested
	return t.Parallel(ctx, len(slots), LargestSegment, func(w *parallel.Work) error {
		for i := range w.Items {
			if !t.Intact(t.Slot(slots[i])) {
				return ErrDamaged
			}
		}
		return nil
	})
}
