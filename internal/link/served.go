package link

import (
	"path"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/value"
)

// This file resolves links as a site does. A file is filed under some look-ups, and a link tries
// some in turn. The first byte of a look-up says what the rest is.
const (
	byOwnAddress = "@"
	byAlias      = "~"
	byPath       = "/" // from the site's top
	byStem       = "=" // that path less its suffix, or an index page's folder
	byName       = "#" // the last name in a stem
)

// served is a file's addresses. Its own is empty unless a site serves it.
type served struct {
	own      string
	aliases  []string
	language string
}

// Serve says which site the files belong to. It must come before any other call.
func (n *Names) Serve(s *site.Site, namingOf func(doc int) site.Naming) {
	n.site, n.lookups = s, map[string][]int32{}
	for doc := range n.keys {
		if naming := namingOf(doc); naming != nil || s.IsSite() {
			n.serve(doc, naming)
		}
	}
}

// Site returns what the folder belongs to, or nil if nobody has said.
func (n *Names) Site() *site.Site { return n.site }

func (n *Names) addressesOf(key, path string, naming site.Naming) (s served) {
	if key != "" && n.site != nil {
		s.own, s.aliases = n.site.Addresses(path, naming)
		s.language, _ = n.site.Language(path)
	}
	return s
}

func (n *Names) serve(doc int, naming site.Naming) {
	n.served[doc] = n.addressesOf(n.keys[doc], n.paths[doc], naming)
	for _, lookup := range n.lookupsOf(doc) {
		n.lookups[lookup] = append(n.lookups[lookup], int32(doc))
	}
}

func (n *Names) withdraw(doc int) {
	for _, lookup := range n.lookupsOf(doc) {
		n.lookups[lookup] = slices.DeleteFunc(n.lookups[lookup], func(other int32) bool { return int(other) == doc })
	}
}

func (n *Names) lookupsOf(doc int) (lookups []string) {
	for _, alias := range n.served[doc].aliases {
		lookups = append(lookups, byAlias+bareAddress(alias))
	}
	if own := n.served[doc].own; own != "" {
		lookups = append(lookups, byOwnAddress+bareAddress(own))
	}
	if n.keys[doc] == "" || !n.site.IsSite() {
		return lookups
	}
	// A translation, a.fr.md, also goes by the name a.md.
	_, plain := n.site.Language(n.paths[doc])
	for _, file := range slices.Compact([]string{n.site.InTop(n.paths[doc]), n.site.InTop(plain)}) {
		lookups = append(lookups, byPath+n.spelling(file))
		if !site.IsMarkdown(file) {
			break
		}
		stem := n.spelling(site.Stem(file))
		lookups = append(lookups, byStem+stem)
		if n.site.IsIndex(file) {
			stem = path.Dir(stem)
			lookups = append(lookups, byStem+stem)
		}
		lookups = append(lookups, byName+path.Base(stem))
	}
	return lookups
}

// spelling returns the form in which the site compares paths.
func (n *Names) spelling(path string) string {
	if n.site.AnyCase {
		return value.Fold(path)
	}
	return value.NFC(path)
}

// bareAddress is the same for /a, /a/, /a.html and /a/index.html, which servers take for one page.
func bareAddress(address string) string {
	return value.NFC(strings.Trim(strings.TrimSuffix("/"+strings.TrimSuffix(address, ".html"), "/index"), "/"))
}

// followsSite reports whether the site's rules resolve a link, and not those of a vault.
func (n *Names) followsSite(from origin, l Link) bool {
	return from.address != "" && (l.Kind == body.Markdown || l.Kind == body.HTML || slices.Contains(n.site.Templates, l.Kind))
}

// readsAsPath reports whether a site tries a link as a path before it tries it as an address.
func (n *Names) readsAsPath(l Link) bool {
	takesFiles := l.Kind == body.Markdown && n.site.Paths&(site.FilePaths|site.BarePaths) == site.FilePaths
	return site.IsMarkdown(strings.TrimSuffix(l.Target, "/")) || takesFiles && endsInExtension(l.Target) && path.Ext(l.Target) != ".html" && !isRooted(l.Target)
}

// lookUp returns the first file that one of a link's look-ups finds.
func (n *Names) lookUp(from origin, l Link) lead {
	t := n.tries(from, l)
	for i, lookup := range t.lookups {
		found := t.leads[i]
		found.to = n.pick(from, l, lookup, found.how)
		if found.to != none {
			return found
		}
	}
	return lead{to: none}
}

