package mddb

import (
	"context"
	"time"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/derived"
	"github.com/mddb-go/mddb/internal/table"
)

// Stats describes the cache as a whole.
type Stats struct {
	Documents     int    `json:"documents"` // the valid ones
	Skipped       Faults `json:"skipped"`
	DocumentBytes int64  `json:"document_bytes"`
	// CacheBytes and Stamp are zero if no cache could be written.
	CacheBytes int64     `json:"cache_bytes"`
	Stamp      time.Time `json:"stamp"`
	// A slot takes SlotBytes, of which KeyBytes are for its key.
	SlotBytes int `json:"slot_bytes"`
	KeyBytes  int `json:"key_bytes"`
	// Of the Slots that there is room for, the rest are free.
	Slots     int         `json:"slots"`
	LiveSlots int         `json:"live_slots"`
	DeadSlots int         `json:"dead_slots"`
	Fields    []CellStats `json:"fields"`
	// Uncelled counts the documents that have a field too rare to be given a cell.
	Uncelled int `json:"uncelled"`
	// Derived describes the store of [DB.Derive].
	Derived DerivedStats `json:"derived"`
}

// CellStats says how well a field fits its cell.
type CellStats struct {
	Name    string `json:"name"`
	Type    string `json:"type"`
	Width   int    `json:"width"`
	Present int    `json:"present"`
	Spilled int    `json:"spilled"`
	// SpilledShare is Spilled over Present, from 0 to 1.
	SpilledShare float64 `json:"spilled_share"`
}

// Stats brings the cache up to date, as a query does, and describes it.
func (db *DB) Stats(ctx context.Context) (*Stats, error) {
	c, err := db.ix.Config()
	if err != nil {
		return nil, err
	}
	var stats *Stats
	err = db.ix.Read(ctx, c, false, func(s *cache.Snapshot) error {
		skipped, err := s.Faults()
		stats = newStats(s, publicFaults(skipped))
		return err
	})
	if err == nil {
		stats.CacheBytes, stats.Stamp, err = c.Stamp()
	}
	if err != nil {
		return nil, public(err)
	}
	usage, err := derived.In(db.ix.Root).Usage(ctx)
	if err != nil {
		return nil, err
	}
	stats.Derived = DerivedStats(usage)
	return stats, nil
}

func newStats(s *cache.Snapshot, skipped Faults) *Stats {
	stats := &Stats{
		Documents: s.Live - s.Invalid, Skipped: skipped, SlotBytes: s.SlotSize(), KeyBytes: s.KeySize,
		Slots: max(s.Capacity, s.Len()), LiveSlots: s.Live, DeadSlots: s.Len() - s.Live, Fields: []CellStats{},
	}
	var offsets []int
	s.Layout.Walk(func(path string, c *table.Cell) {
		stats.Fields, offsets = append(stats.Fields, CellStats{Name: path, Type: string(c.Type), Width: c.Width}), append(offsets, c.Offset)
	})
	for _, slot := range s.All {
		cells := s.Cells(slot)
		stats.DocumentBytes += s.Entry(slot).Size
		if s.Layout.Rest(cells) != 0 {
			stats.Uncelled++
		}
		for i, offset := range offsets {
			if f := &stats.Fields[i]; cells[offset] >= table.TagSpilled {
				f.Present++
				if cells[offset] < table.TagInline {
					f.Spilled++
				}
				f.SpilledShare = float64(f.Spilled) / float64(f.Present)
			}
		}
	}
	return stats
}
