package table

import "slices"

const (
	// If nearly all of a segment's rows so far differ, and they are at least trialRows,
	// the rest are not compared: each is a group of its own.
	trialRows = 256
	// batchRows is how many slots are fetched from memory at once.
	batchRows = 64
)

// grouper makes one column, a batch of rows at a time.
type grouper struct {
	*Column
	path     *Path
	seen     *spellings
	scratch  []byte
	finished bool
}

// group makes a column for each path. They take each batch by turns, so that a slot is fetched from memory once.
func (t *Table) group(s *Segment, rows []uint16, paths []*Path) (columns []*Column) {
	groupers := make([]grouper, len(paths))
	for i, p := range paths {
		groupers[i] = grouper{Column: &Column{Groups: make([]uint16, s.size)}, path: p, seen: spareSpellings.Get().(*spellings)}
	}
	for done := 0; done < len(rows); done += batchRows {
		for i := range groupers {
			switch g := &groupers[i]; {
			case g.finished:
			case done >= trialRows && len(g.Sizes) > done*15/16:
				g.addSingly(rows[done:])
				g.finished = true
			default:
				g.add(t, s, rows[done:min(done+batchRows, len(rows))])
			}
		}
	}
	for _, g := range groupers {
		columns = append(columns, g.Column)
		g.seen.reset()
		spareSpellings.Put(g.seen)
	}
	return columns
}

func (g *grouper) add(t *Table, s *Segment, batch []uint16) {
	var words [batchRows]uint64
	t.fetch(s, batch, g.path, &words)
	for i, row := range batch {
		group := len(g.Sizes)
		if word, short := g.path.shortSpelling(words[i]); short {
			group = g.seen.findShort(word, group)
		} else {
			spelling, known := t.spelling(g.path, t.Slot(s.First+int(row)), &g.scratch)
			if known {
				group = g.seen.find(spelling, group)
			}
		}
		if group == len(g.Sizes) {
			g.Examples, g.Sizes = append(g.Examples, row), append(g.Sizes, 0)
		}
		g.Groups[row] = uint16(group)
		g.Sizes[group]++
	}
}

func (c *Column) addSingly(rows []uint16) {
	for i, row := range rows {
		c.Groups[row] = uint16(len(c.Sizes) + i)
	}
	c.Examples, c.Sizes = append(c.Examples, rows...), append(c.Sizes, slices.Repeat([]int32{1}, len(rows))...)
}

// fetch reads the first eight bytes of each row's cell. The reads do not depend on one another,
// so the processor waits for all of them together, where grouping would wait for each in turn.
func (t *Table) fetch(s *Segment, rows []uint16, p *Path, words *[batchRows]uint64) {
	size, at := t.SlotSize(), t.CellsAt()
	if p.direct != nil {
		at += p.direct.Offset
	}
	// The eight bytes end with the slot at the latest.
	from := min(at, size-8)
	slots, before := t.Slots[s.First*size+from:], uint(8*(at-from))
	for i, row := range rows {
		words[i] = le.Uint64(slots[int(row)*size:]) >> before
	}
}

// shortSpelling is the fast path beside Table.spelling and wordOf, for a value that lies in a
// top-level cell and takes up to seven bytes. It is given the cell's first eight.
func (p *Path) shortSpelling(start uint64) (word uint64, short bool) {
	size := uint64(p.shortSizes[byte(start)])
	return start&(1<<(8*size)-1) | size<<56, size != 0
}

// findShortSizes notes the size of each tag's spelling, if the tag alone tells that it is short.
func (p *Path) findShortSizes() {
	if !p.top || p.direct.Type == Object {
		return
	}
	for tag := TagInline; tag < len(p.shortSizes); tag++ {
		size := p.direct.Width
		if p.direct.Type == General {
			size = sizeOf([]byte{byte(tag)})
			if tag >= TagText {
				size = 1 + tag - TagText
			}
		}
		if size <= min(p.direct.Width, maxShortSpelling) {
			p.shortSizes[tag] = uint8(size)
		}
	}
}

// spelling returns the stored bytes of a row's value: rows with equal bytes have equal values.
// They are not known if the value must be put together, or is spelled unlike the column's others.
func (t *Table) spelling(p *Path, slot []byte, scratch *[]byte) (_ []byte, known bool) {
	cells, c := t.Cells(slot), p.direct
	*scratch = (*scratch)[:0]
	switch p.placeIn(cells) {
	case nowhere:
		return nil, true
	case inCell:
		cell := cells[c.Offset : c.Offset+c.Width]
		if c.Type == General {
			cell, _ = cut(cell)
		}
		return cell, c.Type != Object
	case inTags:
		return listOf(t.Record(slot), tagsList), true
	case inRecord:
		// Only a general cell spells values as a record does.
		if c == nil || c.Type == General || c.Type == Object {
			return t.spilled(slot).lookup(p.path, scratch, 0), true
		}
	default:
	}
	return nil, false
}
