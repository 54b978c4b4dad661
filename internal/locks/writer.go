package locks

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
)

const writerName = "writer"

// ErrTimeout says that another writer kept the lock for too long.
var ErrTimeout = errors.New("timed out waiting for the writer lock")

// Lock takes the writer lock, waiting at most so long, and returns its release.
func (d *Dir) Lock(ctx context.Context, wait time.Duration) (unlock func(), err error) {
	return d.lock(ctx, wait, func() (string, error) { return d.file(writerName) })
}

// LockExisting is Lock for callers that must write nothing. It fails with
// fs.ErrNotExist if nobody has ever taken the lock.
func (d *Dir) LockExisting(ctx context.Context, wait time.Duration) (unlock func(), err error) {
	return d.lock(ctx, wait, func() (string, error) { return filepath.Join(d.path, writerName), sys.CheckFolder(d.path) })
}

func (d *Dir) lock(ctx context.Context, wait time.Duration, locate func() (string, error)) (func(), error) {
	timeout := fmt.Errorf("%w, %s, after %v; another process or transaction is writing", ErrTimeout, filepath.Join(d.path, writerName), wait)
	ctx, cancel := context.WithTimeoutCause(ctx, wait, timeout)
	defer cancel()
	select {
	case d.turn <- struct{}{}: // a free turn is taken even if there is no time to wait
	default:
		select {
		case d.turn <- struct{}{}:
		case <-ctx.Done():
			return nil, whyEnded(ctx, timeout)
		}
	}
	held, err := sys.Await(ctx, func() (*sys.Lock, error) {
		path, err := locate()
		if err != nil {
			return nil, err
		}
		return sys.TryLock(path, false)
	})
	unlock := func() {
		d.held.Store(false)
		held.Release()
		<-d.turn
	}
	d.held.Store(err == nil)
	if err == nil {
		return unlock, nil
	}
	unlock()
	if errors.Is(err, ctx.Err()) {
		err = whyEnded(ctx, timeout)
	}
	return nil, err
}

// whyEnded tells our own timeout from the end of the caller's context.
func whyEnded(ctx context.Context, timeout error) error {
	if errors.Is(context.Cause(ctx), timeout) {
		return timeout
	}
	return ctx.Err()
}

// BusyHere reports whether the lock's holder is this Dir's own user, at work on something other than a transaction.
func (d *Dir) BusyHere() bool { return d.held.Load() && !d.Lingering() }

const lingerName = "transaction"

// Linger takes a second lock, which says that the holder of the writer lock is a
// transaction, and may keep it for long. It is a courtesy, and may be nil.
func (d *Dir) Linger() *sys.Lock { return d.claim(lingerName) }

// Lingering reports whether a transaction holds the writer lock.
func (d *Dir) Lingering() bool { return d.claimed(lingerName) }
