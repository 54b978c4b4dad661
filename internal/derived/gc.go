package derived

import (
	"context"
	"errors"
	"io/fs"
	"slices"

	"github.com/mddb-go/mddb/internal/sys"
)

// kept is a sound and current entry, which gc removes only to make room.
type kept struct {
	stored
	result hash
}

// Collect removes what is damaged, left by a crash, or of no use to a document
// as it is now; then, if maxSize is above 0, the least recently used entries
// until the rest fit. Others may derive meanwhile, and wait only to write.
func (s *Store) Collect(ctx context.Context, maxSize int64, dryRun bool) (removed Usage, err error) {
	s.clock.locks = nil // no stat is recorded, so the clock need not be touched
	if !dryRun {
		gate, err := s.shutGate(ctx)
		if absent(err) {
			return removed, nil
		} else if err != nil {
			return removed, err
		}
		defer gate.Release()
	}
	files, err := s.files(ctx)
	if err != nil && !absent(err) {
		return removed, err
	}
	garbage, err := s.garbage(ctx, files, maxSize)
	if err != nil {
		return removed, err
	}
	for _, f := range garbage {
		if !dryRun {
			if err := remove(f); err != nil {
				return removed, err
			}
		}
		removed.add(f)
	}
	return removed, nil
}

// remove leaves a lock file that is in use.
func remove(f stored) error {
	if f.ext != lockExt {
		return removeAll(f.path)
	}
	if claim, err := sys.TryLock(f.path, false); err == nil {
		unclaim(claim)
	}
	return nil
}

// garbage lists entries before results, so that no entry outlives its result.
func (s *Store) garbage(ctx context.Context, files []stored, maxSize int64) (garbage []stored, err error) {
	sizes := map[hash]int64{} // of the sound results
	for _, f := range files {
		if f.ext == resultExt && ctx.Err() == nil {
			if _, err := s.loadResult(f.hash); !damage(err) {
				sizes[f.hash] = f.size
			}
		}
	}
	var entries []kept
	for _, f := range files {
		if f.ext == resultExt || ctx.Err() != nil {
			continue
		}
		if f.ext == entryExt {
			if e, err := s.loadEntry(f.hash); err == nil && sizes[e.result] > 0 && s.current(ctx, &e.inputs[0]) {
				entries = append(entries, kept{f, e.result})
				continue
			}
		}
		garbage = append(garbage, f)
	}
	slices.SortStableFunc(entries, func(a, b kept) int { return b.used.Compare(a.used) })
	var total int64
	wanted := map[hash]bool{}
	for _, e := range entries {
		total += e.size
		if !wanted[e.result] {
			total += sizes[e.result]
		}
		if maxSize > 0 && total > maxSize {
			garbage = append(garbage, e.stored)
		} else {
			wanted[e.result] = true
		}
	}
	for _, f := range files {
		if f.ext == resultExt && !wanted[f.hash] {
			garbage = append(garbage, f)
		}
	}
	return garbage, ctx.Err()
}

// current reports whether a document is as an entry has it. It goes by the file
// and not by the settings, which may not be those of whoever derived from it.
// One that this user may not read has the benefit of the doubt.
func (s *Store) current(ctx context.Context, doc *input) bool {
	if _, same := s.recheck(ctx, doc); same {
		return true
	}
	now, err := s.stat(doc.path, doc.flags)
	if err == nil && now.stat.Size == doc.stat.Size {
		err = s.fillSum(ctx, &now)
	}
	return errors.Is(err, fs.ErrPermission)
}

// Clear removes the store. A computation under way keeps its claim, and stores
// its result afterwards.
func (s *Store) Clear(ctx context.Context) error {
	gate, err := s.shutGate(ctx)
	if sys.Missing(err) {
		return nil
	} else if err != nil {
		return err
	}
	defer gate.Release()
	files, err := s.files(ctx)
	if err != nil {
		return err
	}
	entries := slices.DeleteFunc(slices.Clone(files), func(f stored) bool { return f.ext != entryExt })
	for _, f := range append(entries, slices.DeleteFunc(files, func(f stored) bool { return f.ext == entryExt })...) {
		if err := remove(f); err != nil {
			return err
		}
	}
	return s.removeFolders()
}

// removeFolders leaves those in which something is being computed.
func (s *Store) removeFolders() error {
	busy := false
	for first := range 256 {
		if err := sys.Remove(s.shard(hash{byte(first)})); errors.Is(err, sys.ErrNotEmpty) {
			busy = true
		} else if err != nil {
			return err
		}
	}
	if busy {
		return nil
	}
	err := sys.Remove(s.path + "/.gitignore")
	if err == nil {
		err = sys.Remove(s.path)
	}
	if errors.Is(err, sys.ErrNotEmpty) {
		return sys.MakeSelfIgnoring(s.path, s.root)
	}
	return err
}
