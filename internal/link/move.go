package link

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/value"
)

// Move plans how links change when some files get other paths, so that each
// leads where it did. A broken link that a new name fits is left to be mended
// by it. A Move is safe for concurrent use.
type Move struct {
	// Before and After differ only in the keys, paths and addresses of the files that move.
	Before, After Files
	// From and To are the paths of what is moved: one file, or a folder.
	From, To string
}

// Affects reports whether Rewrite would change, or refuse, a document with these links.
func (m *Move) Affects(from int, links []Link) bool {
	return slices.ContainsFunc(links, func(l Link) bool {
		target, err := m.retarget(from, form{Link: l})
		return err != nil || target != l.Target
	})
}

// Place returns where the move takes a path.
func (m *Move) Place(old string) string { return carried(old, m.From, m.To) }

// carried returns what becomes of a path when from, which may be a folder above it, is renamed.
func carried(old, from, to string) string {
	if rest, inside := strings.CutPrefix(old, from); inside && (rest == "" || rest[0] == '/') {
		return to + rest
	}
	return old
}

// retarget returns a link's target as it must be written after the move.
func (m *Move) retarget(doc int, l form) (string, error) {
	if l.Target == "" {
		return "", nil
	}
	r := retargeting{Move: m, form: l, from: m.After.Documents.origin(doc), oldFrom: m.Before.Documents.origin(doc)}
	r.lead = m.Before.follow(r.oldFrom, l.Link)
	if r.to == none {
		return r.keepPlace(), nil
	}
	r.before, r.after = m.Before.names(r.lead), m.After.names(r.lead)
	if r.stillLeads() {
		return l.Target, nil
	}
	for _, name := range r.forms() {
		if !l.Kind.IsURL() && strings.ContainsAny(name, "#|[]^\r\n") {
			break // the later forms are longer, and hold it too
		}
		target := l.spell(name)
		now := m.After.follow(r.from, Link{target, l.Kind})
		// An address that happens to be the file's path is no address of it.
		if r.isSameFile(now) && (r.how < byAddress || now.how >= byAddress || strings.HasSuffix(name, path.Base(r.after.paths[r.to]))) && strings.TrimSpace(target) == target {
			return target, nil
		}
	}
	return "", fmt.Errorf("the link to %q cannot be made to lead to %q; choose a name that it can spell, with none of # | [ ] ^, or change the link first", l.Target, r.after.paths[r.to])
}

// retargeting is one link on its way through a move.
type retargeting struct {
	*Move
	form
	lead                 // before the move
	from, oldFrom origin // after it, and before
	before, after *Names // those that hold the file that it leads to
}

func (r *retargeting) isSameFile(now lead) bool { return now.to == r.to && now.isOther == r.isOther }

// stillLeads reports whether a link needs no change. One that was right as a path
// or an address must stay so, also for programs that heed letter case.
func (r *retargeting) stillLeads() bool {
	now := r.After.follow(r.from, r.Link)
	wasExact := r.how == relative || r.how >= byAddress
	if !r.isSameFile(now) || wasExact && now.how != r.how || r.how == byAddress && now.start != r.start {
		return false
	}
	// A browser drops each .. too many, which is right only for a site at the top of its host.
	if r.how == byRelativeAddress && r.from.climbsOut(r.decoded()) && !r.oldFrom.climbsOut(r.decoded()) {
		return false
	}
	old, renamed := r.before.paths[r.to], r.after.paths[r.to]
	return !r.Kind.IsURL() || r.how >= byAddress || old == renamed || !value.SameName(old, renamed)
}

// keepPlace returns the target of a link that leads to no file that we know. If it is
// a relative path to a folder, or has an extension, it goes on naming the same place.
func (r *retargeting) keepPlace() string {
	written := r.decoded()
	isPath := (r.Kind == body.Markdown || r.Kind == body.HTML) && !r.isURL() && !isRooted(written) && !isComputed(written)
	if !isPath && (r.Kind != body.Wiki || !isDotted(written)) {
		return r.Target
	}
	old := path.Join(r.oldFrom.folder, written)
	onSite := r.Before.Documents.followsSite(r.oldFrom, r.Link)
	place := old
	if r.Before.Exists(old) {
		place = r.Place(old)
	}
	hasPlace := r.Kind == body.Wiki || endsInExtension(written) || !onSite && r.Before.Exists(old)
	if place == path.Join(r.from.folder, written) || r.Place(old) == path.Join(r.from.folder, written) || !hasPlace {
		return r.Target
	}
	name := relativePath(r.from.folder, place)
	if onSite && r.from.address != "" && !r.Before.Documents.readsAsPath(r.Link) {
		name = r.from.addressTo(r.oldFrom.follow(written))
	}
	if strings.HasSuffix(written, "/") {
		name += "/"
	}
	// Without its ./ the path could be taken for the ending of a document's name.
	found := r.After.Documents.resolve(r.from, Link{r.spell(name), r.Kind})
	if strings.HasPrefix(written, "./") || r.Kind == body.Wiki || found.to != none {
		name = dotted(name)
	}
	return r.spell(name)
}
