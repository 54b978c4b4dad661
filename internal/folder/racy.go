package folder

import (
	"encoding/binary"

	"github.com/cespare/xxhash/v2"

	"github.com/mddb-go/mddb/internal/sys"
)

// Fingerprint changes whenever a file does, unless the file is racy.
type Fingerprint struct {
	Mtime, Size int64
	Identity    uint64 // a hash of ctime and inode
}

// FingerprintOf returns a file's fingerprint.
func FingerprintOf(st *sys.Stat) Fingerprint {
	return Fingerprint{st.Mtime, st.Size, mix(uint64(st.Ctime), st.Inode)}
}

func mix(a, b uint64) uint64 {
	var both [16]byte
	binary.LittleEndian.PutUint64(both[:], a)
	binary.LittleEndian.PutUint64(both[8:], b)
	return xxhash.Sum64(both[:])
}

// Racy reports whether a write after the moment could leave this stat as it is.
//
// The ctime decides, since nobody can set it. The mtime counts too, for
// filesystems that keep no true ctime, but only near now: a file dated next
// year must settle.
func Racy(st *sys.Stat, m sys.Moment) bool {
	now := m.Now
	if st.Device != m.Device {
		now = m.Anywhere
	}
	return st.Ctime >= now || st.Mtime >= now && st.Mtime <= now+2*int64(sys.CoarsestTick)
}
