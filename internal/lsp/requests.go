package lsp

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/mddb"
	"github.com/mddb-go/mddb/schema"
)

const quickFix = "quickfix"

// question is one about a buffer.
type question struct {
	*server
	editor  mddb.Editor
	home    home
	ctx     context.Context
	buffer  *buffer
	lines   *lines
	trouble error // why the folder could not be opened
}

func (s *server) questionAbout(ctx context.Context, b *buffer) *question {
	q := &question{server: s, home: s.homesOf(b.file)[0], ctx: ctx, buffer: b, lines: linesOf(b.text, s.inUTF8)}
	q.editor, q.trouble = s.editorAt(q.home)
	q.editor.Buffers[q.home.path] = b.text
	return q
}

// asking is answering for a request about a buffer. The answer is null if it is not open, and also
// while its schema is broken: a diagnostic says that, and an error at each keystroke would only be in the way.
func asking[Result any](answer func(*question, documentParams) (Result, error)) handler {
	return answering(func(s *server, ctx context.Context, params documentParams) (none Result, _ error) {
		b := s.bufferOf(params.TextDocument.URI)
		if b == nil {
			return none, nil
		}
		result, err := answer(s.questionAbout(ctx, b), params)
		if errors.Is(err, schema.ErrSchema) || errors.Is(err, mddb.ErrSettings) {
			return none, nil
		}
		return result, err
	})
}

func (q *question) complete(params documentParams) (*completionList, error) {
	at := q.lines.offset(params.Position)
	suggestions, err := q.editor.Complete(q.ctx, q.home.path, at)
	// The server finds a document by its title too, and keeps only the best. So the editor must ask again, and drop none.
	list := &completionList{IsIncomplete: len(suggestions) > 0, Items: []completionItem{}}
	for i, s := range suggestions {
		list.Items = append(list.Items, completionItem{
			Label: s.Label, Kind: completionKinds[s.Kind], Detail: s.Detail,
			SortText: fmt.Sprintf("%03d", i), FilterText: filterText(s, at), TextEdit: textEdit{q.lines.rangeOf(s.Start, s.End), s.With},
		})
	}
	return list, err
}

// filterText starts with what has been typed. It goes on as the suggestion does, for an editor that narrows the list before it asks again.
func filterText(s mddb.Suggestion, at int) string {
	typed := s.Text[s.Start:at]
	if strings.HasPrefix(s.With, typed) {
		return s.With
	}
	return typed + s.Label
}

func (q *question) hover(params documentParams) (*hover, error) {
	about, text, err := q.editor.Hover(q.ctx, q.home.path, q.lines.offset(params.Position))
	if text == "" {
		return nil, err
	}
	h := &hover{Range: q.lines.rangeOf(about.Start, about.End)}
	h.Contents.Kind, h.Contents.Value = "plaintext", text
	if slices.Contains(q.client.TextDocument.Hover.ContentFormat, "markdown") {
		h.Contents.Kind = "markdown"
	}
	return h, err
}

func (q *question) definition(params documentParams) ([]location, error) {
	places, err := q.editor.Definition(q.ctx, q.home.path, q.lines.offset(params.Position))
	return q.locations(places), err
}

func (q *question) references(params documentParams) ([]location, error) {
	places, err := q.editor.References(q.ctx, q.home.path, q.lines.offset(params.Position))
	return q.locations(places), err
}

func (q *question) locations(places []mddb.Passage) (all []location) {
	in := q.lines
	for _, p := range places {
		if p.Text != in.text {
			in = linesOf(p.Text, q.inUTF8)
		}
		uri := q.buffer.uri
		if p.Path != q.home.path {
			uri = q.documentAt(filepath.Join(q.home.dir, p.Path)).URI
		}
		all = append(all, location{uri, in.rangeOf(p.Start, p.End)})
	}
	return all
}

// codeActions gives the fixes of the diagnostics on the lines that were asked about.
func (q *question) codeActions(params documentParams) (all []codeAction, _ error) {
	if only := params.Context.Only; len(only) > 0 && !slices.Contains(only, quickFix) {
		return nil, nil
	}
	for _, found := range q.diagnose() {
		d := q.diagnosticOf(found)
		for _, fix := range found.Fixes {
			if d.Range.Start.Line > params.Range.End.Line || d.Range.End.Line < params.Range.Start.Line {
				break
			}
			edit := textDocumentEdit{textDocument{URI: q.buffer.uri, Version: q.buffer.version}, []textEdit{{q.lines.rangeOf(fix.Start, fix.End), fix.With}}}
			all = append(all, codeAction{fix.Label, quickFix, []diagnostic{d}, q.workspaceEditOf(edit)})
		}
	}
	return all, nil
}

// workspaceEditOf gives the documents' versions to an editor that can check them.
func (s *server) workspaceEditOf(edits ...textDocumentEdit) *workspaceEdit {
	if len(edits) == 0 {
		return nil
	} else if s.client.Workspace.WorkspaceEdit.DocumentChanges {
		return &workspaceEdit{DocumentChanges: edits}
	}
	changes := map[string][]textEdit{}
	for _, e := range edits {
		changes[e.TextDocument.URI] = e.Edits
	}
	return &workspaceEdit{Changes: changes}
}
