package site

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// pageAddress takes a path under a mount.
func (s *Site) pageAddress(m *Mount, rel, language string, n Naming) string {
	isIndex, isList := s.IsIndex(rel), IsSection(rel)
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
	if s.Ending == "/" && path.Ext(address) == "" && !s.FixedAsWritten {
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
	for i, name := range names {
		names[i] = s.spell(name)
	}
	parts := map[string]string{
		"mount": m.Prefix, "section": path.Base(m.Prefix), "path": path.Join(names...), "path_dir": path.Join(names[:last]...),
		"slug": s.spell(n.first("slug")), "renamed": s.spell(n.first(s.Renames)), "title": s.spell(n.first("title")),
		"categories": strings.ToLower(path.Join(slices.Concat(n.all("category"), splitAlone(n.all("categories")))...)),
	}
	if own >= 0 {
		parts["dir"], parts["file"] = path.Join(names[:own]...), names[own]
	}
	parts["plain_file"], parts["plain_slug"] = hyphenated(parts["file"]), hyphenated(parts["slug"])
	parts["cased_slug"] = jekyllTitle(cmp.Or(parts["slug"], parts["file"]))
	// Where names hold no date, a page with none is of the year 1.
	if date, err := time.Parse(time.DateOnly, day[:min(len(day), len(time.DateOnly))]); err == nil || !m.Dated {
		for name, layout := range map[string]string{"month": "01", "day": "02", "short_year": "06", "i_month": "1", "i_day": "2", "monthname": "January"} {
			parts[name] = strings.ToLower(date.Format(layout))
		}
		parts["year"], parts["y_day"] = strconv.Itoa(date.Year()), fmt.Sprintf("%03d", date.YearDay())
	}
	return parts
}

func (s *Site) spell(name string) string {
	if s.Spell == nil {
		return name
	}
	return s.Spell(name)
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
