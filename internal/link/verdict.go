package link

import (
	"fmt"
	"path"
	"regexp"
	"strings"
	"sync"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/value"
)

// Standing says how a link fares.
type Standing uint8

// The standings. Only a broken link is a fault.
const (
	Sound     Standing = iota
	Doubtful           // it is probably broken, or works only in some programs
	Broken             // it was meant for a document, and leads nowhere
	Unchecked          // it cannot be told
	PlainText          // a site shows it as it is written
)

// Verdict is what can be said of one link.
type Verdict struct {
	Standing
	Cause    string // completes "the link to X", if it is doubtful or broken
	Document int    // the one that it leads to, or -1
}

// Fault spells the verdict on a link that is doubtful or broken, in the document at a path.
func (v Verdict) Fault(path string, l Located) value.Fault {
	written := l.Target
	if v.Standing == Doubtful && l.Anchor != "" {
		written += "#" + l.Anchor
	}
	return value.Fault{Path: path, Line: l.Line, Cause: fmt.Sprintf("the link to %q %s", written, v.Cause)}
}

// IsBroken is Judge for a caller who asks no more than that, and so seldom needs the other files.
func (f Files) IsBroken(from int, l Link) bool {
	return f.Documents.Resolve(from, l) == none && f.Documents.meansDocument(l) && f.Judge(from, l).Standing == Broken
}

// Judge says how a link in a document fares, its anchor aside.
func (f Files) Judge(doc int, l Link) Verdict {
	from := f.Documents.origin(doc)
	if l.Target == "" {
		return Verdict{Document: doc}
	}
	found := f.follow(from, l)
	v := Verdict{Document: none}
	switch {
	case f.ignores(from, l):
		v.Standing = Unchecked
	case found.to == none:
		v.Standing, v.Cause = f.judgeMissing(from, l, found.how)
	default:
		if !found.isOther {
			v.Document = found.to
		}
		v.Cause = f.leniency(from, l, found)
		if v.Cause != "" {
			v.Standing = Doubtful
		}
	}
	return v
}

// ignores tries the globs on the target as it is written, and as a path from the top.
func (f Files) ignores(from origin, l Link) bool {
	for _, glob := range f.Ignored {
		for _, target := range []string{path.Clean(l.decoded()), path.Join(from.folder, l.decoded())} {
			if doublestar.MatchUnvalidated(strings.Trim(glob, "/"), strings.Trim(target, "/")) {
				return true
			}
		}
	}
	return false
}

// leniency says why a link that leads somewhere here may not do so elsewhere, or returns "".
func (f Files) leniency(from origin, l Link, found lead) string {
	n, written := f.Documents, l.decoded()
	file := f.names(found).paths[found.to]
	if l.Kind != body.Markdown && l.Kind != body.HTML || n.site.Name == site.Obsidian {
		return ""
	}
	if found.how == asPage || found.how.isAddress() {
		return f.addressLeniency(found)
	}
	if n.followsSite(from, l) {
		needed := site.FilePaths
		if site.IsMarkdown(path.Clean(written)) {
			needed = site.PagePaths
		} else if site.IsMarkdown(file) {
			needed = site.BarePaths
		}
		if l.Kind == body.Markdown && n.site.Paths&needed != 0 || strings.HasPrefix(l.Target, zolaTop) {
			return ""
		}
		if f.addressOf(found) == "" {
			return "is the path of " + file + ", which " + n.site.Name + " does not serve"
		}
		return "is the path of " + file + ", but " + n.site.Name + " takes it for an address, and serves that file at " + f.addressOf(found)
	}
	place := path.Join(from.folder, written)
	if isRooted(written) {
		place = path.Clean(written)[1:]
	} else if found.how != relative {
		return "finds " + file + " only as Obsidian does, since it is no path from here"
	}
	if !strings.HasPrefix(value.NFC(file), value.NFC(site.Stem(place))) {
		return "finds " + file + " only where letter case is ignored"
	}
	return ""
}

// addressLeniency is leniency for an address. It is strict only where all the site's settings are known.
func (f Files) addressLeniency(found lead) string {
	s, own := f.Documents.site, f.addressOf(found)
	if !s.IsSite() || s.IsCode || s.Marker == "" || s.Paths&site.BarePaths != 0 || bareAddress(own) != bareAddress(found.address) {
		return ""
	}
	ending := endingOf(own) + endingOf(found.address)
	if ending == "/.html" || ending == ".html/" || found.start != "" && !s.AddsBase {
		return "does not match the page's exact address, " + own
	}
	return ""
}

