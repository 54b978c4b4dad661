package mddb

import (
	"cmp"
	"context"
	"fmt"

	"github.com/mddb-go/mddb/internal/assist"
)

// Editor answers what a text editor asks about the documents that are open in it, as `mddb lsp` does.
// Each call sees the folder as it is now, with the buffers in the place of their files, and writes no document.
// A call is about the buffer at a path and, for most, an offset in its bytes. One that is not there is an [ErrNotFound].
//
// An Editor holds no state, so one can be made for each call. Calls are quickest while [Editor.Watch] runs.
type Editor struct {
	// DB is the folder. If it is nil, each buffer is judged by itself, with no schema.
	DB *DB
	// Buffers has the text of each open file, by its path under the folder. A text may be half typed, and its file need not exist.
	Buffers map[string]string
	// Alone has a buffer held to the schema, but no other file read or listed.
	Alone bool
}

// Passage is a part of a document: Text[Start:End]. Text is the document's buffer, or else
// its file in UTF-8 with no byte-order mark. It is empty for a file that is no document.
type Passage struct {
	Path, Text string
	Start, End int
}

// Suggestion is a text to put in the place of a passage.
type Suggestion struct {
	Passage
	With string
	// Label is what to show of it, and Detail a few words more, such as a document's title.
	Label, Detail string
	// Kind is that of a completion: "field", "value", "tag", "document" or "heading".
	Kind string
}

// Diagnostic is something wrong, or worth a warning, in a buffer.
type Diagnostic struct {
	Passage
	Message string
	// Kind is "fault" or "warning", as in [Findings]; "slip", for a name or a value that is
	// nearly a common one; or "left-out", for a header in a file that is no document.
	Kind string
	// Fixes are the ways to mend it, of which one may be chosen.
	Fixes []Suggestion
}

// at returns the editor of package assist, if a buffer has that offset.
func (e Editor) at(path string, offset int) (assist.Editor, error) {
	if text, isOpen := e.Buffers[path]; !isOpen || offset < 0 || offset > len(text) {
		return assist.Editor{}, fmt.Errorf("%w: no buffer of %s has the offset %d", ErrNotFound, path, offset)
	}
	return e.inner(), nil
}

func (e Editor) inner() assist.Editor {
	return assist.Editor{Index: cmp.Or(e.DB, new(DB)).ix, Buffers: e.Buffers, Alone: e.Alone}
}

// Diagnose returns what [DB.CheckLinks] would say of a buffer once all are saved and, if no schema declares fields, its slips.
func (e Editor) Diagnose(ctx context.Context, path string) (all []Diagnostic, err error) {
	inner, err := e.at(path, 0)
	if err != nil {
		return nil, err
	}
	found, err := inner.Diagnose(ctx, path)
	for _, d := range found {
		all = append(all, Diagnostic{Passage(d.Passage), d.Message, d.Kind, publicSuggestions(d.Fixes)})
	}
	return all, err
}

// Complete returns at most a hundred fields, values, tags, documents or headings that fit what
// is being typed at an offset, the likeliest first. Each is spelled so that it reads back.
func (e Editor) Complete(ctx context.Context, path string, offset int) ([]Suggestion, error) {
	inner, err := e.at(path, offset)
	if err != nil {
		return nil, err
	}
	all, err := inner.Complete(ctx, path, offset)
	return publicSuggestions(all), err
}

// Hover describes the field, the link or the reference at an offset, in markdown that also reads as plain text. That is empty if there is none.
func (e Editor) Hover(ctx context.Context, path string, offset int) (about Passage, text string, err error) {
	inner, err := e.at(path, offset)
	if err != nil {
		return Passage{}, "", err
	}
	passage, text, err := inner.Hover(ctx, path, offset)
	return Passage(passage), text, err
}

// Definition returns the one place that the link or the reference at an offset leads to, or none.
func (e Editor) Definition(ctx context.Context, path string, offset int) ([]Passage, error) {
	return e.places(ctx, path, offset, assist.Editor.Definition)
}

// References returns all the links and references that lead where the one at an offset does or, if none is there, to the buffer's own document.
func (e Editor) References(ctx context.Context, path string, offset int) ([]Passage, error) {
	return e.places(ctx, path, offset, assist.Editor.References)
}

func (e Editor) places(ctx context.Context, path string, offset int, find func(assist.Editor, context.Context, string, int) ([]assist.Passage, error)) (all []Passage, err error) {
	inner, err := e.at(path, offset)
	if err != nil {
		return nil, err
	}
	found, err := find(inner, ctx, path, offset)
	for _, p := range found {
		all = append(all, Passage(p))
	}
	return all, err
}

// Move returns the changes to links that [Tx.Move] would make, and its warnings, for an editor that is about to
// rename files or folders itself. Each move is a path under the folder and its new one. The changes go by the old paths.
// A move that would be refused changes nothing, and gets a warning. It holds the writer lock until it returns.
func (e Editor) Move(ctx context.Context, moves ...[2]string) (changes []Suggestion, warnings []string, err error) {
	if e.DB == nil || e.Alone {
		return nil, nil, nil
	}
	tx, err := e.DB.Begin(ctx)
	if err != nil {
		return nil, nil, err
	}
	defer tx.Abort()
	found, refusals, err := e.inner().Move(ctx, tx.tx, moves)
	if err != nil {
		return nil, nil, public(err)
	}
	return publicSuggestions(found), append(refusals, tx.Warnings()...), nil
}

// Watch runs a watcher as [DB.Watch] does, until that stops, and calls changed whenever the buffers may need to be diagnosed
// again: once it has started, and after a change to a document, another file or the schema.
func (e Editor) Watch(ctx context.Context, changed func()) error {
	if e.DB == nil || e.Alone {
		return nil
	}
	w, err := e.DB.Watch(ctx, Expr{})
	if err != nil {
		return err
	}
	for {
		for hasMore := true; hasMore; {
			_, hasMore = w.queue.Take()
		}
		changed()
		select {
		case <-w.queue.Ready:
		case <-w.stirred:
		case <-w.done:
			return w.err
		}
	}
}

func publicSuggestions(all []assist.Suggestion) (converted []Suggestion) {
	for _, s := range all {
		converted = append(converted, Suggestion{Passage(s.Passage), s.With, s.Label, s.Detail, s.Kind})
	}
	return converted
}
