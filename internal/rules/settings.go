package rules

import (
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/mddb-go/mddb/internal/value"
)

// Settings is what a schema says under "x-mddb". A zero field was not given.
type Settings struct {
	Suffix      string
	Exclude     []string
	SkipInvalid bool
	SkipPaths   []string // skipInvalid as a list: only these may be invalid
	Cache       string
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
		var ok bool
		var want string
		switch m.Name {
		case "suffix":
			s.Suffix, want = m.Text, `the end of a file name, such as ".md"`
			ok = m.Kind == value.Text && m.Text != "" && !strings.ContainsAny(m.Text, "/\x00")
		case "cache":
			s.Cache, want = m.Text, "the path of a file"
			ok = m.Kind == value.Text && m.Text != "" && !strings.Contains(m.Text, "\x00")
		case "skipInvalid":
			s.SkipInvalid, want = m.Text == "true", "true or false, or a list of paths"
			ok = m.Kind == value.Bool || m.Kind == value.List
			for _, path := range m.Items {
				ok = ok && path.Kind == value.Text
				s.SkipPaths = append(s.SkipPaths, path.Text)
			}
		case "exclude":
			ok, want = m.Kind == value.List, `a list of globs, such as ["drafts/**"]`
			for _, glob := range m.Items {
				ok = ok && glob.Kind == value.Text && doublestar.ValidatePattern(glob.Text)
				s.Exclude = append(s.Exclude, glob.Text)
			}
		default:
			return s, src.errorf(m.Line, "x-mddb: unknown setting %q%s", m.Name,
				hintOrList(m.Name, []string{"suffix", "exclude", "skipInvalid", "cache"}))
		}
		if !ok {
			return s, src.errorf(m.Line, "x-mddb: %s: %s is not %s", m.Name, show(m), want)
		}
	}
	return s, nil
}

// members is the inverse of readSettings.
func (s Settings) members() []value.Value {
	var members []value.Value
	if s.Suffix != "" {
		members = append(members, text("suffix", s.Suffix))
	}
	if len(s.Exclude) > 0 {
		members = append(members, texts("exclude", s.Exclude))
	}
	if s.SkipInvalid {
		members = append(members, value.Value{Kind: value.Bool, Name: "skipInvalid", Text: "true"})
	} else if len(s.SkipPaths) > 0 {
		members = append(members, texts("skipInvalid", s.SkipPaths))
	}
	if s.Cache != "" {
		members = append(members, text("cache", s.Cache))
	}
	return members
}
