// Package parallel spreads a range of numbers over the processor's cores.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Work hands out a range in chunks. Each worker ranges over Chunks or Items.
type Work struct {
	ctx      context.Context
	n, chunk int
	next     atomic.Int64
	failed   atomic.Bool

	// recruit starts the other workers, once due has come. It is nil when they have been started.
	recruit func()
	due     time.Time
}

// wakingTime is about what it costs to wake another core and to wait for it.
const wakingTime = 200 * time.Microsecond

// Run shares 0 to n among workers, one a core, and returns the first error. A
// range of one chunk runs on the caller's goroutine, and an empty one not at all.
func Run(ctx context.Context, n, chunk int, worker func(*Work) error) error {
	return RunOn(ctx, runtime.GOMAXPROCS(0), n, chunk, worker)
}

// RunOn is Run with at most the given number of workers.
func RunOn(ctx context.Context, workers, n, chunk int, worker func(*Work) error) error {
	return share(ctx, workers, n, chunk, time.Time{}, worker)
}

// RunBrief is Run for work that may be over before a second core would have
// woken. The caller's goroutine works alone until that is known not to be so.
func RunBrief(ctx context.Context, n, chunk int, worker func(*Work) error) error {
	return share(ctx, runtime.GOMAXPROCS(0), n, chunk, time.Now().Add(wakingTime), worker)
}

func share(ctx context.Context, workers, n, chunk int, due time.Time, worker func(*Work) error) error {
	if n == 0 {
		return ctx.Err()
	}
	var (
		w     = &Work{ctx: ctx, n: n, chunk: chunk, due: due}
		wg    sync.WaitGroup
		first error
	)
	run := func() {
		if err := worker(w); err != nil && !w.failed.Swap(true) {
			first = err
		}
	}
	w.recruit = func() {
		w.recruit = nil
		for range min(workers, (n-int(w.next.Load())+chunk-1)/chunk) - 1 {
			wg.Go(run)
		}
	}
	if due.IsZero() {
		w.recruit()
	}
	func() {
		// Even a panic must not leave workers reading what the caller lent them.
		defer wg.Wait()
		run()
	}()
	if first != nil {
		return first
	}
	return ctx.Err()
}

// Chunks yields half-open ranges until none is left, a worker has failed or
// the context has ended.
func (w *Work) Chunks(yield func(from, to int) bool) {
	for !w.failed.Load() && w.ctx.Err() == nil {
		if w.recruit != nil && time.Until(w.due) < 0 {
			w.recruit()
		}
		from := int(w.next.Add(int64(w.chunk))) - w.chunk
		if from >= w.n || !yield(from, min(from+w.chunk, w.n)) {
			return
		}
	}
}

// Items yields the numbers of the chunks that this worker takes.
func (w *Work) Items(yield func(int) bool) {
	for from, to := range w.Chunks {
		for i := from; i < to; i++ {
			if !yield(i) {
				return
			}
		}
	}
}

// Each is Run for work that needs nothing set up for each worker.
func Each(ctx context.Context, n, chunk int, work func(i int) error) error {
	return EachOn(ctx, runtime.GOMAXPROCS(0), n, chunk, work)
}

// EachOn is Each with at most the given number of workers.
func EachOn(ctx context.Context, workers, n, chunk int, work func(i int) error) error {
	return RunOn(ctx, workers, n, chunk, func(w *Work) error {
		for i := range w.Items {
			if err := work(i); err != nil {
				return err
			}
		}
		return nil
	})
}
