// Package watch keeps a cache current as its folder changes, reports the
// changes, and answers the cookies with which queries skip their sweep.
// docs/internals/freshness.md says why that is sound.
package watch

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/remedy"
	"github.com/mddb-go/mddb/internal/sys"
)

const (
	// A burst is over after quiet, and is cut off after longestBurst.
	quiet        = 25 * time.Millisecond
	longestBurst = 250 * time.Millisecond
	// pollEvery is also how soon a round that failed is tried again.
	pollEvery = 500 * time.Millisecond
	lockWait  = time.Second
)

// Watcher follows one folder. All but its queue belongs to the goroutine in Run.
type Watcher struct {
	ix     *cache.Index
	config *cache.Config
	Queue  *Queue
	// Stirred receives after a change to any file in the folder, or to the settings, whether or not an event tells of it.
	Stirred chan struct{}
	reporter

	notifier    notifier // zero while polling
	polling     bool     // for good
	post        *sys.Lock
	keeper      *sys.Lock   // held by the one watcher that takes the cache back from other settings
	token       cache.Token // the cache as the last round left it
	trouble     string      // the last failure that was warned of
	tellOfYield sync.Once

	// What has happened since the last round.
	dirty      map[string]bool // paths
	all        bool            // anything may have changed
	rewatch    bool            // the watches too may be wrong
	newFolders []string        // heard of, and not yet watched
	cookies    []string        // heard of, and not yet answered
}

// Start sets up the watches and brings the cache up to date, so that every
// change after it returns is reported. The caller then calls Run.
func Start(ctx context.Context, ix *cache.Index, where query.Expr) (*Watcher, error) {
	w := &Watcher{ix: ix, Queue: newQueue(), Stirred: make(chan struct{}, 1), reporter: reporter{where: where}, dirty: map[string]bool{}, all: true, rewatch: true}
	c, err := ix.Config()
	if err == nil {
		_, err = w.bind(c)
	}
	if err == nil {
		err = w.round(ctx)
	}
	if err != nil {
		w.stop()
		return nil, err
	}
	return w, nil
}

func (w *Watcher) stop() {
	w.resign()
	w.keeper.Release()
	w.notifier.close()
}

func (w *Watcher) resign() {
	w.post.Release()
	w.post = nil
}

func (w *Watcher) stir() {
	select {
	case w.Stirred <- struct{}{}:
	default:
	}
}

func (w *Watcher) behind() bool { return w.all || w.rewatch || len(w.dirty) > 0 || w.timeHasMoved() }

// Run follows the folder until the context ends or the folder is gone. While
// nothing happens, it sleeps with no timer, unless it waits for the clock or for a lease.
func (w *Watcher) Run(ctx context.Context) error {
	defer w.stop()
	timer := time.NewTimer(0)
	defer timer.Stop()
	var burstEnd time.Time
	for {
		var heard signal
		select {
		case <-ctx.Done():
			return nil
		case <-timer.C:
			heard = due
		case e, ok := <-w.notifier.events:
			heard = w.hear(e, ok)
		case <-w.notifier.losses: //nolint:errcheck // every error has the same remedy
			w.rewatch, heard = true, due
		}
		switch heard {
		case nothing:
		case change:
			if burstEnd.IsZero() {
				burstEnd = time.Now().Add(longestBurst)
			}
			timer.Reset(min(quiet, time.Until(burstEnd)))
		case due:
			timer.Stop()
			burstEnd = time.Time{}
			if err := w.catchUp(ctx); err != nil {
				return err
			}
			switch {
			case w.trouble != "" || w.polling:
				timer.Reset(pollEvery)
			case w.behind():
				timer.Reset(quiet)
			case w.tick > 0 || len(w.leased) > 0:
				// A timer set for midnight would miss it after a sleep of the machine.
				timer.Reset(pollEvery)
			}
		}
	}
}

// catchUp runs a round if one is needed. Only the loss of the folder ends the watch.
func (w *Watcher) catchUp(ctx context.Context) error {
	w.noteReleases()
	c, err := w.ix.Config()
	current := w.trouble == "" && !w.polling && !w.behind() && w.token != cache.Token{}
	if current && err == nil && c == w.config && c.Token() == w.token {
		w.answer()
		return nil
	}
	if err == nil {
		err = w.round(ctx)
	}
	if err == nil || ctx.Err() != nil {
		return nil
	}
	if _, gone := os.Stat(w.ix.Root); gone != nil {
		return fmt.Errorf("the watched folder is gone: %w", gone)
	}
	w.resign()
	w.all, w.cookies = true, nil
	w.warnOnce(err)
	return nil
}

// noteReleases tries each leased document, since the kernel does not report the end of a lease.
func (w *Watcher) noteReleases() {
	for _, path := range w.leased {
		f, err := sys.OpenForReading(w.config.Abs(path))
		if err == nil {
			_ = f.Close() // nothing was written
		}
		if !errors.Is(err, sys.ErrLeased) {
			w.dirty[path] = true
		}
	}
}

