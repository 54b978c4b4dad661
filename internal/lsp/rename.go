package lsp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/mddb"
)

// willRenameFiles answers with the edits that keep links whole. The editor renames the files whatever
// the answer is, so each link that may break is shown to the person, and so is any failure.
func (s *server) willRenameFiles(ctx context.Context, params renameFilesParams) (*workspaceEdit, error) {
	moves := map[string][][2]string{} // by folder
	for _, f := range params.Files {
		from, isMended := fileOf(f.OldURI), false
		for _, h := range s.homesOf(from) {
			if to, staysInside := under(h.dir, fileOf(f.NewURI)); staysInside && !h.isAlone {
				moves[h.dir], isMended = append(moves[h.dir], [2]string{h.path, to}), true
			}
		}
		if !isMended {
			s.show(severityWarning, fmt.Sprintf("no link to %s or in it was changed, since it leaves its folder or is in no workspace", filepath.Base(from)))
		}
	}
	var edits []textDocumentEdit
	unsure := "" // a folder that knows of only some of the moves
	for _, dir := range slices.Sorted(maps.Keys(moves)) {
		e, openErr := s.editorAt(home{dir: dir})
		changes, warnings, err := e.Move(ctx, moves[dir]...)
		if errors.Is(err, context.Canceled) {
			return nil, err
		} else if err := cmp.Or(openErr, err); err != nil {
			s.show(severityError, "no link was changed: "+err.Error())
		} else if len(warnings) > 0 {
			s.show(severityWarning, strings.Join(warnings, "\n"))
		}
		// A file's links follow the rules of its own folder, so one that lies around that has no say in them.
		changes = slices.DeleteFunc(changes, func(c mddb.Suggestion) bool {
			own := s.homesOf(filepath.Join(dir, c.Path))[0].dir
			if own != dir && moves[own] != nil && len(moves[own]) < len(moves[dir]) {
				unsure = own
			}
			return own != dir && moves[own] != nil
		})
		edits = append(edits, s.editsOf(dir, changes)...)
	}
	if unsure != "" {
		s.show(severityWarning, "links that lead out of "+unsure+" may not have been changed; `mddb check --links` lists any that are broken")
	}
	return s.workspaceEditOf(edits...), nil
}

// editsOf gathers changes, which come in the order of their paths, by document.
func (s *server) editsOf(dir string, changes []mddb.Suggestion) (edits []textDocumentEdit) {
	var in *lines
	for i, c := range changes {
		if i == 0 || c.Path != changes[i-1].Path {
			in, edits = linesOf(c.Text, s.inUTF8), append(edits, textDocumentEdit{TextDocument: s.documentAt(filepath.Join(dir, c.Path))})
		}
		last := &edits[len(edits)-1]
		last.Edits = append(last.Edits, textEdit{in.rangeOf(c.Start, c.End), c.With})
	}
	return edits
}
