package cache

import (
	"context"
	"errors"
	"fmt"

	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/graph"
	"github.com/mddb-go/mddb/internal/remedy"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// Snapshot is the table at one time. It is valid only during the call that it was lent to.
type Snapshot struct {
	*table.Table
	// Logged is how many entries of a transaction's log it shows.
	Logged int
	// Around is set by a transaction, whose moves the surroundings must show.
	Around *graph.Surroundings

	c       *Config
	reader  *reader           // nil for an overlay
	staged  map[string][]byte // of an overlay, the changed documents by path
	lastTry bool              // the read will not start again
}

// Faults says why each skipped document was skipped.
func (s *Snapshot) Faults() ([]value.Fault, error) {
	faults := StrayFaults(s.Strays)
	if s.Invalid == 0 {
		return faults, nil
	}
	row := s.NewRow()
	for _, i := range s.Flagged(table.Invalid) {
		slot := s.Slot(i)
		// Only a sweep has just tried for itself. What another user could not read, this one perhaps can.
		if s.Flags(slot)&table.Unreadable != 0 && s.reader != nil && !s.reader.swept && sys.CanRead(s.c.Abs(s.Path(slot))) == nil {
			return nil, errMoved
		}
		row.MoveTo(i)
		faults = append(faults, row.Faults()...)
	}
	return value.SortFaults(faults), nil
}

// Sighting returns what slot i says of its document.
func (s *Snapshot) Sighting(i int) commit.Sighting {
	e := s.Entry(s.Slot(i))
	return commit.Sighting{Mtime: e.Mtime, Size: e.Size, HeaderHash: e.HeaderHash}
}

// Bodies returns a function that reads the body of a slot's document, for one goroutine, and its release.
// It also returns the whole file, and both last until the next. The error is a *value.Fault as from
// Document.Body, or as from Documents.
func (s *Snapshot) Bodies() (read func(i int) (text, file []byte, err error), release func()) {
	documents, release := s.documents(s.c.Schemaless(), true)
	return func(i int) (text, file []byte, err error) {
		d, err := documents(i)
		if d == nil {
			return nil, nil, err
		}
		text, err = d.Body()
		return text, d.Source, err
	}, release
}

// Documents returns a function that reads a slot's document whole, for one goroutine, and its release. A document
// lasts until the next, and is nil if it has gone. If the file is no longer the one in its slot the error
// makes the read start again, so that no answer mixes two versions, or shows half a commit.
func (s *Snapshot) Documents() (read func(i int) (*Document, error), release func()) {
	return s.documents(s.c.headersOnly(), false)
}

func (s *Snapshot) documents(c *Config, skipsHeaders bool) (read func(i int) (*Document, error), release func()) {
	r, openErr := c.WithBodies().newReader()
	if openErr != nil {
		return func(int) (*Document, error) { return nil, openErr }, func() {}
	}
	r.SkipsHeaders = skipsHeaders
	var d Document
	return func(i int) (_ *Document, err error) {
		path := s.Path(s.Slot(i))
		if source, staged := s.staged[path]; staged {
			return &Document{Source: source}, nil
		}
		d, err = r.read(path)
		moved := errors.Is(err, folder.ErrGone) || err == nil && folder.FingerprintOf(&d.stat) != s.Entry(s.Slot(i)).Fingerprint
		switch {
		case moved && !s.lastTry:
			return nil, errMoved
		case errors.Is(err, folder.ErrGone):
			return nil, nil
		case err != nil:
			return nil, err
		case d.unreadable:
			return nil, &d.Faults[0]
		}
		return &d, nil
	}, r.Close
}

// Pin keeps the table as it is until the call that it was lent to returns, however long
// that takes, and makes that call the last: its caller may hand rows on as it goes.
// Writers replace a pinned file, where they would have changed it in place.
func (s *Snapshot) Pin() error {
	r := s.reader
	if f := r.source.file; f != nil {
		r.pinnedAt = r.c.Token()
		r.pin, _ = sys.TryLock(f.path, true) // a failure shows below
		if r.pin == nil || !r.unchanged(r.c, &r.source) {
			return errMoved
		}
	}
	r.pinned = true
	r.release()
	return nil
}

// Notices returns what every query should say about the folder. If a field that was
// asked for is unknown, they also offer hidden folders.
func (s *Snapshot) Notices(ctx context.Context, unknownField bool) (notices []string, err error) {
	notices, err = s.c.Notices(ctx, s.Suffixes, s.Folders, s.Live)
	if links := s.c.With(s.Suffixes).Escapes(s.Folders); len(links) > 0 {
		notices = append(notices, fmt.Sprintf("%s to documents that are not read, since symbolic links are not followed: %s; query them where they are, or use %s to leave the links out",
			value.Counted(len(links), "link leads", "links lead"), value.Some(links), s.c.Spell(remedy.Exclude, "")))
	}
	if evicted := s.c.Evicted(s.Folders); len(evicted) > 0 {
		notices = append(notices, fmt.Sprintf("%s not read, since iCloud has left only a placeholder: %s; download the folder, or keep it downloaded",
			value.Counted(len(evicted), "document is", "documents are"), value.Some(evicted)))
	}
	if !unknownField && s.Live > 0 {
		return notices, err
	}
	if hidden := s.c.HiddenFolders(); len(hidden) > 0 {
		notices = append(notices, fmt.Sprintf("hidden folders are not read, and there is markdown in %s; to query one of them, open it as the top folder", value.Some(hidden)))
	}
	return notices, err
}

// Surroundings returns those of the snapshot's folder.
func (s *Snapshot) Surroundings(ctx context.Context) *graph.Surroundings {
	if s.Around != nil {
		return s.Around
	}
	return s.c.Surroundings(ctx, s.Suffixes, nil)
}
