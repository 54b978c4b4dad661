package query

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// Shown is a row as it is printed. It is valid during the call that it is lent to.
type Shown struct {
	Key, Path string
	// Fields is a map. It has a member, perhaps absent, for each field that was
	// asked for; or else the document's own, in no order.
	Fields value.Value
}

// Show makes some slots the answer's page. It reads at once what their rows show of bodies and formulas, so
// that the warnings know of any that fail, and no row that is handed on needs a file.
func (a *Answer) Show(slots []int) error {
	a.Slots = slots
	r := a.run
	if r.KeysOnly || !slices.ContainsFunc(r.shown, (*term).isCostly) {
		return nil
	}
	r.costly = make(map[int][]value.Value, len(slots))
	for _, slot := range slots {
		r.costly[slot] = make([]value.Value, len(r.shown))
	}
	return r.each(len(slots), 16, func(w *worker, place int) {
		w.row.MoveTo(slots[place])
		for i, f := range r.shown {
			if f.isCostly() {
				r.costly[slots[place]][i] = f.value(w, subject{row: w.row})
			}
		}
	})
}

func (w *worker) show(slot int, s *Shown) {
	w.row.MoveTo(slot)
	s.Key, s.Path = w.row.Names()
	switch {
	case w.KeysOnly:
	case len(w.shown) == 0:
		s.Fields = w.declaredOnly(*w.row.Fields())
	default:
		s.Fields.Kind, s.Fields.Items = value.Map, s.Fields.Items[:0]
		for i, f := range w.shown {
			var v value.Value
			if f.isCostly() {
				v = w.costly[slot][i]
			} else {
				v = f.value(w, subject{row: w.row})
			}
			v.Name = w.Fields[i]
			s.Fields.Items = append(s.Fields.Items, v)
		}
	}
}

// row keeps the strings of s, so they must have been read with KeepStrings.
func (s *Shown) row() Row {
	row := Row{Key: s.Key, Path: s.Path}
	if s.Fields.Kind == value.Map {
		s.Fields.Items = slices.DeleteFunc(s.Fields.Items, func(m value.Value) bool { return m.Kind == value.Absent })
		row.Fields = s.Fields.GoMap()
	}
	return row
}

// TestPage ends the testing of a table in use with the rows on the page, so that none is found damaged once some are handed on.
func (a *Answer) TestPage() error { return a.run.table.TestLast(a.run.ctx, a.Slots, !a.run.KeysOnly) }

// Rows gives put each row on the page with its place there, perhaps from several goroutines.
func (a *Answer) Rows(put func(place int, row Row)) error {
	// Keys that are kept were tested when they were read.
	if r := a.run; !r.KeysOnly || !r.reused {
		if err := a.TestPage(); err != nil {
			return err
		}
	}
	return a.run.rows(a.Slots, put)
}

func (r *run) rows(slots []int, put func(place int, row Row)) error {
	switch {
	case r.KeysOnly && r.reused:
		r.keptKeys(slots, put)
	case r.KeysOnly:
		r.keys(slots, put)
	default:
		return r.each(len(slots), 64, func(w *worker, i int) {
			var s Shown
			w.row.KeepStrings()
			w.show(slots[i], &s)
			put(i, s.row())
		})
	}
	return nil
}

// keys cuts keys and paths from shared strings: one allocation serves many rows.
func (r *run) keys(slots []int, put func(place int, row Row)) {
	var paths strings.Builder
	for place, i := range slots {
		slot := r.table.Slot(i)
		key, suffix := r.table.Key(slot), r.table.Suffix(slot)
		if size := len(key) + len(suffix); paths.Cap()-paths.Len() < size {
			paths.Reset()
			paths.Grow(size * min(len(slots)-place, 1024))
		}
		start := paths.Len()
		paths.Write(key)
		paths.WriteString(suffix)
		path := paths.String()[start:]
		put(place, Row{Key: path[:len(key)], Path: path})
	}
}

// streamChunk is how many rows a core spells at a time.
const streamChunk = 256

// Each yields the rows on the page, a chunk at a time.
func (a *Answer) Each(yield func(Row) bool) error {
	for slots := range slices.Chunk(a.Slots, streamChunk) {
		rows := make([]Row, len(slots))
		err := a.run.rows(slots, func(place int, row Row) { rows[place] = row })
		if err := cmp.Or(err, a.run.ctx.Err()); err != nil {
			return err
		}
		for _, row := range rows {
			if !yield(row) {
				return nil
			}
		}
	}
	return nil
}

// Stream has all cores spell the rows, and writes them in order. Each core holds one
// chunk of output at a time. spell appends the row at a place in the answer.
// If out panics, on whichever core, then Stream does.
func (a *Answer) Stream(out io.Writer, spell func(b []byte, place int, s *Shown) []byte) error {
	chunks := (len(a.Slots) + streamChunk - 1) / streamChunk
	// A chunk's turn comes when the one before it says whether all so far was written.
	turns := make([]chan bool, chunks+1)
	for i := range turns {
		turns[i] = make(chan bool, 1)
	}
	turns[0] <- true
	panicAgain := func() {}
	write := func(output []byte) (err error) {
		defer func() {
			if cause := recover(); cause != nil {
				err, panicAgain = io.ErrShortWrite, func() { panic(cause) }
			}
		}()
		_, err = out.Write(output)
		return err
	}
	err := a.run.each(chunks, 1, func(w *worker, chunk int) {
		written := false
		// However this ends, even by a fault in the mapping, the others must not wait for it.
		defer func() { turns[chunk+1] <- written }()
		var s Shown
		w.output = w.output[:0]
		for place := chunk * streamChunk; place < min((chunk+1)*streamChunk, len(a.Slots)); place++ {
			w.show(a.Slots[place], &s)
			w.output = spell(w.output, place, &s)
		}
		due := <-turns[chunk]
		if due {
			w.err = write(w.output)
			written = w.err == nil
		}
	})
	panicAgain()
	return err
}
