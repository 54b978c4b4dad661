// Package mmapfile maps files into memory, shared with other processes, without
// the two ways in which a mapping kills a program.
//
// The first is a fault: touching a page that another process has truncated
// away, or that a full disk cannot back, raises SIGBUS. Here that is an error
// that wraps [ErrFault]. The second is unmapping bytes that are still being
// read. Here [Mapping.Close] leaves that to the last access under way.
//
// Both promises hold because the bytes are only lent: they are valid until the
// function given to [Mapping.Access] returns, and whatever must outlive it has
// to be copied.
//
// The kernel faults by the page. After a truncation, the rest of the page in
// which the file now ends reads as zeros, with no error.
//
// The package runs on Linux and macOS.
package mmapfile
