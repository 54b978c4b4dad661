package cache

import (
	"sync"
	"sync/atomic"

	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/slotcache"
)

// learnt is what has been worked out about one file. It outlives a mapping that the file has outgrown.
type learnt struct {
	annex atomic.Pointer[parsedAnnex]

	mu     sync.Mutex
	keeper *table.Keeper
	// These are as the keeper last saw the file.
	reading    reading
	generation uint64
	token      Token
}

type parsedAnnex struct {
	*table.Annex
	crc uint32
}

// reading is all that decides what a slot's bytes say of its document.
type reading struct {
	version uint64
	suffix  string
	extras  table.Extras
}

// lend gives a table that the file has lent what is kept about it, until release is called.
func (f *file) lend(t *table.Table, h slotcache.Header) (release func()) {
	var token Token
	if info, err := f.Stat(); err == nil {
		token = tokenOf(info)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	now := reading{h.UserVersion, t.Suffixes.First(), t.Extras}
	if f.keeper == nil || f.reading != now {
		f.keeper = new(table.Keeper)
	} else if f.generation == h.Generation && f.token != token {
		f.keeper.Forget() // it was written, and not by a batch
	}
	f.reading, f.generation, f.token = now, h.Generation, token
	return f.keeper.Lend(t, table.Hint(h.UserFlags))
}
