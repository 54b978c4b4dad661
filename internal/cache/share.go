package cache

import (
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
)

// sharers returns nil for a cache outside the folder, where it may be within
// reach of users to whom the folder is closed.
func (c *Config) sharers() *sys.Sharers {
	if c.LocalCache() == "" {
		return nil
	}
	return sys.SharersOf(c.Root)
}

func reachAll(s *sys.Sharers, t *table.Table) bool {
	for _, slot := range t.All {
		if !s.CanReach(t.Path(slot)) {
			return false
		}
	}
	return true
}

// share opens a new cache to the folder's other writers. Were it left to a
// strict umask, each would rebuild the cache of the one before.
func (c *Config) share(t *table.Table) {
	s := c.sharers()
	if s == nil {
		return
	}
	f, info, err := sys.OpenRegular(c.CachePath)
	if err != nil {
		return
	}
	defer f.Close() //nolint:errcheck // nothing was written
	if !s.CanRead(info) && reachAll(s, t) {
		s.Admit(f)
	}
}

// exposes reports whether putting slots in the file would show the folder's
// other writers a document that they cannot read.
func (f *file) exposes(c *Config, puts *table.Table) bool {
	s := c.sharers()
	if s == nil {
		return false
	}
	info, err := f.Stat()
	return err != nil || s.CanRead(info) && !reachAll(s, puts)
}
