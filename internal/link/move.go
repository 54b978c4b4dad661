package link

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// Move plans how links change when one document gets another path, so that each
// leads where it did. A broken link that the new name fits is left to be mended
// by it. A Move is safe for concurrent use.
type Move struct {
	before, after *Names
	moved         int
}

// NewMove plans the move of a document. The two sets of names differ only in its key and path.
func NewMove(before, after *Names, moved int) *Move { return &Move{before, after, moved} }

// Affects reports whether Rewrite would change, or refuse, a document with these links.
func (m *Move) Affects(from int, links []Link) bool {
	return slices.ContainsFunc(links, func(l Link) bool {
		target, err := m.retarget(from, l, false)
		return err != nil || target != l.Target
	})
}

// retarget returns a link's target as it must be written after the move. angled
// says that it stands between angle brackets.
func (m *Move) retarget(from int, l Link, angled bool) (string, error) {
	to, how := m.before.resolve(from, l)
	if to == none {
		return m.keepPath(from, l, angled), nil
	}
	if m.stillLeads(from, l, to, how) {
		return l.Target, nil
	}
	for _, form := range m.forms(from, l, to, how) {
		if !l.Markdown && strings.ContainsAny(form, "#|[]^\r\n") {
			break // the later forms are longer, and hold it too
		}
		target := l.spell(form, angled)
		if doc, _ := m.after.resolve(from, Link{target, l.Markdown}); doc == to && strings.TrimSpace(target) == target {
			return target, nil
		}
	}
	return "", fmt.Errorf("the link to %q cannot be made to lead to %q; choose a name with none of # | [ ] ^, or change the link first", l.Target, m.after.paths[to])
}

// stillLeads reports whether a link needs no change. One that was right as a
// path must stay so, also for programs that heed letter case.
func (m *Move) stillLeads(from int, l Link, to int, how route) bool {
	now, howNow := m.after.resolve(from, l)
	if now != to || how == relative && howNow != relative {
		return false
	}
	old, renamed := m.before.paths[to], m.after.paths[to]
	return !l.Markdown || old == renamed || !value.SameName(old, renamed)
}

// forms lists the ways to name a document after the move, with those that are
// most like the link first.
func (m *Move) forms(from int, l Link, to int, how route) (forms []string) {
	written := l.decoded()
	if how == asPage {
		form := "/" + address(m.after.keys[to])
		if strings.HasSuffix(written, "/") && form != "/" {
			form += "/"
		}
		if written == strings.ToLower(written) {
			form = strings.ToLower(form) // as sites spell their addresses
		}
		forms = append(forms, form)
	}
	// The whole path comes second, for where a name less its suffix leads elsewhere.
	for _, name := range []string{m.nameLike(l, to), m.after.paths[to]} {
		slashes := strings.Count(written, "/")
		switch {
		case how == relative:
			form := relativePath(m.after.folder(from), name)
			if strings.HasPrefix(written, "./") || !l.Markdown {
				form = dotted(form)
			}
			forms = append(forms, form)
			continue
		case isRooted(written):
		case how == fromTop && slashes > 0:
			forms = append(forms, name)
		default:
			// As many folders as the link had, then more until it leads there.
			names := strings.Split(name, "/")
			for i := max(len(names)-1-slashes, 0); i >= 0; i-- {
				forms = append(forms, strings.Join(names[i:], "/"))
			}
		}
		forms = append(forms, "/"+name)
	}
	return forms
}

// nameLike returns a document's key or path after the move: with a suffix if the link has one.
func (m *Move) nameLike(l Link, to int) string {
	written := path.Base(l.decoded())
	oldKey, oldPath := m.before.keys[to], m.before.paths[to]
	key, file := m.after.keys[to], m.after.paths[to]
	switch suffix := written[len(trimMD(written)):]; {
	case value.SameName(written, path.Base(oldKey)) && (oldKey != oldPath || !l.Markdown):
		return key
	case value.SameName(written, path.Base(oldPath)) || key == file:
		return file
	case suffix != "": // a.md for a.mddb.md
		return key + suffix
	}
	return trimMD(file)
}

// keepPath returns the target of a link that leads to no document. If it is a
// relative one in the moved document, it is kept right as a path.
func (m *Move) keepPath(from int, l Link, angled bool) string {
	if from != m.moved {
		return l.Target
	}
	written := l.decoded()
	// Templates such as {{site.url}}/a, and bare queries, are no paths.
	isPath := l.Markdown && !l.isURL() && strings.IndexAny(written, "/{?") != 0
	if !isPath && !isDotted(written) {
		return l.Target
	}
	folder := m.after.folder(from)
	place := path.Join(m.before.folder(from), written)
	if place == path.Join(folder, written) {
		return l.Target
	}
	form := relativePath(folder, place)
	if strings.HasSuffix(written, "/") {
		form += "/"
	}
	// Without its ./ the path could be taken for the ending of a document's name.
	doc, _ := m.after.resolve(from, Link{l.spell(form, angled), l.Markdown})
	if strings.HasPrefix(written, "./") || !l.Markdown || doc != none {
		form = dotted(form)
	}
	return l.spell(form, angled)
}

// relativePath returns the way from a folder, which is empty or ends in a slash, to a path.
func relativePath(folder, to string) string {
	up := ""
	for !strings.HasPrefix(to, folder) {
		folder, _ = path.Split(folder[:len(folder)-1])
		up += "../"
	}
	return path.Clean(up + to[len(folder):])
}

func dotted(target string) string {
	if isDotted(target) {
		return target
	}
	return "./" + target
}
