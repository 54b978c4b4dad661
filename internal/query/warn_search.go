package query

import (
	"strings"
	"sync/atomic"
	"unsafe"

	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// These search the whole folder for the warnings, whichever rows the run was asked about.
//
// A transaction or a server may ask the same again and again, so each segment of a reused table keeps
// what was found in it until it changes. A search names its question for that, or else gives "".

// over gives a worker each part in turn.
func (v *review) over(parts []*part, work func(w *worker)) {
	if v.err == nil {
		v.err = v.eachPart(parts, work)
	}
}

// gather returns what search finds in all the segments. With untilFound, it may stop once that is anything.
func (v *review) gather(question string, untilFound bool, search func(w *worker) []string) (all []string) {
	if v.folder == nil {
		v.folder = partsOf(v.table)
	}
	var done atomic.Bool
	v.over(v.folder, func(w *worker) {
		if done.Load() {
			return
		}
		if found := w.recall(question, search); len(found) > 0 {
			done.Store(untilFound)
			v.mu.Lock()
			defer v.mu.Unlock()
			all = append(all, found...)
		}
	})
	return all
}

func (w *worker) recall(question string, search func(w *worker) []string) []string {
	if question == "" || !w.reused {
		return search(w)
	}
	return table.Keep(&w.Memo, question, func() []string {
		found, bytes := search(w), len(question)
		for _, text := range found {
			bytes += int(unsafe.Sizeof(text)) + len(text)
		}
		w.Charge(bytes)
		return found
	})
}

// somewhere reports whether something holds for any segment.
func (v *review) somewhere(question string, holds func(w *worker) bool) bool {
	found := v.gather(question, true, func(w *worker) []string {
		if holds(w) {
			return []string{"yes"}
		}
		return nil
	})
	return len(found) > 0
}

// question names one about a term. It has no name if other documents may have a say in the term's value.
func (f *term) question(what string) string {
	switch {
	case f.NeedsFolder || f.of != nil:
		return ""
	case f.header != nil:
		return f.header.path + "\x00" + what
	}
	return f.name + "\x00" + what
}

// someValue reports whether something holds for a term's value in any document.
func (v *review) someValue(f *term, what string, holds func(*value.Value) bool) bool {
	return v.somewhere(f.question(what), func(w *worker) (found bool) {
		// The first row often settles it, and spares the making of a column.
		if len(w.asked) > 0 && holds(new(f.value(w, w.at(w.asked[0])))) {
			return true
		}
		w.eachValue(f, w.asked, func(each *value.Value, _ int) { found = found || holds(each) })
		return found
	})
}

// someTexts returns the texts among a term's values that pass a test.
func (v *review) someTexts(f *term, what string, wanted func(text string) bool) []string {
	return v.gather(f.question(what), false, func(w *worker) (found []string) {
		w.eachValue(f, w.asked, func(each *value.Value, _ int) {
			for item := range each.Leaves {
				if item.Kind == value.Text && wanted(item.Text) {
					found = append(found, strings.Clone(item.Text))
				}
			}
		})
		return found
	})
}

// passesSomewhere reports whether any document passes a test.
func (v *review) passesSomewhere(t *test) bool {
	return v.somewhere("", func(w *worker) bool { return len(w.filter(&node{op: t.op, test: t}, w.asked)) > 0 })
}

// maySeek reports whether one more of the query's values may be sought.
func (v *review) maySeek() bool {
	v.sought++
	return v.sought <= mostSought && !v.done()
}
