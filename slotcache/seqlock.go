package slotcache

import (
	"encoding/binary"
	"runtime"
	"sync/atomic"
	"time"
	"unsafe"
)

// The generation is a sequence lock. A writer makes it odd, changes the file,
// and makes it even; a reader keeps what it read only if it saw the same even
// value before and after.

func generationWord(data []byte) *atomic.Uint64 {
	return (*atomic.Uint64)(unsafe.Pointer(&data[atGeneration]))
}

// littleEndian converts between the file's byte order and the processor's.
func littleEndian(n uint64) uint64 {
	var b [8]byte
	binary.NativeEndian.PutUint64(b[:], n)
	return le.Uint64(b[:])
}

func loadGeneration(data []byte) uint64 { return littleEndian(generationWord(data).Load()) }

// storeGeneration stays between the plain writes before it and those after it.
func storeGeneration(data []byte, generation uint64) {
	generationWord(data).Store(littleEndian(generation))
	fence()
}

// reloadGeneration stays after the plain reads before it.
func reloadGeneration(data []byte) uint64 {
	fence()
	return loadGeneration(data)
}

// fence keeps the accesses before it apart from those after it. On arm64 an
// atomic load holds back only what follows it, and an atomic store waits only
// for what precedes it: the wrong halves for a reader's last load and a writer's
// first store. A store and then a load do both. On amd64 loads already keep
// their order, as do stores.
func fence() {
	if runtime.GOARCH == "amd64" {
		return
	}
	var word atomic.Uint32
	word.Store(1)
	word.Load()
}

func odd(generation uint64) bool { return generation&1 == 1 }

// Most commits are over in microseconds, so a reader yields before it sleeps.
const (
	yields     = 4
	firstSleep = 50 * time.Microsecond
	longSleep  = 2 * time.Millisecond
	patience   = 50 * time.Millisecond
)

// backoff paces the retries of one read.
type backoff struct {
	tries int
	slept time.Duration
}

// wait pauses before a retry, or reports that there should be no more.
func (b *backoff) wait() bool {
	if b.slept >= patience {
		return false
	}
	b.tries++
	if b.tries <= yields {
		runtime.Gosched()
		return true
	}
	pause := min(firstSleep+b.slept, longSleep)
	time.Sleep(pause)
	b.slept += pause
	return true
}

// giveUp tells a dead writer from a busy one, once retries have run out. An odd
// value that is the same before and after a moment when the lock was free has no
// writer to finish it. The probe comes only now because it holds the lock for
// that moment, and could turn a writer away.
func giveUp(path string, o Options, generation func() uint64) error {
	if before := generation(); odd(before) && !o.ExternalLock && lockIsFree(path) && generation() == before {
		return deadWriter(path)
	}
	return fail(path, ErrBusy, "a commit is under way")
}

func deadWriter(path string) error {
	return fail(path, ErrCorrupt, "a writer stopped in the middle of a commit")
}
