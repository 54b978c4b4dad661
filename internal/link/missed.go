package link

import (
	"bytes"
	"net/url"
	"path"
	"slices"
	"sort"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/value"
)

// Departure is a file or a folder that has moved, with the addresses that a site gave it and gives it.
type Departure struct {
	From, To               string
	OldAddress, NewAddress string
	IsFolder               bool
}

// Departure returns what the move does to a document, or to another file.
func (m *Move) Departure(file int, isOther bool) Departure {
	l := lead{to: file, isOther: isOther}
	return Departure{From: m.Before.names(l).paths[file], To: m.After.names(l).paths[file], OldAddress: m.Before.addressOf(l), NewAddress: m.After.addressOf(l)}
}

// Miss is a line that may still name something by where it was.
type Miss struct {
	Line int
	Text string // as much of the line as stands for a path
	// Sure says that the text, read as a path or an address, gives just the old place.
	Sure bool
}

// Search looks, as plain text, for what moves may have left broken. It knows no syntax, and so
// keeps the promise for all those that are not mended. It is safe for concurrent use.
type Search struct {
	files     Files                  // as the moves leave them
	existed   func(path string) bool // before them
	top       string                 // the folder's own name
	byWord    map[string][]*oldName  // by their first word
	oldPlaces map[string]bool        // stems, and bare addresses after a slash
	arrivals  map[string]Departure   // by the new path
	newPlaces map[string]string      // by the old path
}

// oldName is a name, in lower case, by which some departures of one kind were known.
type oldName struct {
	nameKind
	places  map[string]bool // the whole paths and addresses that they had
	parents map[string]bool // the name before the last in each of those, or "."
	isLost  bool            // one of them has another name now
}

type nameKind struct {
	text                 string
	isFolder, isMarkdown bool
}

// NewSearch prepares to look for departures. top is the folder's own name.
func NewSearch(after Files, existed func(path string) bool, top string, departures []Departure) *Search {
	s := &Search{after, existed, top, map[string][]*oldName{}, map[string]bool{}, map[string]Departure{}, map[string]string{}}
	names := map[nameKind]*oldName{}
	for _, d := range departures {
		s.arrivals[d.To], s.newPlaces[d.From] = d, d.To
		s.oldPlaces[lowerStem(d.From)] = true
		places := []string{lowerStem(d.From)}
		if page := address(lower(d.From)); page != "" && d.OldAddress == "" && page != address(lower(d.To)) {
			places = append(places, page)
		}
		for _, bare := range s.lostAddresses(d) {
			places, s.oldPlaces["/"+bare] = append(places, bare), true
		}
		// With a language given beside it, a translation goes by the first language's path.
		if language, plain := after.Documents.site.Language(d.From); language != "" {
			plain = after.Documents.site.InTop(plain)
			for _, content := range after.Documents.site.Contents(plain) {
				place := lowerStem(strings.TrimPrefix(plain, content+"/"))
				places, s.oldPlaces[place] = append(places, place), true
			}
		}
		for _, place := range places {
			name := path.Base(place)
			for _, text := range []string{name, value.NFC(name), lower(url.PathEscape(name)), strings.ReplaceAll(name, " ", "%20")} {
				kind := nameKind{text, d.IsFolder, site.IsMarkdown(d.From)}
				if names[kind] == nil {
					names[kind] = &oldName{kind, map[string]bool{}, map[string]bool{}, false}
					word := text[:max(wordEnd(text, 0), 1)]
					s.byWord[word] = append(s.byWord[word], names[kind])
				}
				names[kind].places[place], names[kind].parents[path.Base(path.Dir(place))] = true, true
				names[kind].isLost = names[kind].isLost || d.IsFolder || !slices.Contains(strings.Split(lowerStem(d.To), "/"), name)
			}
		}
	}
	return s
}

