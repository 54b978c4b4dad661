package cache

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/remedy"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/slotcache"
)

// unusable says why the cache cannot be read. Seen without the writer lock it
// may pass; seen with it, the cache must be rebuilt.
type unusable struct {
	reason  string
	cause   error
	damaged []string     // keys
	extras  table.Extras // that the cache holds, if it is sound
}

func (u *unusable) Error() string {
	if u.reason == SchemaChanged {
		return fmt.Sprintf("the cache is out of date: %v", u.cause)
	}
	return fmt.Sprintf("the cache is %s: %v", u.reason, u.cause)
}

func lacksExtras(held table.Extras) error {
	return &unusable{reason: SchemaChanged, cause: errors.New("it holds no links, or no words"), extras: held}
}

func isUnusable(err error) bool {
	_, is := errors.AsType[*unusable](err)
	return is
}

func (u *unusable) report() Report {
	r := Report{Rebuild: u.reason}
	for _, key := range u.damaged {
		r.Changes = append(r.Changes, Change{key, Damaged})
	}
	return r
}

// classify turns what slotcache says of a file into an unusable.
func classify(err error) error {
	switch {
	case errors.Is(err, slotcache.ErrInvalidated):
		return &unusable{reason: Invalidated, cause: err}
	case errors.Is(err, slotcache.ErrCorrupt), errors.Is(err, slotcache.ErrIncompatible), errors.Is(err, slotcache.ErrBusy), errors.Is(err, table.ErrDamaged):
		// Busy under the writer lock means that a writer died.
		return &unusable{reason: Corrupt, cause: err}
	case errors.Is(err, slotcache.ErrClosed):
		return errMoved
	}
	return err
}

// file is the cache, mapped for reading.
type file struct {
	*slotcache.Cache
	path string
	info fs.FileInfo
	*learnt
}

// open returns the mapping of the file that the cache's path names now.
func (ix *Index) open(c *Config) (*file, error) {
	info, err := os.Lstat(c.CachePath)
	ix.mu.Lock()
	defer ix.mu.Unlock()
	old := ix.file
	if err == nil && old != nil && old.path == c.CachePath && os.SameFile(old.info, info) && old.info.Size() == info.Size() {
		return old, nil
	}
	// The old file stays open meanwhile, so that no new one can have its inode.
	f, err := ix.mapFile(c, info, err)
	if err == nil && old != nil && os.SameFile(old.info, f.info) {
		f.learnt = old.learnt
	}
	_ = ix.closeFile() // it was only read
	ix.file = f
	return f, err
}

// mapFile is given what Lstat said of the cache's path.
func (ix *Index) mapFile(c *Config, info fs.FileInfo, err error) (*file, error) {
	switch {
	case ix.closed:
		return nil, ErrClosed
	case errors.Is(err, fs.ErrNotExist):
		return nil, &unusable{reason: Missing, cause: err}
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, settingsError("%s is not a regular file, so it was left alone; use %s to keep the index elsewhere", c.CachePath, c.Spell(remedy.Cache, ""))
	}
	cache, err := slotcache.Open(c.CachePath, slotcache.Options{Adopt: true, ReadOnly: true, ExternalLock: true})
	if errors.Is(err, sys.ErrNoMapping) {
		ix.unmappable.Store(true)
		return nil, &unusable{reason: Missing, cause: err}
	} else if err != nil {
		return nil, c.whyUnopened(err)
	}
	info, err = cache.Stat()
	if err != nil {
		return nil, errors.Join(err, cache.Close())
	}
	return &file{Cache: cache, path: c.CachePath, info: info, learnt: new(learnt)}, nil
}

// whyUnopened protects the user's files from a mistyped path: only under its
// usual name is a file that does not begin as a cache taken for a damaged one.
func (c *Config) whyUnopened(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return &unusable{reason: Missing, cause: err}
	}
	if filepath.Base(c.CachePath) != CacheName {
		start, readErr := sys.ReadStart(c.CachePath, sector)
		if errors.Is(readErr, fs.ErrPermission) {
			return readErr
		} else if readErr == nil && !beginsAsCache(start) {
			return settingsError("%s is not a cache, so it was left alone; remove it, or use %s with another path", c.CachePath, c.Spell(remedy.Cache, ""))
		}
	}
	if errors.Is(err, fs.ErrPermission) {
		return &unusable{reason: Missing, cause: err}
	}
	return classify(err)
}

func (ix *Index) closeFile() error {
	f := ix.file
	ix.file = nil
	if f == nil {
		return nil
	}
	return f.Close()
}