func (w *Watcher) warnOnce(err error) {
	if err.Error() != w.trouble {
		w.trouble = err.Error()
		w.stir()
		w.ix.Warn("the watch goes on, but: " + w.trouble)
	}
}

// round updates the cache, answers the waiting cookies and reports.
func (w *Watcher) round(ctx context.Context) error {
	c, err := w.ix.Config()
	if err != nil {
		return err
	}
	if c != w.config {
		w.resign()
		w.keeper.Release()
		w.config, w.rewatch, w.keeper = c, true, nil
	}
	w.watchNewFolders(ctx)
	if w.rewatch {
		if err := w.watchAfresh(ctx); err != nil {
			return err
		}
	}
	updateErr := w.update(ctx)
	switch {
	case updateErr == nil:
		if w.trouble != "" {
			w.stir()
		}
		w.trouble = ""
		w.answer()
	case ctx.Err() != nil:
		return ctx.Err()
	default:
		// Changes can still be reported, from memory, but queries must sweep.
		w.resign()
		w.all = true
	}
	paths := slices.Collect(maps.Keys(w.dirty))
	if errors.Is(updateErr, errYielded) {
		c = c.OffDisk()
	}
	if err := w.report(ctx, w.ix, c, w.Queue, paths, w.all, updateErr == nil); err != nil {
		return err
	}
	clear(w.dirty)
	w.all = false
	if updateErr != nil {
		w.token, w.cookies = cache.Token{}, nil
		if errors.Is(updateErr, errYielded) {
			w.trouble = ""
		} else if !sys.Denied(updateErr) {
			w.warnOnce(updateErr)
		}
	}
	return nil
}

// update holds the writer lock, and so sees no commit half done.
func (w *Watcher) update(ctx context.Context) error {
	writer, err := w.lock(ctx)
	if err != nil {
		return err
	}
	defer writer.Unlock()
	if writer.Version != w.config.Version {
		w.rewatch = true
		return errors.New("the schema keeps changing")
	}
	if !w.keeper.Held() {
		w.keeper.Release()
		w.keeper = w.ix.Locks.Keep(w.config.CacheID())
	}
	if w.keeper == nil && w.ix.Foreign(w.config) {
		w.tellOfYield.Do(func() {
			w.ix.Warn(fmt.Sprintf("%v; use %s to give it its own", errYielded, w.ix.Spell(remedy.Cache, "")))
		})
		return errYielded
	}
	moment, err := writer.Now(ctx)
	if err != nil {
		return err
	}
	// A cache that someone else wrote, or put there, may be older than we left it.
	if !w.drain(ctx) || w.rewatch || w.config.Token() != w.token {
		w.all = true
	}
	w.watchNewFolders(ctx) // those heard of just now
	report, err := writer.Catch(ctx, moment, slices.Collect(maps.Keys(w.dirty)), w.all)
	w.all, w.token = w.all || report.Rebuild != "", w.config.Token()
	return err
}

// lock waits for this process's own work, such as the first query's building of the cache, however long that takes.
func (w *Watcher) lock(ctx context.Context) (*cache.Writer, error) {
	for {
		busy := w.ix.Locks.BusyHere()
		writer, err := w.ix.Lock(ctx, lockWait)
		if !errors.Is(err, locks.ErrTimeout) || !busy && !w.ix.Locks.BusyHere() {
			return writer, err
		}
	}
}

// drain passes the barrier itself: it reports whether every change made before
// the call has now been heard of.
func (w *Watcher) drain(ctx context.Context) bool {
	if !w.notifier.listens() {
		return false
	}
	cookie, err := w.config.Barrier.NewCookie()
	if err != nil {
		return false
	}
	defer sys.Remove(cookie) //nolint:errcheck // the next round, or gc, removes it
	for timeout := time.After(lockWait); !w.rewatch; {
		select {
		case e, ok := <-w.notifier.events:
			if e.Name == cookie {
				return true
			}
			w.hear(e, ok)
		case <-w.notifier.losses: //nolint:errcheck // every error has the same remedy
			w.rewatch = true
		case <-timeout:
			w.rewatch = true
		case <-ctx.Done():
			return false
		}
	}
	return false
}

// answer removes the cookies heard of, if this is the watcher that queries wait
// for. The cache must hold every change that was heard of before them.
func (w *Watcher) answer() {
	if w.rewatch {
		return // some folder may be unwatched, so the cookies wait for the next round
	}
	if w.notifier.blind {
		w.resign() // it cannot vouch for a folder that it does not hear
	} else if w.notifier.listens() && !w.post.Held() {
		w.resign()
		w.post = w.config.Barrier.Claim() // without it, queries sweep
	}
	for i := 0; w.post != nil && i < len(w.cookies); i++ {
		_ = sys.Remove(w.cookies[i]) // its query stops waiting soon
	}
	w.cookies = nil
}

// errYielded says that another watcher keeps the cache under other settings. Were
// each to take it back, they would never stop.
var errYielded = errors.New("another watcher, with other settings, keeps the cache; this one works from memory, and queries with its settings sweep")
