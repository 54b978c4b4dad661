package mcp

import (
	"fmt"
	"hash/maphash"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/value"
	"github.com/mddb-go/mddb/mddb"
)

// mostRemembered keeps the memory to a few megabytes.
const mostRemembered = 1 << 16

// memory knows which body the client last got or wrote for each key, so that a
// whole new body never undoes what the client has not seen. It holds only hashes.
type memory struct {
	mu    sync.Mutex
	seed  maphash.Seed
	views map[uint64]view
	room  int
	// Once a view has been dropped for room, a key without one may have had one.
	forgot bool
}

// view is what the client knows of one body.
type view struct {
	hash   uint64
	extent extent
	read   int // with inPart, how many bytes it has had, from the start and with no gap
}

type extent uint8

const (
	unseen  extent = iota // none of it, though the client has edited it
	inOne                 // all of it, in one piece
	inPages               // all of it, page by page
	inPart                // a section, or some pages
)

func newMemory(room int) *memory {
	return &memory{seed: maphash.MakeSeed(), views: map[uint64]view{}, room: room}
}

func (m *memory) hash(s string) uint64 { return maphash.String(m.seed, s) }

func (m *memory) find(key string) (view, bool) {
	v, known := m.views[m.hash(value.NFC(key))]
	return v, known
}

func (m *memory) keep(key string, v view) {
	if _, known := m.find(key); !known && len(m.views) >= m.room {
		for other := range m.views {
			delete(m.views, other)
			break
		}
		m.forgot = true
	}
	m.views[m.hash(value.NFC(key))] = v
}

// gavePage records that the client got the bytes from start to end, which may be all.
func (m *memory) gavePage(doc *mddb.Document, start, end int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	v := view{hash: m.hash(doc.Body), extent: inPart}
	if last, _ := m.find(doc.Key); last.hash == v.hash {
		v.read = last.read
	}
	if start <= v.read {
		v.read = max(v.read, end)
	}
	if start == 0 && end == len(doc.Body) {
		v = view{hash: v.hash, extent: inOne}
	} else if v.read == len(doc.Body) {
		v.extent = inPages
	}
	m.keep(doc.Key, v)
}

// gaveSection overrides an earlier whole body, since the section is what the client now has in hand.
func (m *memory) gaveSection(doc *mddb.Document) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.keep(doc.Key, view{hash: m.hash(doc.Body), extent: inPart})
}

// wroteWhole records a body that the client itself sent, and so knows as if it had got it in one page.
func (m *memory) wroteWhole(doc *mddb.Document) { m.gavePage(doc, 0, len(doc.Body)) }

// edited follows the client's own append or replace. A view that was stale stays
// stale, and a partial one partial: the edit showed the client nothing.
func (m *memory) edited(before, after *mddb.Document) {
	m.mu.Lock()
	defer m.mu.Unlock()
	last, known := m.find(before.Key)
	if known && last.hash == m.hash(before.Body) || !known && !m.forgot {
		m.keep(after.Key, view{hash: m.hash(after.Body), extent: last.extent})
	}
}

// moved copies a view to its document's new key.
func (m *memory) moved(from, to string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if last, known := m.find(from); known {
		m.keep(to, last)
	}
}

func (m *memory) isStale(doc *mddb.Document) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	last, known := m.find(doc.Key)
	return known && last.hash != m.hash(doc.Body)
}

// hasSeen says whether the client was ever given, or itself wrote, a body of the document.
func (m *memory) hasSeen(doc *mddb.Document) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	last, _ := m.find(doc.Key)
	return last.extent != unseen
}

// checkWhole returns an error if a new body may not replace the document's. A client that
// never read the old body may replace it, since it has no copy that could be stale.
func (m *memory) checkWhole(doc *mddb.Document, body string, forced bool) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	const instead = `or use "append", or "replace" and "with", which keep the rest`
	last, known := m.find(doc.Key)
	var cause string
	switch {
	case isBlank(body) && !isBlank(doc.Body) && !forced:
		cause = `"body" is blank, and would erase the text. To keep the text, leave "body" out or send null; to erase it, add "force": true`
	case !known && m.forgot:
		cause = `the server no longer knows whether you have read its body. Call get, then send "body" again; ` + instead
	case !known:
		return nil
	case last.hash != m.hash(doc.Body):
		cause = `its body has changed since you last read or wrote it, and "body" would undo that. Call get again and redo your change; ` + instead
	case last.extent == inPart:
		cause = `you were given only a part of its body, and "body" would drop the rest. Call get with no "section" and read every page; ` + instead
	case last.extent == inPages && !forced && len(body) < min(len(doc.Body), (pageBytes+len(doc.Body))/2):
		cause = `its body came in pages, and "body" is nearer in length to one page than to all. Send them all, with "force": true if the rest is meant to go; ` + instead
	default:
		return nil
	}
	return fmt.Errorf("nothing was written to %s: %s", doc.Path, cause)
}

func isBlank(body string) bool { return strings.TrimSpace(body) == "" }
