package table

import (
	"context"
	"errors"
	"hash/crc32"

	"github.com/mddb-go/mddb/internal/parallel"
)

// ErrDamaged says that a slot or a record is not as it was written.
var ErrDamaged = errors.New("its slots do not match their checksums")

// Intact reports whether a live slot and its record match their checksums.
func (t *Table) Intact(slot []byte) bool {
	return isSealed(slot) && t.isRecordOf(slot, t.untestedRecord(slot))
}

func isSealed(slot []byte) bool {
	return crc32.Checksum(slot[:len(slot)-checksumSize], castagnoli()) == checksum(slot)
}

func (t *Table) isRecordOf(slot, record []byte) bool {
	index := t.Index(slot)
	return le.Uint32(index[recordSizeAt:]) == 0 || record != nil && crc32.Checksum(record, castagnoli()) == le.Uint32(index[recordSumAt:])
}

// Record returns a slot's record, which may be empty. So is one that is found to be damaged.
func (t *Table) Record(slot []byte) []byte {
	record := t.untestedRecord(slot)
	if t.TestsInUse && !t.isRecordOf(slot, record) {
		t.damaged.Store(true)
		return nil
	}
	return record
}

// Damage returns ErrDamaged if any test so far has failed.
func (t *Table) Damage() error {
	if t.damaged.Load() {
		return ErrDamaged
	}
	return nil
}

// TestLast ends the testing in use with the slots that are yet to be read, and perhaps their records.
func (t *Table) TestLast(ctx context.Context, slots []int, records bool) error {
	if err := t.Damage(); err != nil || !t.TestsInUse {
		return err
	}
	t.TestsInUse = false
	return t.Parallel(ctx, len(slots), LargestSegment, func(w *parallel.Work) error {
		for i := range w.Items {
			if slot := t.Slot(slots[i]); !isSealed(slot) || records && !t.isRecordOf(slot, t.untestedRecord(slot)) {
				return ErrDamaged
			}
		}
		return nil
	})
}
