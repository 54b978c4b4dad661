package lsp

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/mddb-go/mddb/mddb"
)

// buffer is a file that is open in the editor.
type buffer struct {
	uri     string // as the editor spells it
	file    string // its real path, or "" if it has none
	text    string
	version *int
	// recent has the last changes in the order of their versions, and earlier the text before them.
	recent  []documentParams
	earlier string

	isStale   bool
	published []diagnostic // for this version; nil if none have been
}

// change applies a change in the order of its version. The protocol promises that order, but in a burst
// of keys Helix 25.01 does not keep it, and a fix that was worked out from the wrong text would do harm.
func (b *buffer) change(params documentParams, inUTF8 bool) {
	const mostRecent = 32
	at := len(b.recent)
	for at > 0 && versionOf(b.recent[at-1]) > versionOf(params) {
		at--
	}
	b.recent = slices.Insert(b.recent, at, params)
	if at == len(b.recent)-1 {
		b.text, b.version = changed(b.text, inUTF8, params), params.TextDocument.Version
	} else {
		b.text = changed(b.earlier, inUTF8, b.recent...)
	}
	if len(b.recent) > mostRecent {
		b.earlier, b.recent = changed(b.earlier, inUTF8, b.recent[0]), b.recent[1:]
	}
}

func versionOf(params documentParams) int { return *cmp.Or(params.TextDocument.Version, new(int)) }

func changed(text string, inUTF8 bool, all ...documentParams) string {
	for _, params := range all {
		for _, change := range params.ContentChanges {
			start, end := 0, len(text)
			if change.Range != nil {
				l := linesOf(text, inUTF8)
				start, end = l.offset(change.Range.Start), l.offset(change.Range.End)
			}
			text = text[:start] + change.Text + text[max(start, end):]
		}
	}
	return text
}

// bufferOf returns nil if no buffer has the URI. Two may be of one file, and the one that was changed last then stands for it.
func (s *server) bufferOf(uri string) *buffer {
	for _, b := range s.buffers {
		if b.uri == uri {
			return b
		}
	}
	return nil
}

func (s *server) drop(b *buffer) {
	s.buffers = slices.DeleteFunc(s.buffers, func(other *buffer) bool { return other == b })
	s.stir()
}

func (s *server) didOpen(params documentParams) {
	d := params.TextDocument
	s.drop(s.bufferOf(d.URI))
	s.buffers = append(s.buffers, &buffer{uri: d.URI, file: realPath(pathOf(d.URI)), text: d.Text, earlier: d.Text, version: d.Version, isStale: true})
}

func (s *server) didChange(params documentParams) {
	b := s.bufferOf(params.TextDocument.URI)
	if b == nil {
		return
	}
	b.change(params, s.inUTF8)
	b.isStale, b.published = true, nil
	s.drop(b)
	s.buffers = append(s.buffers, b)
}

func (s *server) didClose(params documentParams) {
	if b := s.bufferOf(params.TextDocument.URI); b != nil {
		s.drop(b)
		s.publish(publishDiagnosticsParams{URI: b.uri, Diagnostics: []diagnostic{}})
	}
}

// diagnoseOne diagnoses the stale buffer that was changed last, and reports whether there was one.
func (s *server) diagnoseOne() bool {
	for _, b := range slices.Backward(s.buffers) {
		if !b.isStale {
			continue
		}
		b.isStale = false
		all := []diagnostic{}
		err := safely(func() error {
			q := s.questionAbout(s.ctx, b)
			for _, d := range q.diagnose() {
				all = append(all, q.diagnosticOf(d))
			}
			return nil
		})
		if err != nil {
			s.log(err.Error())
		} else if b.published == nil || !slices.Equal(all, b.published) {
			b.published = all
			s.publish(publishDiagnosticsParams{b.uri, b.version, all})
		}
		return true
	}
	return false
}

func (s *server) publish(params publishDiagnosticsParams) {
	_ = s.conn.Notify(s.ctx, "textDocument/publishDiagnostics", params) // a client that cannot be written to soon ends the input too
}

// diagnose says so if the folder cannot be used, and then gives the faults that the buffer has by itself.
func (q *question) diagnose() []mddb.Diagnostic {
	var all []mddb.Diagnostic
	err := q.trouble
	if err == nil {
		all, err = q.editor.Diagnose(q.ctx, q.home.path)
	}
	if err == nil || errors.Is(err, context.Canceled) {
		return all
	}
	q.retry.Reset(retryEvery)                                                    // no watcher may be there to say when it has been mended
	all, _ = mddb.Editor{Buffers: q.editor.Buffers}.Diagnose(q.ctx, q.home.path) // with no folder, nothing can fail
	firstLine := mddb.Passage{End: q.lines.offset(position{Character: len(q.buffer.text)})}
	return slices.Insert(all, 0, mddb.Diagnostic{Passage: firstLine, Kind: "folder", Message: "no schema or link is checked: " + err.Error()})
}

var severities = map[string]int{"fault": severityError, "folder": severityError, "warning": severityWarning, "slip": severityWarning, "left-out": severityHint}

func (q *question) diagnosticOf(d mddb.Diagnostic) diagnostic {
	return diagnostic{q.lines.rangeOf(d.Start, d.End), severities[d.Kind], d.Kind, "mddb", d.Message}
}
