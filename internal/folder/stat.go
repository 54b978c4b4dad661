package folder

import (
	"encoding/binary"
	"errors"

	"github.com/cespare/xxhash/v2"
	"golang.org/x/sys/unix"

	"github.com/mddb-go/mddb/internal/sys"
)

// ErrGone says that no regular file stands where a document was expected.
var ErrGone = errors.New("no such document")

// Fingerprint changes whenever a settled file does.
type Fingerprint struct {
	Mtime, Size int64
	Identity    uint64 // a hash of ctime and inode
}

// Stat is what a sweep learns of a file without opening it.
type Stat struct {
	Fingerprint
	Ctime int64
}

func statOf(st *unix.Stat_t) Stat {
	ctime := sys.FileTime(st.Ctim.Nano())
	return Stat{Fingerprint{sys.FileTime(st.Mtim.Nano()), st.Size, mix(uint64(ctime), st.Ino)}, ctime}
}

func mix(a, b uint64) uint64 {
	var both [16]byte
	binary.LittleEndian.PutUint64(both[:], a)
	binary.LittleEndian.PutUint64(both[8:], b)
	return xxhash.Sum64(both[:])
}

// Racy reports whether a second write could leave this stat as it is, given
// that every write after the sweep began is dated now or later.
//
// The ctime decides, since nobody can set it. The mtime counts too, for
// filesystems that keep no true ctime, but only near now: a file dated next
// year must settle.
func (s Stat) Racy(now int64) bool {
	return s.Ctime >= now || s.Mtime >= now && s.Mtime <= now+int64(sys.CoarsestTick)
}

// gone reports whether err means that the path no longer leads to a file that
// can be opened without following a link. A socket gives ENXIO or EOPNOTSUPP.
func gone(err error) bool {
	return errors.Is(err, unix.ENOENT) || errors.Is(err, unix.ENOTDIR) || errors.Is(err, unix.ELOOP) ||
		errors.Is(err, unix.ENXIO) || errors.Is(err, unix.EOPNOTSUPP)
}
