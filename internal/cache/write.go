package cache

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/slotcache"
)

// Every function in this file needs the writer lock.

// errRewrite says that a change cannot be made in place, and none of it was.
var errRewrite = errors.New("the cache must be written anew")

// largestPatch is the most bytes of records that are written in place.
const largestPatch = 64 << 20

// publish writes a table as a new file, which has its stamp when it appears.
func (ix *Index) publish(c *Config, t *table.Table, stamp int64) error {
	if err := ix.spareForeignFile(c); err != nil {
		return err
	}
	b, err := slotcache.NewBuilder(c.CachePath, slotcache.Options{
		KeySize: t.KeySize, IndexSize: t.IndexSize, Capacity: t.Len() + max(t.Len()/4, 64),
		UserVersion: c.Version, Durable: !ix.NoSync, ExternalLock: true,
	})
	if err == nil {
		defer b.Discard()
		annex, crc := t.Marshal()
		b.SetAnnex(annex)
		b.SetUserHeader(0, table.Summary{Totals: t.Totals, RecordsSize: t.Records.Size(), AnnexSize: len(annex), AnnexSum: crc}.Marshal())
		b.SetModTime(time.Unix(0, stamp))
		err = b.AddSlots(t.Slots)
		for page := range t.Records.Pages {
			err = cmp.Or(err, b.AppendAnnex(page))
		}
		if err == nil {
			err = b.Commit()
		}
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", c.CachePath, err)
	}
	c.share(t)
	return nil
}

// spareForeignFile moves someone's file out of the cache's usual place, and says so.
func (ix *Index) spareForeignFile(c *Config) error {
	start, err := sys.ReadStart(c.CachePath, sector)
	if err != nil {
		return nil // there is none, or it is another user's cache
	}
	// Zeros may be what a power cut has left of a cache.
	if beginsAsCache(strings.TrimRight(start, "\x00")) || c.LocalCache() != CacheName {
		return nil
	}
	kept := filepath.Join(ix.Locks.Path(), fmt.Sprintf("moved-%d%s", time.Now().UnixNano(), CacheName))
	if err := sys.RenameNoReplace(c.CachePath, kept); err != nil {
		return err
	}
	ix.Warn(fmt.Sprintf("%s was not a cache of ours, so it was moved to %s", c.CachePath, kept))
	return nil
}

// apply writes an update: in place if it is small and the file is ours, else as a new file.
func (ix *Index) apply(c *Config, p *pending) error {
	if p.Rebuild == "" && p.writes() <= 64+p.totals.Live/4 && p.puts.Records.Size() <= largestPatch {
		if err := ix.patch(c, p, p.moment.Stamp); !errors.Is(err, errRewrite) {
			return err
		}
	}
	t, err := ix.updated(c, p)
	if err != nil {
		return err
	}
	return ix.publish(c, t, p.moment.Stamp)
}

// updated returns the table as it should become. It fails if the file has changed since it was swept:
// a patch that failed late has left the delta in it already, and merging it again would double rows.
func (ix *Index) updated(c *Config, p *pending) (merged *table.Table, err error) {
	if p.built != nil {
		return p.built, nil
	}
	now := p.base
	err = ix.view(c, &now, func(t *table.Table) error {
		if now.generation != p.base.generation {
			return errMoved
		}
		merged = p.merge(t)
		return nil
	})
	return merged, err
}

// ours reports whether the file can be changed in place. Only its owner can
// stamp it, and a second name may be that of a copied folder's cache.
func (f *file) ours() bool {
	info, err := f.Stat()
	return err == nil && sys.Native(info).Nlink == 1 && (os.Geteuid() == 0 || int(sys.Native(info).Uid) == os.Geteuid())
}

