package mddb

import (
	"errors"
	"strings"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/tx"
	"github.com/mddb-go/mddb/internal/value"
)

// Errors come wrapped with details; test for them with errors.Is. A bad schema
// is schema.ErrSchema.
var (
	// ErrFieldValue means that a header cannot be read, breaks the schema, or
	// cannot be edited as asked. errors.As finds the [Faults], or the first [*Fault].
	ErrFieldValue = errors.New("invalid document")
	// ErrNotFound means that no document has the key.
	ErrNotFound = folder.ErrNotFound
	// ErrExists means that what was to be created is already there.
	ErrExists = tx.ErrExists
	// ErrInvalidKey means that a key is empty, absolute, hidden, excluded or
	// longer than 512 bytes, holds ".." or NUL, or leads through a link.
	ErrInvalidKey = folder.ErrInvalidKey
	// ErrQuery means that a query or an edit is malformed, or does not fit the schema.
	ErrQuery = query.ErrQuery
	// ErrSettings means that the folder, suffix, a glob or the cache's path cannot be used.
	ErrSettings = cache.ErrSettings
	// ErrCondition means that a document does not meet what [Tx.Require] asked.
	ErrCondition = tx.ErrCondition
	// ErrConflict means that a document changed on disk between staging and
	// commit. Nothing was written.
	ErrConflict = commit.ErrConflict
	// ErrLockTimeout means that another writer kept the lock beyond [Options.LockTimeout].
	ErrLockTimeout = locks.ErrTimeout
	// ErrTxClosed means that a transaction was used after Commit or Abort.
	ErrTxClosed = tx.ErrClosed
	// ErrClosed means that a DB was used after Close.
	ErrClosed = cache.ErrClosed
)

// Fault is something wrong, or worth a warning, at one place in a document.
type Fault struct {
	Path  string `json:"path"` // under the folder
	Line  int    `json:"line"`
	Field string `json:"field"` // empty if no one field is at fault
	Cause string `json:"cause"`
}

// Error spells the fault as "path:line: field: cause", which editors can follow.
func (f *Fault) Error() string { return (*value.Fault)(f).Error() }

// Unwrap returns [ErrFieldValue].
func (f *Fault) Unwrap() error { return ErrFieldValue }

// Faults lists faults by path and line. As an error it is an [ErrFieldValue].
type Faults []Fault

// Error spells one fault a line.
func (fs Faults) Error() string {
	lines := make([]string, len(fs))
	for i := range fs {
		lines[i] = fs[i].Error()
	}
	return strings.Join(lines, "\n")
}

// Unwrap returns each fault as a [*Fault].
func (fs Faults) Unwrap() []error {
	errs := make([]error, len(fs))
	for i := range fs {
		errs[i] = &fs[i]
	}
	return errs
}

// publicFaults is never nil, so that none is [] in JSON.
func publicFaults(faults []value.Fault) Faults {
	converted := make(Faults, len(faults))
	for i, f := range faults {
		converted[i] = Fault(f)
	}
	return converted
}

// public gives an error of the index the type that this package promises.
func public(err error) error {
	if invalid, ok := errors.AsType[value.Faults](err); ok {
		return publicFaults(invalid)
	}
	return err
}