// lostAddresses returns a departure's old address in each way that a link may give it, unless it still has it.
func (s *Search) lostAddresses(d Departure) (lost []string) {
	if d.OldAddress == "" || d.OldAddress == d.NewAddress {
		return nil
	}
	for _, prefix := range append([]string{""}, s.files.Documents.site.Prefixes()...) {
		if bare := bareAddress(carried(d.OldAddress, prefix, "")); bare != "" {
			lost = append(lost, lower(bare))
		}
	}
	return lost
}

func lowerStem(file string) string { return lower(site.Stem(file)) }

// lower lowers only ASCII, so that every byte keeps its offset.
func lower[T string | []byte](text T) string {
	var lowered strings.Builder
	lowered.Grow(len(text))
	for i := range len(text) {
		c := text[i]
		if 'A' <= c && c <= 'Z' {
			c += 'a' - 'A'
		}
		lowered.WriteByte(c)
	}
	return lowered.String()
}

func inWord(c byte) bool {
	return isLetter(rune(c)) || isDigit(rune(c)) || c == '_' || c == '-' || c >= utf8.RuneSelf
}

func wordEnd(text string, at int) int {
	for at < len(text) && inWord(text[at]) {
		at++
	}
	return at
}

// In returns the lines of a text file that may be broken. doc is its number if it is a document, and else -1.
func (s *Search) In(file string, doc int, source []byte) []Miss {
	t := searchedText{Search: s, doc: doc, source: source, labels: map[string]bool{}}
	t.from.folder, _ = path.Split(file)
	if doc != none {
		t.from = s.files.Documents.origin(doc)
	}
	t.findNames()
	if d, moved := s.arrivals[file]; moved {
		t.findPaths(d)
	}
	slices.SortStableFunc(t.misses, func(a, b Miss) int { return a.Line - b.Line })
	line, last := 1, 0
	for i, m := range t.misses {
		line += lineEnds(source[last:m.Line])
		last, t.misses[i].Line = m.Line, line
	}
	return slices.CompactFunc(t.misses, func(a, b Miss) bool { return a.Line == b.Line })
}

// searchedText is one file under a Search. Until the end, the Line of its misses is an offset.
type searchedText struct {
	*Search
	doc    int
	from   origin
	source []byte
	links  *document       // once they are needed
	labels map[string]bool // whether each is defined, of those that were asked about
	misses []Miss
}

// add keeps at most body.MaxPieces, which is far more than are ever shown.
func (t *searchedText) add(start, end int, sure bool) {
	const longest = 120
	if len(t.misses) < body.MaxPieces {
		t.misses = append(t.misses, Miss{start, string(bytes.ToValidUTF8(t.source[start:min(end, start+longest)], nil)), sure})
	}
}

// linkAt returns the link of a document whose target holds an offset.
func (t *searchedText) linkAt(at int) (l Link, isLink bool) {
	if t.links == nil && t.doc != none {
		t.links, _ = readDocument(t.source)
	}
	if t.links == nil {
		t.links = new(document) // it has none, or they cannot be read
	}
	i := sort.Search(t.links.count(), func(i int) bool { return t.links.link(i).End > at })
	if i == t.links.count() || t.links.link(i).Start > at {
		return Link{}, false
	}
	return t.links.link(i).Link, true
}

func (t *searchedText) leads(l Link) bool { return t.files.follow(t.from, l).to != none }

// findNames looks for the old names.
func (t *searchedText) findNames() {
	const few = 8
	lowered := lower(t.source)
	mayHold := len(t.byWord) > few
	for word := range t.byWord {
		if mayHold = mayHold || strings.Contains(lowered, word); mayHold {
			break
		}
	}
	for at := 0; mayHold && at < len(lowered); {
		end := max(wordEnd(lowered, at), at+1)
		for _, name := range t.byWord[lowered[at:end]] {
			if stop := at + len(name.text); strings.HasPrefix(lowered[at:], name.text) && wordEnd(lowered, stop) == stop && t.judge(lowered, at, name) {
				break
			}
		}
		at = end
	}
}
