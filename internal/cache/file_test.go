package cache

import (
	"sync"
	"testing"

	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/internal/table"
)

// A query that a writer overlapped closes the mapping that all goroutines share.
func TestLookOutlastsAMappingThatOthersClose(t *testing.T) {
	ix, c := staleIndex(t)
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			for range sharedtest.Rounds(500, 2000) {
				if err := ix.look(c, func(*table.Table) error { return nil }); err != nil {
					t.Error(err)
					return
				}
				f, _ := ix.open(c) // the next look reports a failure
				ix.forget(f)
			}
		})
	}
	wg.Wait()
}
