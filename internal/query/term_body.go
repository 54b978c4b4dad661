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
	text, _, ok := w.read(s)
	if !ok {
		w.trail.unknown[s.row.Number] = true
		return value.Value{}
	}
	return textOf(unsafe.String(unsafe.SliceData(text), len(text)))
}

func (w *worker) read(s subject) (text, file []byte, ok bool) {
	if w.readBody == nil {
		w.readBody, w.closeBodies = w.source.Bodies()
	}
	w.err = cmp.Or(w.err, w.ctx.Err())
	if w.err != nil {
		return nil, nil, false
	}
	text, file, err := w.readBody(s.row.Number)
	w.noteUnread(s, err)
	return text, file, err == nil || text != nil
}

// noteUnread leaves a fault for the warnings, and has any other error end the run.
func (w *worker) noteUnread(s subject, err error) {
	if fault, isFault := errors.AsType[*value.Fault](err); isFault {
		w.trail.unread[w.table.Path(w.table.Slot(s.row.Number))+": "+fault.Cause] = true
	} else {
		w.err = cmp.Or(w.err, err)
	}
}
