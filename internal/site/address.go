package site

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/mddb-go/mddb/internal/value"
)

// Naming is the part of a header from which some generator makes addresses, as "field=text" for each value.
// It is stored with a document's links, so that a change of settings needs no file to be read.
type Naming []string

var namingFields = []string{"permalink", "url", "path", "slug", "id", "aliases", "redirect_from", "title", "date", "categories", "category"}

// AppendNaming appends a header's naming.
func AppendNaming(n Naming, fields *value.Value) Naming {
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

// Addresses returns the address at which the file at a path from the folder is served, or "", and any
// others that lead there. With no site, those are what the header fixes for whatever publishes it.
func (s *Site) Addresses(rel string, n Naming) (own string, aliases []string) {
	if !s.IsSite() {
		for _, item := range n {
			field, text, _ := strings.Cut(item, "=")
			if field == "permalink" || strings.HasPrefix(text, "/") && (field == "url" || field == "aliases" || field == "redirect_from") {
				aliases = append(aliases, text)
			}
		}
		return "", aliases
	}
	rel = s.InTop(rel)
	m := s.mountOf(rel)
	if m == nil {
		return "", nil
	}
	inMount := relative(m.Dir, rel)
	if m.Static || !IsMarkdown(rel) && !slices.Contains(s.Pages, path.Ext(rel)) {
		return s.address(m.Prefix + "/" + inMount), nil
	}
	own = s.pageAddress(m, inMount, n)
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
func IsMarkdown(name string) bool {
	extension := path.Ext(name)
	return slices.ContainsFunc(value.MarkdownSuffixes, func(suffix string) bool { return strings.EqualFold(suffix, extension) })
}

// Stem returns a name less any of markdown's suffixes.
func Stem(name string) string {
	if IsMarkdown(name) {
		return strings.TrimSuffix(name, path.Ext(name))
	}
	return name
}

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

// address puts the base before a path, and keeps its final slash.
func (s *Site) address(rest string) string {
	address := path.Join("/", s.base, rest)
	if strings.HasSuffix(rest, "/") && address != "/" {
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
	name := strings.TrimSuffix(path.Base(rel), path.Ext(rel))
	return slices.ContainsFunc(s.Indexes, func(index string) bool {
		return strings.EqualFold(name, index) || index == "." && strings.EqualFold(name, path.Base(path.Dir(rel)))
	})
}

// pageAddress takes a path under a mount.
func (s *Site) pageAddress(m *Mount, rel string, n Naming) string {
	language := ""
	if stem := strings.TrimSuffix(rel, path.Ext(rel)); path.Ext(stem) != "" && slices.Contains(s.languages, path.Ext(stem)[1:]) {
		language, rel = path.Ext(stem)[1:], strings.TrimSuffix(stem, path.Ext(stem))+path.Ext(rel)
	}
	if len(s.languages) > 0 && s.languages[0] == "" && m.Prefix == "" {
		language = cmp.Or(language, s.languages[1])
	} else if language != "" && language == s.languages[0] {
		language = ""
	}
	isIndex, isList := s.IsIndex(rel), strings.HasPrefix(path.Base(rel), "_index.")
	pattern := m.Pattern
	switch fixed, _ := s.translate(n.first(s.Fixed)); {
	case strings.HasPrefix(fixed, "/"):
		pattern, language = s.FixedRooted+fixed, ""
	case fixed != "":
		pattern = s.FixedRelative + "/" + fixed
	case isIndex && (pattern == "" || isList) && (isList || s.Renames != "slug"):
		pattern = "{mount}/{path_dir}/"
	case isIndex && pattern == "":
		pattern = "{mount}/{dir}/{renamed|file}/"
	case pattern == "":
		pattern = "{mount}/{dir}/{renamed|file}" + s.Ending
	}
	address := expand(pattern, s.parts(m, rel, isIndex, n))
	if s.Ending == "/" && path.Ext(address) == "" && s.Fixed != "permalink" { // Jekyll alone takes a permalink to the letter
		address += "/"
	}
	return s.address(language + "/" + address)
}

// parts returns what each name in a pattern stands for.
func (s *Site) parts(m *Mount, rel string, isIndex bool, n Naming) map[string]string {
	names := strings.Split(strings.TrimSuffix(rel, path.Ext(rel)), "/")
	last := len(names) - 1
	own := last // of the name that the page goes by
	if isIndex {
		own--
	}
	day := n.first("date")
	if own >= 0 && m.Dated {
		if date, rest, dated := cutDate(names[own]); dated {
			day, names[own] = cmp.Or(day, date), rest
		}
	}
	spell := func(name string) string {
		if s.Spell == nil {
			return name
		}
		return s.Spell(name)
	}
	for i, name := range names {
		names[i] = spell(name)
	}
	parts := map[string]string{
		"mount": m.Prefix, "section": path.Base(m.Prefix), "path": path.Join(names...), "path_dir": path.Join(names[:last]...),
		"slug": spell(n.first("slug")), "renamed": spell(n.first(s.Renames)), "title": spell(n.first("title")),
		"categories": strings.ToLower(path.Join(slices.Concat(n.all("category"), splitAlone(n.all("categories")))...)),
	}
	if own >= 0 {
		parts["dir"], parts["file"] = path.Join(names[:own]...), names[own]
	}
	if date, err := time.Parse(time.DateOnly, day[:min(len(day), len(time.DateOnly))]); err == nil {
		for name, layout := range map[string]string{"year": "2006", "month": "01", "day": "02", "short_year": "06", "i_month": "1", "i_day": "2", "monthname": "January"} {
			parts[name] = strings.ToLower(date.Format(layout))
		}
		parts["y_day"] = fmt.Sprintf("%03d", date.YearDay())
	}
	return parts
}

// splitAlone parts a lone text at its blanks.
func splitAlone(texts []string) []string {
	if len(texts) == 1 {
		return strings.Fields(texts[0])
	}
	return texts
}

func cutDate(name string) (date, rest string, dated bool) {
	n := len(time.DateOnly)
	if len(name) <= n+1 || name[n] != '-' && name[n] != '_' {
		return "", name, false
	}
	_, err := time.Parse(time.DateOnly, name[:n])
	return name[:n], name[n+1:], err == nil
}

var (
	part  = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\{[a-z_|]+\}`) })
	token = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`:[a-z_0-9]+`) })
)

// expand puts for each {a|b} in a pattern the first of those parts that is not empty.
func expand(pattern string, parts map[string]string) string {
	return part().ReplaceAllStringFunc(pattern, func(choices string) (text string) {
		for name := range strings.SplitSeq(strings.Trim(choices, "{}"), "|") {
			text = cmp.Or(text, parts[name])
		}
		return text
	})
}

// translate turns one of the generator's own patterns into ours. If a word in it is not known, it returns only that.
func (s *Site) translate(own string) (pattern, unknown string) {
	if s.Tokens == nil || !strings.Contains(own, ":") {
		return own, ""
	}
	pattern = token().ReplaceAllStringFunc(own, func(word string) string {
		if s.Tokens[word[1:]] == "" {
			unknown = word[1:]
		}
		return s.Tokens[word[1:]]
	})
	if unknown != "" {
		return "", unknown
	}
	return pattern, ""
}
