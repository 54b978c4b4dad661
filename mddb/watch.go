package mddb

import (
	"cmp"
	"context"
	"io"

	"github.com/mddb-go/mddb/internal/watch"
)

// Event is a change that a [Watcher] saw.
type Event struct {
	Change
	// Matches says whether the document now meets the watch's condition. One
	// that was removed, or is invalid, does not.
	Matches bool `json:"matches"`
	// Faults are those of a document that is now invalid.
	Faults Faults `json:"faults,omitempty"`
}

// Watcher keeps a folder's cache current, and reports its changes.
type Watcher struct {
	queue   *watch.Queue
	stirred <-chan struct{}
	cancel  context.CancelFunc
	done    chan struct{}
	err     error // set before done is closed
}

// Watch starts a watcher, which lives until the context ends or it or the DB is
// closed. It reports each change made after Watch returns to a document that
// matches where, has just stopped matching, or is invalid.
//
// On Linux, while it lives, queries and commits in any process with the same
// settings skip their sweep and are still fresh. Elsewhere, and where the kernel
// cannot watch the folder, it polls, and says so through [Options.Warn].
func (db *DB) Watch(ctx context.Context, where Expr) (*Watcher, error) {
	ctx, cancel := context.WithCancel(ctx)
	w := &Watcher{cancel: cancel, done: make(chan struct{})}
	forget, err := db.endOnClose(w.Close)
	if err != nil {
		cancel()
		return nil, err
	}
	end := func(err error) {
		w.err = err
		forget()
		cancel()
		close(w.done)
	}
	running, err := watch.Start(ctx, db.ix, where.expr)
	if err != nil {
		end(err)
		return nil, public(err)
	}
	w.queue, w.stirred = running.Queue, running.Stirred
	go func() { end(running.Run(ctx)) }()
	return w, nil
}

// Next waits for the next change. Nobody need call it, or promptly: a document's
// changes are merged while they wait. Once the watcher has stopped, it returns
// io.EOF, or the error that stopped it.
func (w *Watcher) Next(ctx context.Context) (Event, error) {
	for stopped := false; ; {
		if e, ok := w.queue.Take(); ok {
			return Event{Change{e.Key, Reason(e.Reason)}, e.Matches, publicFaults(e.Faults)}, nil
		}
		if stopped {
			return Event{}, cmp.Or(w.err, io.EOF)
		}
		select {
		case <-w.queue.Ready:
		case <-w.done:
			stopped = true
		case <-ctx.Done():
			return Event{}, ctx.Err()
		}
	}
}

// Close stops the watcher, and waits until it has stopped.
func (w *Watcher) Close() {
	w.cancel()
	<-w.done
}