// pick chooses among the files under one look-up: the first in the linking page's language, or else of all.
func (n *Names) pick(from origin, l Link, lookup string, how route) int {
	var fitting, inLanguage []int32
	for _, doc := range n.lookups[lookup] {
		// A template tag finds only what is served, and post_url only a post.
		if l.Kind.IsTemplate() && n.served[doc].own == "" || l.Kind == body.Post && !n.site.IsPost(n.paths[doc]) {
			continue
		}
		fitting = append(fitting, doc)
		if n.served[doc].language == from.language {
			inLanguage = append(inLanguage, doc)
		}
	}
	if inLanguage != nil || l.Kind == body.Ref {
		fitting = inLanguage
	}
	if len(fitting) == 0 || len(fitting) > 1 && how == byEnding { // a bare name must fit only one
		return none
	}
	return int(slices.MinFunc(fitting, n.compare))
}

// tries returns a link's look-ups.
func (n *Names) tries(from origin, l Link) trial {
	t := trial{Names: n, from: from, target: l.decoded()}
	switch {
	case l.isURL():
	case n.followsSite(from, l):
		t.addAll(l.Kind)
	case l.Kind.IsURL() && isRooted(t.target):
		t.addAddress(t.target, lead{how: byAddress})
	}
	return t
}

// trial lists one link's look-ups in order, each with the route that it stands for.
type trial struct {
	*Names
	from    origin
	target  string
	lookups []string
	leads   []lead
}

func (t *trial) add(lookup string, l lead) {
	t.lookups, t.leads = append(t.lookups, lookup), append(t.leads, l)
}

func (t *trial) addAll(kind body.Kind) {
	content := t.site.Mounts[0].Dir
	switch {
	case kind == body.Source:
		t.addPath(content, lead{how: fromTop})
	case kind == body.Post:
		t.addPath(path.Join(content, "_posts"), lead{how: fromTop})
		t.add(byName+t.spelling(t.target), lead{how: byEnding})
	case kind == body.Ref:
		t.addPaths(true)
		t.add(byName+t.spelling(site.Stem(t.target)), lead{how: byEnding})
	case kind == body.Based:
		base := t.site.Prefixes()[0]
		t.addAddress(site.JoinAddress(base, t.target), lead{how: byAddress, start: base})
	case t.readsAsPath(Link{t.target, kind}):
		t.addPaths(t.site.FromTop && site.IsMarkdown(t.target))
		t.addAddresses()
	default:
		t.addAddresses()
		t.addPaths(t.site.Paths&site.BarePaths != 0)
	}
}

func (t *trial) addAddresses() {
	if !isRooted(t.target) {
		t.addAddress(t.from.follow(t.target), lead{how: byRelativeAddress})
		return
	}
	for _, prefix := range append([]string{""}, t.site.Prefixes()...) {
		t.addAddress(prefix+t.target, lead{how: byAddress, start: prefix})
	}
}

func (t *trial) addAddress(address string, l lead) {
	l.address = address
	t.add(byOwnAddress+bareAddress(address), l)
	t.add(byAlias+bareAddress(address), l)
}

// addPaths tries the target from the page's folder and, if it is rooted or may be taken so, from the top of the content.
func (t *trial) addPaths(mayStartAtTop bool) {
	here := t.site.InTop(t.from.folder)
	if !isRooted(t.target) {
		t.addPath(here, lead{how: relative})
	}
	if isRooted(t.target) || mayStartAtTop && !isDotted(t.target) {
		for _, content := range t.site.Contents(here) {
			t.addPath(content, lead{how: fromTop})
		}
	}
}

func (t *trial) addPath(start string, l lead) {
	l.start = start
	file := t.spelling(path.Join(start, t.target))
	t.add(byPath+file, l)
	t.add(byStem+file, l)
}

// follow returns the address that a browser makes of a relative one on this page.
func (o origin) follow(target string) string {
	return site.JoinAddress(o.addressFolder(), target)
}

// addressFolder returns the page's address up to its last slash, less the first.
func (o origin) addressFolder() string {
	folder, _ := path.Split(strings.TrimPrefix(o.address, "/"))
	return folder
}

func (o origin) climbsOut(target string) bool {
	_, inside := join([]byte(o.addressFolder()), []byte(target))
	return !inside
}
