package site

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/value"
)

// IDs is the set of the anchors that lead somewhere in one page.
type IDs struct {
	exact map[string]bool
	loose map[string]bool // by their letters and digits alone, as Obsidian compares a heading
	hints map[string]bool // likewise
	tabs  []string        // likewise
}

// IDsOf returns a body's ids, as the generator makes them, or GitHub if there is none.
func (s *Site) IDsOf(a body.Anchors) IDs {
	ids := IDs{map[string]bool{"top": true, "_top": true}, map[string]bool{}, map[string]bool{}, nil}
	for _, id := range a.IDs {
		ids.exact[value.NFC(id)] = true
	}
	add := func(anchor func(string) string, repeats string, headings []string) {
		count := map[string]int{}
		for _, heading := range headings {
			id := anchor(heading)
			if n := count[id]; n > 0 {
				ids.exact[value.NFC(id)+repeats+strconv.Itoa(n)] = true
			}
			ids.exact[value.NFC(id)], count[id] = true, count[id]+1
		}
	}
	switch s.Name {
	case Obsidian, None, "hugo": // which can give terms ids too
		add(GitHubAnchor, "-", slices.Concat(a.Headings, a.Terms))
	case "mkdocs": // many sites there swap in GitHub's way, for the sake of other scripts than Latin
		add(GitHubAnchor, s.Repeats, slices.DeleteFunc(slices.Clone(a.Headings), value.IsASCII))
		fallthrough
	default:
		add(s.Anchor, s.Repeats, a.Headings)
	}
	for _, heading := range a.Headings {
		ids.loose[bare(heading)] = true
	}
	for _, hint := range slices.Concat(a.Hints, a.IDs) {
		ids.hints[bare(hint)] = true
	}
	for _, tab := range a.Tabs {
		if bare(tab) != "" {
			ids.tabs = append(ids.tabs, bare(tab))
		}
	}
	return ids
}

// Has reports whether an anchor leads somewhere. If loosely, it may also be a heading's text, or the last of several.
func (ids IDs) Has(anchor string, loosely bool) bool {
	last := anchor[strings.LastIndexByte(anchor, '#')+1:]
	return ids.exact[value.NFC(anchor)] || loosely && ids.loose[bare(last)]
}

// MayHave reports whether a plugin may make an anchor. That of a tab may start with the heading's above it.
func (ids IDs) MayHave(anchor string) bool {
	_, afterPrefix, hasPrefix := strings.Cut(anchor, "-") // a shortcode may put one before the id that it is given
	anchor = bare(anchor)
	return ids.hints[anchor] || hasPrefix && ids.hints[bare(afterPrefix)] || slices.ContainsFunc(ids.tabs, func(tab string) bool { return strings.HasSuffix(anchor, tab) })
}

// bare returns only a text's letters and digits, in lower case.
func bare(text string) string { return strings.ReplaceAll(keeping("", value.NFC(text)), "-", "") }
