// Package assist answers what an editor asks about a buffer: what is wrong in it, what may
// come next, and what a link or a reference leads to. It knows no protocol, and writes no document.
//
// What it needs of the whole folder is kept with the table, and follows both the table's changes
// and the buffers'. So a keystroke costs about as much as reading one document.
package assist

import (
	"context"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
)

// Editor is a folder with the buffers that are open in it. Package mddb explains it, and the types below.
type Editor struct {
	Index   *cache.Index // nil if there is no folder
	Buffers map[string]string
	Alone   bool
}

// Passage is a range of the bytes of a document's text.
type Passage struct {
	Path, Text string
	Start, End int
}

// Suggestion is a text to put in the place of a passage.
type Suggestion struct {
	Passage
	With, Label, Detail string
	Kind                string
}

// question is one about a buffer. It holds the mutex of what is known.
type question struct {
	*known
	config *cache.Config
	Editor

	path, text string
	self       int             // the buffer's number among the documents
	snapshot   *cache.Snapshot // nil if the buffer stands alone
	files      link.Files
	referring  map[string]bool // what refers has found, by field
	leftOutOf  *folder.Scope   // the folder, if that does not count the buffer as a document
}

// ask lends answer a question about the buffer at a path, perhaps more than once.
func (e Editor) ask(ctx context.Context, path string, answer func(*question)) error {
	if e.Index == nil {
		answer(e.alone(new(cache.Config), path))
		return nil
	}
	c, err := e.Index.Config()
	if err == nil {
		err = c.Compile()
	}
	if err != nil {
		return err
	}
	if !counts(c.Widest(), path) {
		answer(e.leftOut(c.Widest(), path))
		return nil
	} else if e.Alone {
		answer(e.alone(c, path))
		return nil
	}
	return e.Index.Read(ctx, c.Lenient().Linked(true), false, func(s *cache.Snapshot) error {
		if !c.With(s.Suffixes).Allows(path) {
			answer(e.leftOut(c.With(s.Suffixes), path))
			return nil
		}
		around := s.Surroundings(ctx)
		k := table.Keep(&s.Kept.Memo, "", func() *keeper { return new(keeper) })
		k.Lock()
		defer k.Unlock()
		q := &question{known: k.take(around.Site(), c.ID), config: c, Editor: e, path: path, text: e.Buffers[path], snapshot: s, referring: map[string]bool{}}
		q.follow()
		q.files = q.filesIn(ctx, around)
		answer(q)
		k.known = q.known
		return around.Err()
	})
}

// counts reports whether a file at a path is a document, or would be once it is saved.
func counts(scope folder.Scope, path string) bool {
	obstacle, _ := folder.Obstacle(scope.Root, path) // what cannot be looked at is not known to be in the way
	return scope.Allows(path) && obstacle == ""
}

// alone returns a question to which no other document is known.
func (e Editor) alone(c *cache.Config, path string) *question {
	none := &site.Site{Generator: site.Generator{Name: site.None}}
	q := &question{known: newKnown(none, c.ID), config: c, Editor: e, path: path, text: e.Buffers[path], referring: map[string]bool{}}
	q.self = q.number(path)
	q.Set(q.self, path, path, nil, nil)
	q.files = link.Files{Documents: q.Names, Others: func() *link.Names { return link.NewOthers(none, nil, nil) }, Exists: func(string) bool { return false }}
	return q
}

func (e Editor) leftOut(scope folder.Scope, path string) *question {
	q := e.alone(new(cache.Config), path)
	q.leftOutOf = &scope
	return q
}

// passage returns a part of the buffer.
func (q *question) passage(start, end int) Passage { return Passage{q.path, q.text, start, end} }

// textOf returns a document as its buffer has it, or else as an editor would read it. One that cannot be read is empty.
func (e Editor) textOf(path string) string {
	if text, isOpen := e.Buffers[path]; isOpen {
		return text
	}
	source, _ := sys.ReadStart(e.Index.Root+"/"+path, body.MaxFile+1)
	return decoded([]byte(source))
}

func decoded(source []byte) string {
	text, _ := header.Decode(source)
	return strings.TrimPrefix(string(text), "\uFEFF")
}

// parse reads a text as a document. Nothing in memory can fail for a cause that is not a fault of its own.
func parse(c *cache.Config, text string) *cache.Document {
	d, _ := c.Parse([]byte(text))
	return &d
}

// readable returns a text whose links can be found. If its header cannot be read, its
// opening fence is written over, so that its lines pass for those of the body.
func readable(text string) []byte {
	source := []byte(text)
	if _, err := new(header.Parser).Parse(source, true); err != nil {
		if at := strings.IndexAny(text, "-+;{:"); at >= 0 {
			source[at] = 'x'
		}
	}
	return source
}

// declared returns what the schema says of a field, or nil. The empty path is that of the whole header.
func (q *question) declared(field string) *rules.Field {
	if q.config.Declared == nil || field == "" {
		return q.config.Declared
	}
	f, _, _ := q.config.Declared.Find(field)
	return f
}

// lineAround returns the line that holds an offset, less its line end.
func lineAround(text string, at int) (start, end int) {
	end = len(text)
	if n := strings.IndexAny(text[at:], "\r\n"); n >= 0 {
		end = at + n
	}
	return strings.LastIndexAny(text[:at], "\r\n") + 1, end
}
