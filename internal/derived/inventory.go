package derived

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
)

// Usage counts a store's entries and results, or some of them.
type Usage struct {
	Entries, Results int
	Bytes            int64
}

// stored is a file in the store.
type stored struct {
	path string
	hash hash   // if it has one of the endings
	ext  string // empty if it is not named, or not of the kind, that we write
	size int64
	used time.Time
}

func (u *Usage) add(f stored) {
	u.Bytes += f.size
	switch f.ext {
	case entryExt:
		u.Entries++
	case resultExt:
		u.Results++
	}
}

func (f stored) temporary() bool { return strings.HasPrefix(filepath.Base(f.path), sys.TempPrefix) }

// files lists what is in the shards, and what stands in a shard's place.
func (s *Store) files(ctx context.Context) (files []stored, err error) {
	if err := sys.CheckFolder(s.path); err != nil {
		return nil, err
	}
	for first := range 256 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		shard := s.shard(hash{byte(first)})
		var entries []os.DirEntry
		if err = sys.CheckFolder(shard); err == nil {
			entries, err = os.ReadDir(shard)
		}
		if errors.Is(err, sys.ErrObstructed) {
			files = append(files, stored{path: shard})
		} else if err != nil && !sys.Missing(err) {
			return nil, err
		}
		for _, e := range entries {
			if info, err := e.Info(); err == nil {
				files = append(files, s.identify(shard, info))
			} else if !sys.Missing(err) {
				return nil, err
			}
		}
	}
	return files, nil
}

func (s *Store) identify(shard string, info fs.FileInfo) stored {
	f := stored{path: shard + "/" + info.Name(), size: info.Size(), used: info.ModTime()}
	ext := filepath.Ext(info.Name())
	sum, _ := hex.DecodeString(filepath.Base(shard) + strings.TrimSuffix(info.Name(), ext)) // judged below
	copy(f.hash[:], sum)
	if (ext == entryExt || ext == resultExt || ext == lockExt) && info.Mode().IsRegular() && s.file(f.hash, ext) == f.path {
		f.ext = ext
	}
	return f
}

// absent reports whether err says that there is no store.
func absent(err error) bool { return sys.Missing(err) || errors.Is(err, sys.ErrObstructed) }

// Usage measures the store, and opens none of its files.
func (s *Store) Usage(ctx context.Context) (u Usage, err error) {
	files, err := s.files(ctx)
	if err != nil && !absent(err) {
		return u, err
	}
	for _, f := range files {
		u.add(f)
	}
	return u, nil
}

// damage reports whether an error in loading a file shows that the file is bad.
// Another user's private result is not, nor is one that gc has just removed.
func damage(err error) bool {
	return err != nil && !sys.Missing(err) && !errors.Is(err, fs.ErrPermission)
}

// Verify checks every entry and result, and returns the number of entries. It
// takes no lock and writes nothing. What a crash leaves is no problem, and nor
// is an entry that is out of date.
func (s *Store) Verify(ctx context.Context) (entries int, problems []string, err error) {
	files, err := s.files(ctx)
	if errors.Is(err, sys.ErrObstructed) {
		return 0, []string{Name + " is not a folder, so no result is stored; remove it"}, nil
	} else if err != nil && !sys.Missing(err) {
		return 0, nil, err
	}
	for _, f := range files {
		if err := ctx.Err(); err != nil {
			return 0, nil, err
		}
		var fault error
		switch {
		case f.ext == entryExt:
			entries++
			fault = s.verifyEntry(f.hash)
		case f.ext == resultExt:
			_, fault = s.loadResult(f.hash)
		case f.ext == "" && !f.temporary():
			fault = errors.New("it is no file of the store's")
		}
		if damage(fault) {
			problems = append(problems, fmt.Sprintf("%s: %v; `mddb gc` removes it", s.relative(f.path), fault))
		}
	}
	return entries, problems, nil
}

// verifyEntry leaves a result's content to the check of that file. A result is
// lost only if its entry was there before and after it was looked for, since gc
// removes entries first. The entry is held open so that its inode is not reused.
func (s *Store) verifyEntry(id hash) error {
	path := s.file(id, entryExt)
	f, before, err := sys.OpenRegular(path)
	if err != nil {
		return err
	}
	defer f.Close() //nolint:errcheck // nothing was written
	e, err := s.loadEntry(id)
	if err != nil {
		return err
	}
	if _, err := os.Lstat(s.file(e.result, resultExt)); !sys.Missing(err) {
		return nil
	}
	if after, err := os.Lstat(path); err != nil || !os.SameFile(before, after) {
		return nil
	}
	return fmt.Errorf("the result of %q for %s is missing", e.producer, e.inputs[0].path)
}