// forget has the next read map the file afresh, which may mend what was wrong. What was
// learnt of it goes too, unless a newer mapping has that already.
func (ix *Index) forget(f *file) {
	ix.mu.Lock()
	defer ix.mu.Unlock()
	if ix.file == f {
		_ = ix.closeFile() // it was only read
	}
}

// table lends the file's slots, once its header and annex agree with c.
func (f *file) table(c *Config, v *slotcache.View) (*table.Table, error) {
	h := v.Header()
	if h.UserVersion != c.Version {
		return nil, &unusable{reason: SchemaChanged, cause: errors.New("it was built for another schema, other settings or another release")}
	}
	summary := table.ParseSummary(h.UserData)
	records, data, ok := summary.Split(v.MappedAnnex())
	if !ok {
		// Or else an update has lengthened it since it was opened, and the next look will do.
		return nil, &unusable{reason: Corrupt, cause: errors.New("it is cut short")}
	}
	annex := f.annex.Load()
	if annex == nil || annex.crc != summary.AnnexSum {
		parsed, err := table.ParseAnnex(data, summary.AnnexSum)
		if err != nil {
			return nil, &unusable{reason: Corrupt, cause: err}
		}
		annex = &parsedAnnex{parsed, summary.AnnexSum}
		f.annex.Store(annex)
	}
	if !annex.Extras.Has(c.extras) {
		return nil, lacksExtras(annex.Extras)
	}
	shape := table.Shape{KeySize: h.KeySize, IndexSize: h.IndexSize}
	suffixFits := annex.Suffixes.Equal(c.Widest().Suffixes) || c.GuessesSuffix() && annex.Suffixes.Equal(folder.Own)
	if shape != table.ShapeFor(h.KeySize, annex.Layout) || h.Ordered || summary.Live != h.Len || !suffixFits {
		return nil, &unusable{reason: Corrupt, cause: errors.New("its header and its annex disagree")}
	}
	return &table.Table{Kept: new(table.Segments),
		Shape: shape, Annex: annex.Annex, Totals: summary.Totals,
		Slots: v.Slots(), Records: table.MappedRecords(records), Capacity: h.Capacity, Guard: v.Guard,
	}, nil
}

// Token changes whenever the cache's file does, as far as its stat shows.
type Token struct {
	inode              uint64
	size, mtime, ctime int64
}

// Token returns the present token; zero if there is no file.
func (c *Config) Token() Token {
	info, err := os.Lstat(c.CachePath)
	if err != nil {
		return Token{}
	}
	return tokenOf(info)
}

func tokenOf(info fs.FileInfo) Token {
	return Token{sys.Native(info).Ino, info.Size(), info.ModTime().UnixNano(), sys.Ctime(info)}
}

// source is where a table comes from: the file, or else memory.
type source struct {
	file       *file
	generation uint64 // of the file, in the last view
	memory     *table.Table
}

// view lends the table to fn, once. If a writer overlaps it, the error is an unusable.
func (ix *Index) view(c *Config, s *source, fn func(*table.Table) error) error {
	if s.file == nil {
		return fn(s.memory)
	}
	err := classify(s.file.ViewOnce(func(v *slotcache.View) error {
		s.generation = v.Header().Generation
		t, err := s.file.table(c, v)
		if err != nil {
			return err
		}
		release := s.file.lend(t, v.Header())
		defer release()
		return fn(t)
	}))
	if isUnusable(err) {
		ix.forget(s.file)
	}
	return err
}

// sector is the least that a power cut loses, so a few zeros before other bytes are someone's data.
const sector = 512

// beginsAsCache reports whether a file starts as SLC1 does. One that ends within the magic is a cache cut short.
func beginsAsCache(start string) bool {
	const magic = "SLC1"
	return strings.HasPrefix(start, magic) || strings.HasPrefix(magic, start)
}

// unchanged reports whether the source is still what its last view saw.
func (ix *Index) unchanged(c *Config, s *source) bool {
	if s.file == nil {
		return true
	}
	if f, err := ix.open(c); err != nil || f != s.file {
		return false
	}
	generation, err := s.file.Generation()
	return err == nil && generation == s.generation
}

// look lends fn the file's table as it is.
func (ix *Index) look(c *Config, fn func(*table.Table) error) error {
	_, err := ix.lookAt(c, ix.onDisk, fn)
	return err
}

// lookAt lends fn the table of the current source, and returns that source.
// It starts again if another goroutine closes the mapping first.
func (ix *Index) lookAt(c *Config, current func(*Config) (source, error), fn func(*table.Table) error) (source, error) {
	for {
		src, err := current(c)
		if err != nil {
			return src, err
		}
		if err := ix.view(c, &src, fn); !errors.Is(err, errMoved) {
			return src, err
		}
	}
}