// patch writes a delta into the mapped file as one batch, then stamps it.
func (ix *Index) patch(c *Config, p *pending, stamp int64) error {
	if !p.base.file.ours() || p.base.file.exposes(c, p.puts) {
		return errRewrite
	}
	if p.writes() == 0 && !p.newAnnex {
		return sys.Chtimes(c.CachePath, time.Unix(0, stamp))
	}
	// A reader that streams rows holds a shared lock on the file. Any error but ErrBusy means
	// that the file cannot be locked at all, and then no reader has pinned it either.
	unpinned, err := sys.TryLock(c.CachePath, false)
	if errors.Is(err, sys.ErrBusy) {
		return errRewrite
	}
	defer unpinned.Release()
	// Other systems may date a mapped write as late as its flush, which must not follow the stamp.
	flush := !ix.NoSync || runtime.GOOS != "linux"
	cache, err := slotcache.Open(c.CachePath, slotcache.Options{Adopt: true, ExternalLock: true, Durable: flush})
	if err != nil {
		return errRewrite
	}
	defer cache.Close() //nolint:errcheck // Commit has flushed
	batch, err := cache.Begin()
	if err != nil {
		return errRewrite
	}
	defer batch.Discard()
	// The buckets have no checksum, so each that the batch will use is first
	// held against what the sweep found in the slots.
	err = cache.ViewOnce(func(v *slotcache.View) error {
		t, err := p.base.file.table(c, v)
		if err != nil || v.Header().Generation != p.base.generation {
			return errRewrite
		}
		return p.stage(t, v, batch)
	})
	if err != nil {
		return errRewrite
	}
	if err = batch.Commit(); err == nil {
		err = sys.Chtimes(c.CachePath, time.Unix(0, stamp))
	}
	if err != nil {
		// Writing has moved the mtime past the stamp, where it would hide edits.
		return fmt.Errorf("cannot write %s: %w", c.CachePath, errors.Join(err, sys.Remove(c.CachePath)))
	}
	return nil
}

// stage puts the delta into a batch, or returns errRewrite if a bucket disagrees with the slots.
func (d *delta) stage(t *table.Table, v *slotcache.View, batch *slotcache.Batch) error {
	leadsTo := func(key []byte, want int) bool {
		at, found, err := v.Find(key)
		return err == nil && found == (want >= 0) && (!found || at == want)
	}
	hint := table.Hint(v.Header().UserFlags)
	for _, i := range d.removed {
		hint = hint.With(i)
		key := t.PaddedKey(t.Slot(i))
		err := batch.Delete(key)
		if err != nil || !leadsTo(key, i) {
			return errRewrite
		}
	}
	// New records take the place of the annex, which follows them again.
	var tail []byte
	totals, slot := d.totals, make([]byte, t.SlotSize())
	for i, put := range d.puts.All {
		if d.putAt[i] >= 0 {
			hint = hint.With(d.putAt[i])
		}
		offset := t.Records.Size() + len(tail)
		if old := d.putAt[i]; old >= 0 && bytes.Equal(t.Record(t.Slot(old)), d.puts.Record(put)) {
			offset = t.RecordOffset(t.Slot(old))
		} else {
			tail = append(tail, d.puts.Record(put)...)
		}
		// The key's padding and the record's offset differ, and with them the checksum.
		t.CopySlot(slot, d.puts.Shape, put, offset)
		totals.Subtract(d.puts.Shape, put)
		totals.Add(t.Shape, slot)
		key := t.PaddedKey(slot)
		err := batch.Put(key, t.Entry(slot).Mtime, t.Index(slot))
		if err != nil || !leadsTo(key, d.putAt[i]) {
			return errRewrite
		}
	}
	annex, crc := d.puts.Marshal()
	batch.SetUserHeader(uint64(hint), table.Summary{Totals: totals, RecordsSize: t.Records.Size() + len(tail), AnnexSize: len(annex), AnnexSum: crc}.Marshal())
	if d.newAnnex || len(tail) > 0 {
		batch.SpliceAnnex(t.Records.Size(), append(tail, annex...))
	}
	return nil
}

// retire removes the cache and marks it invalidated, for those who have it mapped.
// The mark comes last: it moves the mtime, which would hide edits if the file stayed.
func (ix *Index) retire(c *Config) error {
	f, err := ix.open(c)
	if err != nil && !isUnusable(err) {
		return err
	}
	var cache *slotcache.Cache
	if err == nil && f.ours() {
		// Those who miss the mark still see that the path no longer names their file.
		cache, _ = slotcache.Open(c.CachePath, slotcache.Options{Adopt: true, ExternalLock: true})
	}
	ix.forget(f)
	ix.remember(nil)
	if err = ix.spareForeignFile(c); err == nil {
		err = sys.Remove(c.CachePath)
	}
	if cache != nil {
		if err == nil {
			_ = cache.Invalidate()
		}
		_ = cache.Close()
	}
	return err
}
