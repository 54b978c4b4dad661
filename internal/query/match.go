package query

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"unsafe"

	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// This is the plain path: one document at a time. select.go is held equal to it.

// subject is what a condition is tested on: a document, or a map inside one.
type subject struct {
	row    *table.Row   // the document; nil if there is no table
	file   *File        // the document, if there is no table
	fields *value.Value // the map or the header; nil for the row's header
	depth  int          // how many references led here
}

func (s subject) describe() File {
	if s.row == nil {
		return *s.file
	}
	key, path := s.row.Names()
	f := s.row.Fingerprint()
	return File{Key: key, Path: path, Mtime: f.Mtime, Size: f.Size}
}

// Match evaluates the condition on a document that has been read whole. It is not for a plan that NeedsFolder.
func (p *Plan) Match(file File, fields *value.Value) bool {
	w := worker{run: &run{Plan: p}}
	return w.match(p.where, subject{file: &file, fields: fields})
}

func (w *worker) match(n *node, s subject) bool {
	switch n.op {
	case And, Or:
		for _, operand := range n.operands {
			if w.match(operand, s) == (n.op == Or) {
				return n.op == Or
			}
		}
		return n.op == And
	case Not:
		return !w.match(n.operands[0], s)
	case Func:
		return w.call(n, s)
	case Under:
		return strings.HasPrefix(value.NFC(s.describe().Path), n.folder)
	case Any, All:
		list := w.value(n.list, s)
		if list.Kind == value.Map && len(list.Items) == 0 {
			return n.op == All // a lone {} is empty, as it is to len
		}
		// All fails at the first item that fails, as Any holds at the first that holds.
		decided := anyScalar(&list, func(item *value.Value) bool { return !isBlank(item) && w.decides(n, item, s) })
		return decided == (n.op == Any)
	default:
		return w.passes(n.test, s)
	}
}

func (w *worker) call(n *node, s subject) bool {
	file, fields := s.describe(), s.fields
	if fields == nil {
		fields = s.row.Fields()
	}
	if w.root != nil && (s.row == nil || s.fields == nil) {
		fields = new(w.declaredOnly(*fields))
	}
	return w.err == nil && n.fn(Row{Key: file.Key, Path: file.Path, Fields: fields.GoMap()})
}

// declaredOnly returns the fields that a row shows when none is asked for.
func (p *Plan) declaredOnly(fields value.Value) value.Value {
	undeclared := func(m value.Value) bool {
		declared := p.root.Member(m.Name)
		return declared == nil || declared.Name != m.Name
	}
	if p.root != nil && slices.ContainsFunc(fields.Items, undeclared) {
		fields.Items = slices.DeleteFunc(slices.Clone(fields.Items), undeclared)
	}
	return fields
}

// decides reports whether an item makes an Any true, or an All false.
func (w *worker) decides(n *node, item *value.Value, s subject) bool {
	if item.Kind == value.Map {
		s.fields = item
		return (n.onMap != nil && w.match(n.onMap, s)) == (n.op == Any)
	}
	if n.onDocument == nil {
		return n.op == All
	}
	for _, target := range w.follow(n.list, item.Text, s.row.Number) {
		if (target >= 0 && w.matchOther(n.onDocument, target, s.depth+1)) == (n.op == Any) {
			return true
		}
	}
	return false
}

// matchOther tests a document that a reference leads to. It remembers its verdicts,
// so that nested conditions cost linear time, cycles or not.
func (w *worker) matchOther(n *node, slot, depth int) bool {
	verdict, known := w.verdicts[visit{n, slot}]
	if !known {
		row := w.rowAt(depth)
		row.MoveTo(slot)
		verdict = w.table.Valid(slot) && w.match(n, subject{row: row, depth: depth})
		w.verdicts[visit{n, slot}] = verdict
	}
	return verdict
}

type visit struct {
	node *node
	slot int
}

func (w *worker) passes(t *test, s subject) bool {
	if t.followsLinks && t.field.origin == fileLinks {
		return slices.ContainsFunc(t.operands, func(o operand) bool { return o.target >= 0 && w.backlinks.has(s.row.Number, o.target) })
	}
	w.tested = w.value(t.field, s)
	if !t.followsLinks {
		return t.holds(&w.tested)
	}
	return anyScalar(&w.tested, func(item *value.Value) bool {
		return slices.ContainsFunc(t.operands, func(o operand) bool {
			if t.field.origin.listsDocuments() {
				return o.target >= 0 && item.Text == w.graph().keys[o.target]
			}
			return t.equals(&o, item) || o.isLink && w.graph().leadsTo(item.Text, s.row.Number, &o)
		})
	})
}

// value returns a field of the subject.
func (w *worker) value(f *field, s subject) value.Value {
	switch f.origin {
	case inHeader:
		if s.fields != nil {
			return s.fields.Lookup(f.path)
		}
		return s.row.Value(f.place)
	case length:
		return w.length(f.of, s)
	case referrers:
		return w.graph().keysOf(f.referring[s.row.Number])
	case fileLinks:
		return w.graph().keysOf(w.graph().linksOf(s.row, nil))
	case fileBacklinks:
		return w.graph().keysOf(w.backlinks[s.row.Number])
	case fileBroken:
		return w.graph().brokenIn(s.row)
	case fileTags:
		return s.row.Tags()
	case fileBody:
		return w.body(s.row)
	default:
		return f.origin.of(s.describe())
	}
}

// body is valid until the next.
func (w *worker) body(row *table.Row) value.Value {
	if w.readBody == nil {
		w.readBody, w.closeBodies = w.source.Bodies()
	}
	w.err = cmp.Or(w.err, w.ctx.Err())
	if w.err != nil {
		return value.Value{}
	}
	text, err := w.readBody(row.Number)
	if fault, ok := errors.AsType[*value.Fault](err); ok {
		w.noted.unread.add(row.Path(row.Slot(row.Number))+": "+fault.Cause, row.Number)
		return value.Value{}
	}
	w.err = err
	return value.Value{Kind: value.Text, Text: unsafe.String(unsafe.SliceData(text), len(text))}
}

// length counts the documents that lead here without naming them.
func (w *worker) length(f *field, s subject) value.Value {
	switch f.origin {
	case referrers:
		return numberOf(len(f.referring[s.row.Number]))
	case fileBacklinks:
		return numberOf(len(w.backlinks[s.row.Number]))
	default:
		return lengthOf(new(w.value(f, s)))
	}
}
