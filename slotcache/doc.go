// Package slotcache reads and writes SLC1 files: memory-mapped tables of
// fixed-size entries, each a key, a revision and some index bytes, shared by one
// writer and any number of readers in any number of processes. docs/internals/slc1.md
// gives the format.
//
// It is a cache, not a store. Capacity is fixed, a deleted entry's slot is not
// used again, and a writer that dies leaves the file unusable. The answer to
// [ErrFull], [ErrCorrupt] and [ErrIncompatible] is to write a new file with a
// [Builder]; those who still have the old one open get [ErrInvalidated], and
// call [Open] again.
//
// # Reading
//
// Readers take no lock. [Cache.Get] copies out one entry. [Cache.View] lends the
// mapped bytes to a function, and runs it again if a commit overlapped it. So
// that function must start afresh on each run, must put up with any bytes at
// all, and must not act on what it saw until View has returned nil. The [View]
// and all that it lends are valid only until the function returns, and must not
// be written to.
//
// # Writing
//
// [Cache.Begin] takes the writer lock and returns a [Batch], which holds changes
// in memory until Commit shows them to readers all at once.
//
// # Damage
//
// Only the header has a checksum. No content of a file makes a call panic or
// hang, and [View.Check] finds broken structure, but a flipped bit in a revision
// or in index bytes goes unnoticed: keep a checksum there if that matters.
//
// A link at the path is never followed, and anything but a regular file there
// is refused and left alone.
package slotcache
