package slotcache

import (
	"errors"
	"fmt"
	"os"

	"github.com/mddb-go/mddb/mmapfile"
)

// Errors come wrapped with the file's path and the details; use [errors.Is].
var (
	// ErrIncompatible means that the file is not SLC1 version 1, or does not
	// have the sizes, ordering or user version asked for.
	ErrIncompatible = errors.New("incompatible cache; rebuild it")

	// ErrCorrupt means that the file breaks a rule of the format, was cut short,
	// or was left in the middle of a commit.
	ErrCorrupt = errors.New("corrupt cache; rebuild it")

	// ErrInvalidated means that the file was retired, for good.
	ErrInvalidated = errors.New("invalidated cache; open its replacement, or rebuild it")

	// ErrBusy means that another writer holds the lock, or that commits kept
	// overlapping a read.
	ErrBusy = errors.New("cache is busy; try again")

	// ErrFull means that more slots were needed than are left. Nothing was
	// published.
	ErrFull = errors.New("cache is full; rebuild it with more capacity")

	// ErrOutOfOrderInsert means that a new key of an ordered file is below the
	// key of its last slot. Nothing was published.
	ErrOutOfOrderInsert = errors.New("key is out of order; rebuild the cache to add it")

	// ErrUnordered means that a key range was asked of an unordered file.
	ErrUnordered = errors.New("cache is unordered; build it with Ordered, or scan all of it")

	// ErrWriteback means that a change was published, but a later step failed:
	// a flush, or the retiring of a replaced file.
	ErrWriteback = errors.New("published, but not written back; rebuild the cache after a crash")

	// ErrInvalidInput means that an option or argument is wrong, or that the
	// path names something other than a regular file.
	ErrInvalidInput = errors.New("invalid input")

	// ErrClosed means that a Cache was used after Close, or a Batch or Builder
	// after Commit or Discard.
	ErrClosed = errors.New("already closed")
)

// fail words an error as "path: what is wrong: its kind and what to do next".
func fail(path string, kind error, what string) error {
	return fmt.Errorf("%s: %s: %w", path, what, kind)
}

func closed(path, what string) error { return fmt.Errorf("%s: the %s is %w", path, what, ErrClosed) }

func writeback(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", err, ErrWriteback)
}

// translate gives the errors of a mapping and its file this package's kinds.
func translate(path string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, mmapfile.ErrFault) && !errors.Is(err, ErrCorrupt):
		return fmt.Errorf("%w: %w", err, ErrCorrupt)
	case errors.Is(err, mmapfile.ErrClosed), errors.Is(err, os.ErrClosed):
		return closed(path, "cache")
	}
	return err
}
