package slotcache

import (
	"errors"
	"io/fs"
	"path/filepath"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mmapfile"
)

// Commit renames the new file into place, and ends the Builder whether or not it
// succeeds. It then retires the file that it replaced, so that those who have it
// open get [ErrInvalidated], provided that is a sound SLC1 file, is writable, and
// has no other name.
//
// After [ErrWriteback] the new file is in place. After any other error the old
// one keeps its bytes and mtime, and no temporary file is left.
func (b *Builder) Commit() error {
	if b.done {
		return b.err
	}
	defer b.Discard()
	if err := b.finish(); err != nil {
		return err
	}
	// The old file has no name after the rename, so it is opened before. It is
	// retired after, so that a reader who is told to reopen finds the new one.
	old, err := openReplaced(b.path)
	if err != nil {
		return err
	}
	if old.File != nil {
		defer func() { _ = old.Close() }()
	}
	if err := sys.Rename(b.temp.Name(), b.path); err != nil {
		return building(b.path, err)
	}
	b.temp = sys.File{}
	if b.durable {
		err = sys.SyncDir(filepath.Dir(b.path))
	}
	if old.File != nil {
		err = errors.Join(err, retireReplaced(old))
	}
	return writeback(err)
}

// finish completes and closes the temporary file. Unused slots stay a hole.
func (b *Builder) finish() error {
	if err := checkAnnex(b.path, b.annex); err != nil {
		return err
	}
	b.flush()
	b.writeAt(b.buckets, b.h.bucketsAt())
	b.writeAt(b.annex, b.h.annexAt()+b.appended)
	b.writeAt(b.h.encode()[:], 0)
	if b.err != nil {
		return b.err
	}
	var err error
	if b.buckets == nil && b.appended+len(b.annex) == 0 {
		err = b.temp.Truncate(int64(b.h.annexAt()))
	}
	if err == nil && b.durable {
		err = b.temp.Sync()
	}
	// On a network filesystem it may be closing that writes, and sets the mtime.
	if err == nil {
		err = b.temp.Close()
	}
	if err == nil && !b.modTime.IsZero() {
		err = sys.Chtimes(b.temp.Name(), b.modTime)
	}
	if err != nil {
		return building(b.path, err)
	}
	return nil
}

// Discard removes the temporary file and ends the Builder. After Commit it does
// nothing, so it can be deferred.
func (b *Builder) Discard() {
	if b.done {
		return
	}
	b.done, b.err = true, closed(b.path, "builder")
	b.buckets, b.buffer = nil, nil
	if b.temp.File != nil {
		_ = b.temp.Close()
		_ = sys.Remove(b.temp.Name())
	}
	b.lock.Release()
}

// openReplaced opens the file at path if it is ours to retire, and otherwise
// returns the zero File. A file with a second name lives on under that one, as
// in a copy of the folder made with hard links.
func openReplaced(path string) (sys.File, error) {
	f, err := openRegular(path, false)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		return sys.File{}, nil
	}
	if err != nil {
		return sys.File{}, err
	}
	info, err := f.Stat()
	if err == nil {
		if sys.Native(info).Nlink == 1 && info.Size() >= headerSize {
			return f, nil
		}
	}
	return sys.File{}, errors.Join(err, f.Close())
}

// retireReplaced does not flush: a file with no name has no life after a crash.
func retireReplaced(f sys.File) error {
	mapping, err := mmapfile.Map(f.File, headerSize, mmapfile.ReadWrite)
	if errors.Is(err, sys.ErrNoMapping) {
		return nil // then nobody has it mapped
	} else if err != nil {
		return err
	}
	c := &Cache{path: f.Name(), file: f, mapping: mapping}
	err = mapping.Access(func(data []byte) error {
		raw := rawHeader(data)
		if h, err := raw.decode(c.path); err == nil {
			return c.retire(data, h)
		}
		return nil // its readers are being refused already
	})
	return errors.Join(err, mapping.Close())
}
