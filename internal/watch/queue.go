package watch

import (
	"sync"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/value"
)

// Event is a change to one document.
type Event struct {
	Key, Reason string
	Matches     bool
	Faults      []value.Fault
}

// Queue holds events until they are taken. It never blocks the watcher, and
// holds one event a document at most: a later one is merged into it.
type Queue struct {
	// Ready receives when Take may have something.
	Ready chan struct{}

	mu      sync.Mutex
	order   []string
	waiting map[string]Event
}

func newQueue() *Queue { return &Queue{Ready: make(chan struct{}, 1), waiting: map[string]Event{}} }

func (q *Queue) put(e Event) {
	q.mu.Lock()
	defer q.mu.Unlock()
	switch earlier, ok := q.waiting[e.Key]; {
	case !ok:
		q.order = append(q.order, e.Key)
	case e.Reason == cache.Removed:
	case earlier.Reason == cache.Removed:
		e.Reason = cache.Added // the consumer may or may not have known it
	case earlier.Reason == Condition:
	case earlier.Reason != cache.Touched || e.Reason == Condition:
		e.Reason = earlier.Reason
	}
	q.waiting[e.Key] = e
	select {
	case q.Ready <- struct{}{}:
	default:
	}
}

// Take returns the oldest event, if there is one.
func (q *Queue) Take() (Event, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.order) == 0 {
		return Event{}, false
	}
	e := q.waiting[q.order[0]]
	q.order = q.order[1:]
	delete(q.waiting, e.Key)
	return e, true
}
