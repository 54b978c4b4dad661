package table

import (
	"hash/crc32"
	"sort"
	"strconv"
	"sync"

	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
	"github.com/mddb-go/mddb/internal/words"
)

// pageSize is the most of the records a table in memory keeps in one piece.
const pageSize = 16 << 20

// Records is the area for all that does not fit a slot: one record for each document
// that needs one. It is only ever appended to. Appends may run in parallel, but not beside reads.
type Records struct {
	mu    sync.Mutex
	pages []page // a mapped area is one page
	size  int
}

type page struct {
	start int
	data  []byte
}

// MappedRecords returns records that lie in a file.
func MappedRecords(data []byte) *Records { return &Records{pages: []page{{0, data}}, size: len(data)} }

// Size counts dead records too.
func (r *Records) Size() int { return r.size }

// Pages yields the bytes in order.
func (r *Records) Pages(yield func([]byte) bool) {
	for _, p := range r.pages {
		if !yield(p.data) {
			return
		}
	}
}

func (r *Records) append(record []byte) (offset int) {
	if len(record) == 0 {
		return 0
	}
	room, offset := r.reserve(len(record))
	copy(room, record) // outside the lock, since it may fault
	return offset
}

func (r *Records) reserve(size int) (room []byte, offset int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if n := len(r.pages); n == 0 || cap(r.pages[n-1].data)-len(r.pages[n-1].data) < size {
		r.pages = append(r.pages, page{r.size, sys.LargeBuffer(max(size, min(4*r.size, pageSize)))[:0]})
	}
	last := &r.pages[len(r.pages)-1]
	last.data = last.data[:len(last.data)+size]
	r.size += size
	return last.data[len(last.data)-size:], r.size - size
}

// at is the one way in which records are read. It returns nil for a place that is not there.
func (r *Records) at(offset uint64, size uint32) []byte {
	if size == 0 || offset >= uint64(r.size) {
		return nil
	}
	p := &r.pages[0]
	if len(r.pages) > 1 {
		p = &r.pages[sort.Search(len(r.pages), func(i int) bool { return r.pages[i].start > int(offset) })-1]
	}
	data := p.data[int(offset)-p.start:]
	if int(size) > len(data) {
		return nil
	}
	return data[:size]
}

func (t *Table) untestedRecord(slot []byte) []byte {
	index := t.Index(slot)
	return t.Records.at(le.Uint64(index[recordAt:]), le.Uint32(index[recordSizeAt:]))
}

// RecordOffset returns where a slot's record lies.
func (t *Table) RecordOffset(slot []byte) int { return int(le.Uint64(t.Index(slot)[recordAt:])) }

func (t *Table) spilled(slot []byte) encoded {
	fields, _ := cut(t.Record(slot))
	return fields
}

// Content is what a slot and its record hold of a document.
type Content struct {
	Fields value.Value // empty if the document is invalid
	Faults []value.Fault
	Links  []link.Link
	Tags   []string
	Naming site.Naming
	Words  words.Counts
}

// A link is stored as text that starts with its kind, as a digit.
const firstKind = '0'

var recordBuffers = sync.Pool{New: func() any { return new([]byte) }}

// Fill makes slot i, whose bytes are zero, hold a document. Slots may be filled in parallel.
func (t *Table) Fill(i int, path string, e Entry, c *Content) {
	slot, key := t.Slot(i), t.Suffixes.Key(path)
	copy(t.PaddedKey(slot), key)
	if key == path {
		e.Flags |= keepsSuffix
	}
	if c.Naming.Fixed() != nil {
		e.Flags |= Addressed
	}
	buffer := recordBuffers.Get().(*[]byte)
	defer recordBuffers.Put(buffer)
	record, spills := t.Layout.Encode(t.Cells(slot), (*buffer)[:0], &c.Fields)
	if len(c.Faults)+len(c.Links)+len(c.Tags)+len(c.Naming)+len(c.Words) > 0 {
		record = c.appendLists(record)
	} else if spills == 0 {
		record = record[:0]
	}
	*buffer = record
	e.Spills, e.RecordSize, e.RecordSum = uint8(min(spills, 255)), uint32(len(record)), crc32.Checksum(record, castagnoli())
	t.seal(slot, e, t.Records.append(record))
}

func (c *Content) appendLists(b []byte) []byte {
	b, start := begin(b, tagList)
	for _, f := range c.Faults {
		b = appendText(appendText(appendText(b, strconv.Itoa(f.Line)), f.Field), f.Cause)
	}
	b, start = begin(end(b, start), tagList)
	for _, l := range c.Links {
		b = appendText(b, string(firstKind+rune(l.Kind))+l.Target)
	}
	for _, texts := range [...][]string{c.Tags, c.Naming} {
		b, start = begin(end(b, start), tagList)
		for _, text := range texts {
			b = appendText(b, text)
		}
	}
	b = end(b, start)
	if len(c.Words) > 0 {
		b = appendText(b, stringOf(c.Words))
	}
	return b
}
