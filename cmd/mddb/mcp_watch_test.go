package main

import (
	"runtime"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/mddb"
)

// Only the stacks show who takes a watcher's events, and untaken ones would pile up.
func TestTheMCPServerTakesItsWatchersEvents(t *testing.T) {
	db, err := mddb.Open(t.Context(), t.TempDir(), mddb.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close() //nolint:errcheck // it only ends the watcher
	ended := make(chan struct{})
	go func() {
		(&app{hideNewCache: func() {}}).watchQuietly(t.Context(), db)
		close(ended)
	}()
	for stacks := make([]byte, 1<<20); !strings.Contains(string(stacks[:runtime.Stack(stacks, true)]), "mddb.(*Watcher).Next"); runtime.Gosched() {
		select {
		case <-ended:
			t.Fatal("nobody waits for the watcher's events")
		default:
		}
	}
}
