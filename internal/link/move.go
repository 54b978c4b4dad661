package link

import (
	"fmt"
	"path"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/site"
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

// Effect reports whether Rewrite would change, or refuse, a document with these links. It also returns
// those that it leaves although they will break, since the site has no way to reach their files.
func (m *Move) Effect(from int, links []Link) (changes bool, lost []Link) {
	for _, l := range links {
		target, isLost, err := m.retarget(from, form{Link: l})
		changes = changes || err != nil || target != l.Target
		if isLost {
			lost = append(lost, l)
		}
	}
	return changes, lost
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
func (m *Move) retarget(doc int, l form) (target string, isLost bool, err error) {
	if l.Target == "" {
		return "", false, nil
	}
	r := retargeting{Move: m, form: l, from: m.After.Documents.origin(doc), oldFrom: m.Before.Documents.origin(doc)}
	r.lead = m.Before.follow(r.oldFrom, l.Link)
	if r.to == none {
		return r.keepPlace(), false, nil
	}
	r.before, r.after = m.Before.names(r.lead), m.After.names(r.lead)
	if r.stillLeads() {
		return l.Target, false, nil
	}
	for _, name := range r.forms() {
		if !l.Kind.IsURL() && strings.ContainsAny(name, "#|[]^\r\n") {
			break // the later forms are longer, and hold it too
		}
		target := l.spell(name)
		if r.works(Link{target, l.Kind}) && strings.TrimSpace(target) == target {
			return target, false, nil
		}
	}
	if r.before.followsSite(r.oldFrom, l.Link) || r.how.isAddress() {
		return l.Target, true, nil
	}
	return "", false, fmt.Errorf("the link to %q cannot be made to lead to %q; choose a name with none of # | [ ] ^, or change the link first", l.Target, r.after.paths[r.to])
}

// retargeting is one link on its way through a move.
type retargeting struct {
	*Move
	form
	lead                 // before the move
	from, oldFrom origin // after it, and before
	before, after *Names // those that hold the file that it leads to
}

// works reports whether a link leads to the same file after the move, and on a site needs no leniency that the old one did not.
func (r *retargeting) works(l Link) bool {
	now := r.After.follow(r.from, l)
	if now.to != r.to || now.isOther != r.isOther {
		return false
	}
	return !r.after.followsSite(r.from, l) || r.After.leniency(r.from, l, now) == "" || r.Before.leniency(r.oldFrom, r.Link, r.lead) != "" && (!r.how.isAddress() || now.how.isAddress())
}

// stillLeads reports whether a link needs no change. One that was right as a path
// or an address must stay so, also for programs that heed letter case.
func (r *retargeting) stillLeads() bool {
	now := r.After.follow(r.from, r.Link)
	wasExact := r.how == relative || r.how.isAddress()
	if !r.works(r.Link) || wasExact && now.how != r.how || r.how == byAddress && now.start != r.start {
		return false
	}
	if r.how.isAddress() && endingOf(r.Before.addressOf(r.lead)) != endingOf(r.After.addressOf(r.lead)) && bareAddress(r.address) == bareAddress(r.After.addressOf(r.lead)) {
		return false // a.html has become a/
	}
	// A browser drops each .. too many, which is right only for a site at the top of its host.
	if r.how == byRelativeAddress && r.from.climbsOut(r.decoded()) && !r.oldFrom.climbsOut(r.decoded()) {
		return false
	}
	old, renamed := r.before.paths[r.to], r.after.paths[r.to]
	return !r.Kind.IsURL() || r.how.isAddress() || old == renamed || !value.SameName(old, renamed)
}

// keepPlace returns the target of a link that leads to no file that we know. If it is
// a relative path to something else that is there, or plainly one to a file, it goes on naming the same place.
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
	hasPlace := r.Kind == body.Wiki || looksLikePath(written) || r.Before.Exists(old) && (!onSite || endsInExtension(written))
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

// looksLikePath tells img/a.png and gone.md from obj.value and www.example.org/a.html.
func looksLikePath(target string) bool {
	first, _, hasFolder := strings.Cut(target, "/")
	return endsInExtension(target) && (site.IsMarkdown(target) || isDotted(target) || hasFolder && !strings.Contains(first, "."))
}
