package site

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/value"
)

// Naming is the part of a header from which some generator makes addresses, as "field=text" for each value.
// It is stored with a document's links, so that a change of settings needs no file to be read.
type Naming []string

var namingFields = []string{"permalink", "url", "path", "slug", "id", "aliases", "redirect_from", "title", "date", "categories", "category"}

// NamingOf returns a header's naming.
func NamingOf(fields *value.Value) (n Naming) {
	for i := range fields.Items {
		field := &fields.Items[i]
		if field.Kind == value.Map || !slices.Contains(namingFields, field.Name) {
			continue
		}
		for item := range field.Leaves {
			if item.Text != "" && item.Present() {
				n = append(n, field.Name+"="+item.Text)
			}
		}
	}
	return n
}

func (n Naming) all(field string) (texts []string) {
	for _, item := range n {
		if name, text, _ := strings.Cut(item, "="); name == field {
			texts = append(texts, text)
		}
	}
	return texts
}

func (n Naming) first(field string) string { return cmp.Or(n.all(field)...) }

// Fixed returns the addresses that a header fixes for whatever publishes it.
func (n Naming) Fixed() (addresses []string) {
	for _, item := range n {
		field, text, _ := strings.Cut(item, "=")
		if field == "permalink" || strings.HasPrefix(text, "/") && (field == "url" || field == "aliases" || field == "redirect_from") {
			addresses = append(addresses, text)
		}
	}
	return addresses
}

// Addresses returns the address at which the file at a path from the folder is served, or "", and any
// others that lead there. With no site there are only the fixed ones.
func (s *Site) Addresses(rel string, n Naming) (own string, aliases []string) {
	if !s.IsSite() {
		return "", n.Fixed()
	}
	rel = s.InTop(rel)
	m := s.mountOf(rel)
	if m == nil || slices.ContainsFunc(s.excluded, func(glob string) bool { return doublestar.MatchUnvalidated(glob+"/**", rel) }) {
		return "", nil
	}
	inMount := relative(m.Dir, rel)
	switch {
	case s.Private && strings.Contains("/"+inMount, "/_"):
		return "", nil
	case m.Static || !s.IsPage(rel):
		return s.address(m.Prefix + "/" + inMount), nil
	}
	language, inMount := s.cutLanguage(inMount)
	if m.Prefix == "" && len(s.languages) > 0 && s.languages[0] == "" {
		language = cmp.Or(language, s.languages[1]) // even the first has a prefix
	} else if language != "" && language == s.languages[0] {
		language = ""
	}
	own = s.pageAddress(m, inMount, language, n)
	for _, alias := range n.all(s.Aliases) {
		if strings.HasPrefix(alias, "/") {
			aliases = append(aliases, s.address(alias))
		} else { // generators differ on where it starts
			aliases = append(aliases, s.address(alias), path.Join(own, "..", alias))
		}
	}
	return own, aliases
}

// IsMarkdown reports whether a name ends in one of markdown's suffixes, in any letter case.
func IsMarkdown(name string) bool { return folder.Markdown.Match(name) }

// Stem returns a name less any of markdown's suffixes.
func Stem(name string) string { return strings.TrimSuffix(name, folder.Markdown.Of(name)) }

// mountOf returns the innermost mount that holds a path from the top, or nil.
func (s *Site) mountOf(rel string) (inner *Mount) {
	for i := range s.Mounts {
		if m := &s.Mounts[i]; isUnder(rel, m.Dir) && (inner == nil || isUnder(m.Dir, inner.Dir)) {
			inner = m
		}
	}
	return inner
}

// Contents returns the folders from which a path in the page at a path from the top may start, the innermost first.
func (s *Site) Contents(rel string) (dirs []string) {
	for i, m := range s.Mounts {
		if isUnder(rel, m.Dir) && (i == 0 || m.Pattern == "") {
			dirs = append(dirs, m.Dir)
		}
	}
	slices.SortFunc(dirs, func(a, b string) int { return len(b) - len(a) })
	return dirs
}

// address puts the base before a path.
func (s *Site) address(rest string) string { return JoinAddress(s.base, rest) }

// JoinAddress follows a target from a folder of addresses, and keeps the target's final slash.
func JoinAddress(dir, target string) string {
	address := path.Join("/", dir, target)
	if strings.HasSuffix(target, "/") && address != "/" {
		address += "/"
	}
	return address
}

// Prefixes returns what a link may have left off the start of an address: the base, and each guessed prefix.
func (s *Site) Prefixes() []string {
	prefixes := []string{strings.TrimSuffix(s.address(""), "/")}
	for _, m := range s.Mounts {
		if m.Guessed && m.Prefix != "" {
			prefixes = append(prefixes, s.address(m.Prefix))
		}
	}
	return slices.Compact(prefixes)
}

// MayGenerate reports whether the generator may serve an address with no file behind it.
func (s *Site) MayGenerate(address string) bool {
	address = strings.Trim(strings.TrimPrefix(address, s.address("")), "/")
	if first, rest, _ := strings.Cut(address, "/"); slices.Contains(s.languages, first) {
		address = rest
	}
	return address == "" || slices.ContainsFunc(s.Generated, func(glob string) bool { return doublestar.MatchUnvalidated(glob, address) })
}

// IsIndex reports whether the page at a path stands for its folder.
func (s *Site) IsIndex(rel string) bool {
	_, rel = s.cutLanguage(rel)
	name := strings.TrimSuffix(path.Base(rel), path.Ext(rel))
	return slices.ContainsFunc(s.Indexes, func(index string) bool {
		return strings.EqualFold(name, index) || index == "." && strings.EqualFold(name, path.Base(path.Dir(rel)))
	})
}

// IsSection reports whether the page at a path lists those in its folder, in Hugo or Zola.
func IsSection(rel string) bool { return strings.HasPrefix(path.Base(rel), "_index.") }

// ShapesAddresses reports whether the page at a path from the folder makes a section that a permalink has in it.
func (s *Site) ShapesAddresses(rel string) bool {
	m := s.mountOf(s.InTop(rel))
	return IsSection(rel) && m != nil && strings.Contains(m.Pattern, "{dir}")
}

// IsPage reports whether the file at a path becomes a page, if it is served.
func (s *Site) IsPage(rel string) bool {
	return IsMarkdown(rel) || slices.Contains(s.Pages, path.Ext(rel))
}

// IsPost reports whether the file at a path from the folder is a post, with a date in its name.
func (s *Site) IsPost(rel string) bool {
	m := s.mountOf(s.InTop(rel))
	_, _, dated := cutDate(path.Base(rel))
	return m != nil && m.Dated && dated
}

// cutLanguage makes fr and a.md of a.fr.md, if the site has that language.
func (s *Site) cutLanguage(rel string) (language, plain string) {
	stem := strings.TrimSuffix(rel, path.Ext(rel))
	if language = strings.TrimPrefix(path.Ext(stem), "."); language != "" && slices.Contains(s.languages, language) {
		return language, strings.TrimSuffix(stem, path.Ext(stem)) + path.Ext(rel)
	}
	return "", rel
}

// Language returns the language that a file's name or mount gives it, or "" for the site's first, and its path less that language.
func (s *Site) Language(rel string) (language, plain string) {
	if len(s.languages) < 2 {
		return "", rel
	}
	language, plain = s.cutLanguage(rel)
	if m := s.mountOf(s.InTop(rel)); m != nil && language == "" {
		language, _, _ = strings.Cut(m.Prefix, "/")
	}
	if language == cmp.Or(s.languages[0], s.languages[1]) || !slices.Contains(s.languages, language) {
		return "", plain
	}
	return language, plain
}
