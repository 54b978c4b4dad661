package link

import (
	"path"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/value"
)

// forms lists the ways to name a file after a move, with those that are most like the link first.
func (r *retargeting) forms() (forms []string) {
	written, file := r.decoded(), r.after.paths[r.to]
	switch {
	case r.how.isAddress():
		// The address that it had comes first, since that may be an alias.
		if r.how == byRelativeAddress {
			forms = []string{r.addressLike(r.address, r.address)}
		}
		if own := r.After.addressOf(r.lead); own != "" {
			forms = append(forms, r.addressLike(r.Before.addressOf(r.lead), own))
		}
		return forms
	case r.how == asPage:
		form := "/" + address(r.after.keys[r.to])
		if strings.HasSuffix(written, "/") && form != "/" {
			form += "/"
		}
		if written == strings.ToLower(written) {
			form = strings.ToLower(form) // as sites spell their addresses
		}
		forms = []string{form}
	}
	// The whole path comes last, for where a name less its suffix leads elsewhere.
	names := []string{r.nameLike(), file}
	if _, old := r.before.site.Language(r.before.paths[r.to]); old != r.before.paths[r.to] && !strings.HasSuffix(site.Stem(r.before.paths[r.to]), path.Base(site.Stem(written))) {
		// The link leaves the language out of a translation's name.
		_, plain := r.after.site.Language(file)
		names = append([]string{site.Stem(plain) + written[len(site.Stem(written)):]}, names...)
	}
	for _, name := range names {
		if r.before.followsSite(r.oldFrom, r.Link) {
			forms = append(forms, r.formsOnSite(name)...)
		} else {
			forms = append(forms, r.formsInVault(name)...)
		}
	}
	return forms
}

func (r *retargeting) formsInVault(name string) (forms []string) {
	written := r.decoded()
	slashes := strings.Count(written, "/")
	switch {
	case r.how == relative:
		return []string{r.relativeLike(relativePath(r.from.folder, name))}
	case isRooted(written):
	case r.how == fromTop && slashes > 0:
		forms = append(forms, name)
	default:
		// As many folders as the link had, then more until it leads there.
		names := strings.Split(name, "/")
		for i := max(len(names)-1-slashes, 0); i >= 0; i-- {
			forms = append(forms, strings.Join(names[i:], "/"))
		}
	}
	// The last serves a document that the move brings into a site.
	return append(forms, "/"+name, dotted(relativePath(r.from.folder, name)))
}

func (r *retargeting) formsOnSite(name string) (forms []string) {
	s, written := r.after.site, r.decoded()
	if s.IsIndex(name+".md") && !site.IsMarkdown(name) && !s.IsIndex(written+".md") {
		name = path.Dir(name)
	}
	if r.how == byEnding {
		forms = append(forms, path.Base(name))
	}
	starts := s.Contents(s.InTop(name))
	if r.how == fromTop {
		starts = append([]string{r.start}, starts...)
	}
	for _, start := range starts {
		form := relativePath(strings.TrimPrefix(start+"/", "./"), s.InTop(name))
		if r.how == fromTop && !isRooted(written) {
			forms = append(forms, form)
		}
		if r.how == fromTop || r.how == byEnding {
			forms = append(forms, path.Join("/", form))
		}
	}
	forms = append(forms, r.relativeLike(relativePath(r.from.folder, name)))
	for i := range forms {
		if strings.HasSuffix(written, "/") && name != r.after.paths[r.to] {
			forms[i] = strings.TrimSuffix(forms[i], "/") + "/"
		}
	}
	return forms
}

// relativeLike puts ./ before a relative path if the link has one, or needs one.
func (r *retargeting) relativeLike(form string) string {
	if strings.HasPrefix(r.Target, "./") || r.Kind == body.Wiki {
		return dotted(form)
	}
	return form
}

// addressLike spells a new address as the link spells the old one.
func (r *retargeting) addressLike(old, address string) string {
	ending := endingOf(r.decoded())
	if endingOf(old) != endingOf(address) && (ending != "" || endingOf(address) != ".html") {
		ending = endingOf(address)
	}
	form := "/" + bareAddress(address)
	if r.how == byRelativeAddress && r.from.address != "" {
		if strings.HasPrefix(ending, "/") {
			form = strings.TrimSuffix(form, "/") + "/"
		}
		return r.relativeLike(r.from.addressTo(form) + ending)
	}
	form = strings.TrimSuffix(carried(form, r.start, ""), "/") + ending
	if r.Kind == body.Based && !isRooted(r.Target) {
		return strings.TrimPrefix(form, "/")
	}
	return "/" + strings.TrimPrefix(form, "/")
}

// endingOf returns what follows a page's name in an address.
func endingOf(address string) string {
	for _, ending := range []string{"/index.html", "/index", ".html", "/"} {
		if strings.HasSuffix(address, ending) {
			return ending
		}
	}
	return ""
}

// addressTo returns the way from this page to an address.
func (o origin) addressTo(address string) string {
	return relativePath(o.addressFolder(), address[1:])
}

// nameLike returns a file's key or path after the move: with a suffix if the link has one.
func (r *retargeting) nameLike() string {
	written := path.Base(r.decoded())
	oldKey, oldPath := r.before.keys[r.to], r.before.paths[r.to]
	key, file := r.after.keys[r.to], r.after.paths[r.to]
	switch suffix := written[len(trimMD(written)):]; {
	case value.SameName(written, path.Base(oldKey)) && (oldKey != oldPath || r.Kind == body.Wiki):
		if oldKey != oldPath && key == file {
			return site.Stem(key)
		}
		return key
	case value.SameName(written, path.Base(oldPath)) || suffix != "" && key == file:
		return file
	case suffix != "": // a.md for a.mddb.md
		return key + suffix
	}
	return site.Stem(file)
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
