package query

import (
	"slices"

	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/table"
)

const (
	// A scan shorter than scanChunk is over before a second core has woken.
	scanChunk = 8192
	// A block's slots are still in the first-level cache when its survivors are judged.
	scanBlock = 256
)

var alwaysOpen = func() (g gate) {
	for i := range g.open {
		g.open[i] = 1
	}
	return g
}()

// scan returns the numbers of the slots that match, in no order.
func (r *run) scan() ([]int, error) {
	judge, gates := r.compile(r.where)
	gates = append(gates, &alwaysOpen, &alwaysOpen)
	n := r.table.Len()
	found := make([][yes + 1][]int, (n+scanChunk-1)/scanChunk)
	err := r.table.Parallel(r.ctx, n, scanChunk, func(w *parallel.Work) error {
		c := r.newCursor()
		var survivors [scanBlock]uint8
		for from, to := range w.Chunks {
			var byVerdict [yes + 1][]int
			for block := from; block < to; block += scanBlock {
				slots := r.table.Slots[block*r.slotSize : min(block+scanBlock, to)*r.slotSize]
				for _, i := range pass(slots, r.slotSize, gates[0], gates[1], &survivors) {
					c.moveTo(block + int(i))
					if v := judge(c); v != no && r.counts(c.slot) {
						byVerdict[v] = append(byVerdict[v], block+int(i))
					}
				}
			}
			found[from/scanChunk] = byVerdict
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	var matches, undecided []int
	for _, byVerdict := range found {
		matches, undecided = append(matches, byVerdict[yes]...), append(undecided, byVerdict[maybe]...)
	}
	err = r.each(undecided, func(c *cursor, place int) error {
		header, err := c.whole()
		if err == nil && !r.Match(c.file(), header) {
			undecided[place] = -1
		}
		return err
	})
	return append(matches, slices.DeleteFunc(undecided, func(i int) bool { return i < 0 })...), err
}

// pass returns the places, in a block, of the slots that pass both gates.
func pass(slots []byte, size int, a, b *gate, survivors *[scanBlock]uint8) []uint8 {
	n, i := 0, uint8(0)
	as, bs := slots[a.offset:], slots[b.offset:]
	for at := 0; at < len(as) && at < len(bs); at += size {
		survivors[uint8(n)] = i
		n += int(a.open[as[at]] & b.open[bs[at]])
		i++
	}
	return survivors[:n]
}

// counts reports whether a slot holds a valid document.
func (r *run) counts(slot []byte) bool {
	return table.Live(slot) && (r.table.Invalid == 0 || r.table.Entry(slot).Flags&table.Invalid == 0)
}
