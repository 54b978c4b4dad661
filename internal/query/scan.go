package query

import (
	"math/bits"
	"slices"

	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/table"
)

const (
	// A scan shorter than scanChunk is over before a second core has woken.
	scanChunk = 8192
	// scanBlock is the bits in a word.
	scanBlock = 64
)

// scan returns the numbers of the slots that match, in no order.
func (r *run) scan() ([]int, error) {
	judge, gates := r.compile(r.where)
	sieve := r.sieve(gates)
	n := r.table.Len()
	chunks := (n + scanChunk - 1) / scanChunk
	found := [...][][]int{maybe: make([][]int, chunks), yes: make([][]int, chunks)}
	err := r.table.Parallel(r.ctx, n, scanChunk, func(w *parallel.Work) error {
		c := r.newCursor()
		for from, to := range w.Chunks {
			var byVerdict [yes + 1][]int
			for block := from; block < to; block += scanBlock {
				for passed := sieve.pass(block, min(scanBlock, to-block)); passed != 0; passed &= passed - 1 {
					i := block + bits.TrailingZeros64(passed)
					c.moveTo(i)
					if v := judge(c); v != no && r.counts(c.slot) {
						byVerdict[v] = append(byVerdict[v], i)
					}
				}
			}
			found[maybe][from/scanChunk], found[yes][from/scanChunk] = byVerdict[maybe], byVerdict[yes]
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	undecided := slices.Concat(found[maybe]...)
	err = r.each(undecided, func(c *cursor, place int) error {
		header, err := c.whole()
		if err == nil && !r.Match(c.file(), header) {
			undecided[place] = -1
		}
		return err
	})
	return slices.Concat(append(found[yes], slices.DeleteFunc(undecided, func(i int) bool { return i < 0 }))...), err
}

// sieve is two gates' tables, each with the bytes that it tests: those of slot i are at i*stride.
type sieve struct {
	a, b   *[256]uint8
	as, bs []byte
	stride int
}

// sieve takes the first two gates. One will do twice, and with none, the live bit is the gate.
func (r *run) sieve(gates []*gate) sieve {
	if len(gates) == 0 {
		live := new(gate)
		for meta := range live.byTag {
			live.byTag[meta], live.byDigest[meta] = uint8(meta&1), uint8(meta&1)
		}
		gates = append(gates, live)
	}
	a, b := gates[0], gates[min(1, len(gates)-1)]
	as := r.table.Column(a.Span)
	bs := as
	if b.Span != a.Span {
		bs = r.table.Column(b.Span)
	}
	if slots := r.table.Slots; len(slots) > 0 && (as == nil || bs == nil) {
		return sieve{&a.byTag, &b.byTag, slots[a.Offset:], slots[b.Offset:], r.slotSize}
	}
	return sieve{&a.byDigest, &b.byDigest, as, bs, 1}
}

// pass returns a bit, the lowest first, for each of n slots that passes both
// gates. The loop has no branch and no store, so its cache misses overlap.
// Inlined, it would lose its registers to the caller.
//
//go:noinline
func (s *sieve) pass(first, n int) (passed uint64) {
	a, b, stride := s.a, s.b, s.stride
	as, bs := s.as[first*stride:], s.bs[first*stride:]
	for at := (n - 1) * stride; at >= 0; at -= stride {
		passed = passed<<1 | uint64(a[as[at]]&b[bs[at]])
	}
	return passed
}

// counts reports whether a slot holds a valid document.
func (r *run) counts(slot []byte) bool {
	return table.Live(slot) && (r.table.Invalid == 0 || r.table.Entry(slot).Flags&table.Invalid == 0)
}
