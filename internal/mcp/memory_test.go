package mcp

import (
	"strconv"
	"testing"

	"github.com/mddb-go/mddb/mddb"
)

func TestAFullMemoryStillRefusesAStaleBody(t *testing.T) {
	const room, documents = 4, 20
	withBody := func(i int, body string) *mddb.Document {
		return &mddb.Document{Row: mddb.Row{Key: strconv.Itoa(i)}, Body: body}
	}
	m := newMemory(room)
	for i := range documents {
		m.gavePage(withBody(i, "old"), 0, len("old"))
	}
	for i := range documents {
		m.edited(withBody(i, "changed"), withBody(i, "changed more"))
		if m.checkWhole(withBody(i, "changed more"), "new", false) == nil {
			t.Errorf("a stale body was taken for document %d", i)
		}
	}
	m.gavePage(withBody(0, "changed"), 0, len("changed"))
	if err := m.checkWhole(withBody(0, "changed"), "new", false); err != nil || len(m.views) != room {
		t.Errorf("after a fresh read: %v, with %d views", err, len(m.views))
	}
}
