package query

import (
	"cmp"
	"errors"
	"unsafe"

	"github.com/mddb-go/mddb/internal/value"
)

func bodyTerm() *term {
	return &term{Needs: Needs{NeedsFolder: true}, cost: costOfBody, isText: true, searchOnly: true, value: (*worker).body}
}

// body reads the subject's from its file. It is valid until the next.
func (w *worker) body(s subject) value.Value {
	if w.readBody == nil {
		w.readBody, w.closeBodies = w.source.Bodies()
	}
	w.err = cmp.Or(w.err, w.ctx.Err())
	if w.err != nil {
		return value.Value{}
	}
	text, err := w.readBody(s.row.Number)
	fault, isFault := errors.AsType[*value.Fault](err)
	if !isFault {
		w.err = err
	} else {
		w.trail.unread[w.table.Path(w.table.Slot(s.row.Number))+": "+fault.Cause] = true
	}
	if isFault && text == nil {
		return value.Value{}
	}
	return textOf(unsafe.String(unsafe.SliceData(text), len(text)))
}
