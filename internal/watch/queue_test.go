package watch

import (
	"testing"

	"github.com/mddb-go/mddb/internal/cache"
)

func TestWaitingEventsMergeAndKeepTheirOrder(t *testing.T) {
	for _, c := range [][3]string{
		{cache.Touched, cache.Frontmatter, cache.Frontmatter},
		{cache.Frontmatter, cache.Touched, cache.Frontmatter},
		{cache.Added, cache.Frontmatter, cache.Added},
		{cache.Added, cache.Removed, cache.Removed},
		{cache.Removed, cache.Added, cache.Added},
	} {
		q := newQueue()
		q.put(Event{Key: "a", Reason: c[0]})
		q.put(Event{Key: "b", Reason: cache.Added})
		q.put(Event{Key: "a", Reason: c[1], Matches: true})
		first, _ := q.Take()
		second, _ := q.Take()
		if _, more := q.Take(); first.Key != "a" || first.Reason != c[2] || !first.Matches || second.Key != "b" || more {
			t.Errorf("%s then %s gave %+v, %+v", c[0], c[1], first, second)
		}
	}
}