func (f Files) judgeMissing(from origin, l Link, how route) (Standing, string) {
	n, written := f.Documents, l.decoded()
	onSite, place := n.followsSite(from, l), path.Join(from.folder, written)
	isFile := endsInExtension(written) && path.Ext(written) != ".html"
	switch {
	case l.Kind == body.Wiki && from.address != "":
		return PlainText, ""
	case l.Kind.IsTemplate() && !onSite, l.Kind != body.Wiki && isComputed(written):
		return Unchecked, ""
	case l.Kind.IsTemplate() && l.Kind != body.Based:
		return Doubtful, "leads to no page, or to several"
	case l.Kind != body.Wiki && !isRooted(written) && (!onSite || isFile && l.Kind == body.Markdown && n.site.Paths != 0) && f.Exists(place):
		return Sound, "" // a folder, a hidden file, or one out of the folder
	}
	if onSite {
		// What a vault's rules would find, or would not look for, is no fault: the settings may not be all that there is to know.
		var to int
		to, how = n.resolveInVault(from.folder, l)
		if to != none && site.IsMarkdown(written) {
			return Doubtful, "leads nowhere in " + n.site.Name + "; it finds " + n.paths[to] + " only as Obsidian does"
		}
	}
	switch {
	case how == outside && !onSite, l.Kind == body.Wiki && strings.EqualFold(written, "toc"):
		return Unchecked, ""
	case n.meansDocument(l) && how != outside && (l.Kind == body.Wiki || l.Kind == body.Markdown):
		return Broken, "leads to no document"
	case onSite && !f.mustServe(from, written):
		return Unchecked, ""
	case isFile || l.Kind == body.Wiki:
		return Doubtful, "leads to no file"
	case onSite:
		return Doubtful, "leads to no address that " + n.site.Name + " is known to serve"
	}
	// With no site, an address is ours to judge only if it starts with one of our folders.
	if first, rest, _ := strings.Cut(path.Clean(written)[1:], "/"); isRooted(written) && rest != "" && f.Exists(first) && !f.Exists(path.Clean(written)[1:]) {
		return Doubtful, "leads to no page"
	}
	return Unchecked, ""
}

// isComputed reports whether a template or a bundler works a target out.
func isComputed(target string) bool {
	return strings.ContainsAny(target, "{}$") || strings.HasPrefix(target, "@") || strings.HasPrefix(target, "~")
}

// mustServe reports whether only a file that we know could stand behind a target on a site.
func (f Files) mustServe(from origin, written string) bool {
	s, address := f.Documents.site, from.follow(written)
	if isRooted(written) {
		address = path.Clean(written)
	} else if s.Paths&site.BarePaths != 0 && !strings.ContainsAny(written, "/.") {
		return false // a render hook may give a lone word any meaning
	}
	// Code may serve all pages again under a prefix, as Starlight does for each language.
	if _, rest, _ := strings.Cut(address[1:], "/"); s.IsCode && rest != "" && len(f.Documents.lookups[byOwnAddress+bareAddress(rest)]) > 0 {
		return false
	}
	// Hugo makes a page of each folder at the top of its content.
	section := strings.TrimPrefix(path.Clean(address), s.Prefixes()[0]+"/")
	isSection := s.Sections && !strings.Contains(section, "/") && f.Exists(s.InFolder(path.Join(s.Mounts[0].Dir, section)))
	return !isSection && !s.MayGenerate(address)
}

// IDs returns the anchors that lead somewhere in a document, and whether those are all known.
// An included text is read if it is a document, but not what that includes in turn.
func (n *Names) IDs(doc int, anchorsOf func(doc int) (_ body.Anchors, isRead bool)) (_ site.IDs, areAllKnown bool) {
	own, areAllKnown := anchorsOf(doc)
	var all body.Anchors
	all.Add(own)
	for i := 0; i < len(own.Includes) && areAllKnown; i++ {
		included := n.Resolve(doc, Link{own.Includes[i], body.Ref})
		areAllKnown = included != none
		if areAllKnown {
			more, isRead := anchorsOf(included)
			all.Add(more)
			areAllKnown = isRead && more.Includes == nil
		}
	}
	return n.site.IDsOf(all), areAllKnown
}

// JudgeAnchor is Judge for a sound link into a document with these ids. Unless those are all known, it finds no fault.
func (f Files) JudgeAnchor(doc int, l Located, ids site.IDs, areAllKnown bool) Verdict {
	from, anchor := f.Documents.origin(doc), Link{l.Anchor, l.Kind}.decoded()
	isLoose := l.Kind == body.Wiki || from.address == ""
	switch {
	case ids.Has(anchor, isLoose):
		return Verdict{}
	case !areAllKnown, !isLoose && ids.MayHave(anchor),
		l.Kind != body.Wiki && (isComputed(anchor) || isPosition().MatchString(anchor)),
		l.Kind.IsTemplate() && !f.Documents.followsSite(from, l.Link):
		return Verdict{Standing: Unchecked}
	case strings.HasPrefix(anchor, "^"):
		return Verdict{Standing: Doubtful, Cause: "names a block that is not there"}
	}
	return Verdict{Standing: Doubtful, Cause: "names a heading that is not there"}
}

// isPosition matches the anchors that a browser or a viewer of source finds by itself: lines, and a passage of text.
var isPosition = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^L\d+(-L?\d+)?$|:~:`) })
