package locks

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/mddb-go/mddb/internal/sys"
)

const epochName = "epoch"

// Epoch returns a number that every commit, and every round of a watcher,
// changes. A sweep made without the lock may be written to the cache only if
// the epoch is still the one from before it began: else it may have seen half a
// commit, or be older than what a watcher has vouched for.
func (d *Dir) Epoch() uint64 {
	f, err := sys.OpenForReading(filepath.Join(d.path, epochName))
	if err != nil {
		return 0
	}
	defer f.Close() //nolint:errcheck // nothing was written
	var b [8]byte
	_, _ = f.ReadAt(b[:], 0) // a short file is epoch 0, as a missing one is
	return binary.LittleEndian.Uint64(b[:])
}

// Advance changes the epoch. The caller holds the writer lock. It need not be
// durable, since only living processes compare epochs.
func (d *Dir) Advance() error {
	path, err := d.file(epochName)
	if err != nil {
		return err
	}
	f, err := sys.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = f.WriteAt(binary.LittleEndian.AppendUint64(nil, rand.Uint64()), 0)
	return errors.Join(err, f.Close())
}
