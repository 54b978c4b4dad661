package rules

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/value"
)

// Settings is what a schema says under "x-mddb". A zero field was not given.
type Settings struct {
	Suffixes    []string
	Exclude     []string
	SkipInvalid bool
	SkipPaths   []string // skipInvalid as a list: only these may be invalid
	Cache       string
	ID          string // the field by which references find a document
	Site        string
	IgnoreLinks []string
}

func readSettings(src *source) (Settings, error) {
	var s Settings
	all := exactMember(&src.tree, "x-mddb")
	if all == nil {
		return s, nil
	}
	if all.Kind != value.Map {
		return s, src.errorf(all.Line, `x-mddb: %s is not an object such as {"suffix": ".md"}`, show(all))
	}
	for i := range all.Items {
		m := &all.Items[i]
		list, ok := readTexts(m)
		var want string
		switch m.Name {
		case "suffix":
			if m.Kind == value.Text {
				list, ok = []string{m.Text}, true
			}
			s.Suffixes, want = list, `the end of a file name, such as ".md", or a list of one or more`
			ok = ok && len(list) > 0 && !slices.ContainsFunc(list, isBadSuffix)
		case "cache":
			s.Cache, want = m.Text, "the path of a file"
			ok = m.Kind == value.Text && m.Text != "" && !strings.Contains(m.Text, "\x00")
		case "id":
			s.ID, want = m.Text, `the name of a field, such as "slug"`
			ok = m.Kind == value.Text && m.Text != ""
		case "skipInvalid":
			s.SkipInvalid, s.SkipPaths, want = m.Text == "true", list, "true or false, or a list of paths"
			ok = ok || m.Kind == value.Bool
		case "exclude":
			s.Exclude, want = list, `a list of globs, such as ["drafts/**"]`
			ok = ok && !slices.ContainsFunc(list, isBadGlob)
		case "site":
			s.Site, want = m.Text, "one of "+strings.Join(site.Names(), ", ")
			ok = m.Kind == value.Text && slices.Contains(site.Names(), m.Text)
		case "ignoreLinks":
			s.IgnoreLinks, want = list, `a list of globs, such as ["api/**"]`
			ok = ok && !slices.ContainsFunc(list, isBadGlob)
		default:
			return s, src.errorf(m.Line, "x-mddb: unknown setting %q%s", m.Name,
				hintOrList(m.Name, []string{"suffix", "exclude", "skipInvalid", "cache", "id", "site", "ignoreLinks"}))
		}
		if !ok {
			return s, src.errorf(m.Line, "x-mddb: %s: %s is not %s", m.Name, show(m), want)
		}
	}
	return s, nil
}

func isBadSuffix(suffix string) bool { return suffix == "" || strings.ContainsAny(suffix, "/\x00") }
func isBadGlob(glob string) bool     { return !doublestar.ValidatePattern(glob) }

// members is the inverse of readSettings.
func (s Settings) members() []value.Value {
	var members []value.Value
	if len(s.Suffixes) == 1 {
		members = append(members, text("suffix", s.Suffixes[0]))
	} else if len(s.Suffixes) > 1 {
		members = append(members, texts("suffix", s.Suffixes))
	}
	if len(s.Exclude) > 0 {
		members = append(members, texts("exclude", writableGlobs(s.Exclude)))
	}
	if s.SkipInvalid || !canList(s.SkipPaths) {
		members = append(members, value.Value{Kind: value.Bool, Name: "skipInvalid", Text: "true"})
	} else if len(s.SkipPaths) > 0 {
		members = append(members, texts("skipInvalid", s.SkipPaths))
	}
	if s.Cache != "" {
		members = append(members, text("cache", s.Cache))
	}
	if s.ID != "" {
		members = append(members, text("id", s.ID))
	}
	if s.Site != "" {
		members = append(members, text("site", s.Site))
	}
	if len(s.IgnoreLinks) > 0 {
		members = append(members, texts("ignoreLinks", s.IgnoreLinks))
	}
	return members
}

// writableGlobs respells globs, such as those made from file names, so that
// JSON can hold them and readSettings takes them.
func writableGlobs(globs []string) []string {
	var writable []string
	for _, glob := range globs {
		if strings.HasPrefix(glob, "!") {
			glob = `\` + glob
		}
		if !isBadGlob(glob) { // which matches nothing
			writable = append(writable, strings.ToValidUTF8(glob, "*"))
		}
	}
	return writable
}

// canList reports whether a schema can name these paths exactly, in half of
// what its limits allow.
func canList(paths []string) bool {
	const indentation = 8
	size := 0
	for _, path := range paths {
		size += indentation + len(appendQuoted(nil, path))
		if !utf8.ValidString(path) {
			return false
		}
	}
	return size <= maxFileSize/2 && len(paths) <= maxValues/2
}
