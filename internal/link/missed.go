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
	files     Files                // as the moves leave them, but that Exists sees the folder as it was
	top       string               // the folder's own name
	byWord    map[string][]oldName // by their first word
	oldPlaces map[string]bool      // stems, and bare addresses after a slash
	arrivals  map[string]Departure // by the new path
	newPlaces map[string]string    // by the old path
}

// oldName is a name, in lower case, by which a departure was known.
type oldName struct {
	text   string
	places []string // the whole paths and addresses that it had
	*Departure
}

// NewSearch prepares to look for departures. top is the folder's own name.
func NewSearch(after Files, top string, departures []Departure) *Search {
	s := &Search{after, top, map[string][]oldName{}, map[string]bool{}, map[string]Departure{}, map[string]string{}}
	for i, d := range departures {
		s.arrivals[d.To], s.newPlaces[d.From] = d, d.To
		s.oldPlaces[lowerStem(d.From)] = true
		places := []string{lowerStem(d.From)}
		if page := address(lower(d.From)); page != "" && d.OldAddress == "" && page != address(lower(d.To)) {
			places = append(places, page)
		}
		for _, bare := range s.lostAddresses(d) {
			places, s.oldPlaces["/"+bare] = append(places, bare), true
		}
		var names []string
		for _, place := range places {
			names = append(names, path.Base(place), lower(url.PathEscape(path.Base(place))))
		}
		slices.Sort(names)
		for _, name := range slices.Compact(names) {
			word := name[:max(wordEnd(name, 0), 1)]
			s.byWord[word] = append(s.byWord[word], oldName{name, places, &departures[i]})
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
func lower(text string) string {
	lowered := []byte(text)
	for i, c := range lowered {
		if 'A' <= c && c <= 'Z' {
			lowered[i] = c + 'a' - 'A'
		}
	}
	return string(lowered)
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
	t := searchedText{Search: s, file: file, doc: doc, source: source, text: string(source)}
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
	file   string
	doc    int
	from   origin
	source []byte
	text   string
	links  *document // once they are needed
	misses []Miss
}

// add keeps at most body.MaxPieces, which is far more than are ever shown.
func (t *searchedText) add(start, end int, sure bool) {
	const longest = 120
	if len(t.misses) < body.MaxPieces {
		t.misses = append(t.misses, Miss{start, strings.Clone(strings.ToValidUTF8(t.text[start:min(end, start+longest)], "")), sure})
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
	lowered := lower(t.text)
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

// pathEnders end the run of text that may be a path.
const pathEnders = " \t\r\n\"'`()[]<>{}|,;=*"

// longestPath bounds the work for each occurrence of a name.
const longestPath = 1024

// judge adds one occurrence of an old name, if it stands as a path would and is not known to lead elsewhere.
func (t *searchedText) judge(lowered string, at int, name oldName) (added bool) {
	stop := at + len(name.text)
	before, after := lowered[max(at-longestPath, 0):at], lowered[stop:min(stop+longestPath, len(lowered))]
	prefix := before[strings.LastIndexAny(before, pathEnders)+1:]
	isURL := strings.Contains(prefix, "://")
	if !isURL {
		prefix = prefix[strings.LastIndexByte(prefix, ':')+1:] // as in xref:a.md
	}
	rest := strings.TrimRight(after[:strings.IndexAny(after+" ", pathEnders+"#?\\")], ".:!")
	rest, _, _ = strings.Cut(rest, ":") // as in a.md:12
	if prefix != "" && !strings.HasSuffix(prefix, "/") && !strings.HasSuffix(prefix, `\`) || !name.mayEndIn(rest) {
		return false
	}
	if strings.HasSuffix(before, "</") && strings.HasPrefix(after, ">") {
		return false // an HTML tag
	}
	if prefix+rest == "" && !endsInExtension(name.text) && !t.standsAlone(lowered, at, stop) {
		return false
	}
	start, end := at-len(prefix), stop+len(rest)
	if l, isLink := t.linkAt(at); isLink && t.leads(l) {
		return false
	}
	if isURL {
		// Another site's address counts only if it ends in the whole of an old place.
		whole := lower(Link{lowered[start:stop], body.Markdown}.decoded())
		added = (!name.IsFolder || len(rest) <= 1) && slices.ContainsFunc(name.places, func(place string) bool { return strings.HasSuffix(whole, "/"+place) })
		if added {
			t.add(start, end, false)
		}
		return added
	}
	written := Link{strings.ReplaceAll(strings.ReplaceAll(t.text[start:end], `\/`, "/"), `\`, "/"), body.Markdown}
	if strings.HasSuffix(lowered[:start], "[[") && t.leads(Link{Target: written.Target}) {
		return false
	}
	found := t.files.follow(t.from, written)
	sure := t.givesOldPlace(written.decoded(), found.how >= byAddress && found.to != none)
	isElsewhere := found.to != none && found.how != byEnding
	// With no folder before it, a name says nothing if the file still has it, or if every folder has one.
	saysNothing := prefix == "" && (!name.IsFolder && lowerStem(path.Base(name.To)) == name.text || slices.Contains(indexNames, name.text))
	added = sure || !isElsewhere && !saysNothing && t.mayLieIn(before, name)
	if added {
		t.add(start, end, sure)
	}
	return added
}

// mayEndIn reports whether what follows a name, up to the path's end, fits what bore it.
func (name oldName) mayEndIn(rest string) bool {
	if name.IsFolder {
		return rest == "" || rest[0] == '/'
	}
	return rest == "" || rest == endingOf(rest) || site.IsMarkdown(name.From) && site.Stem(rest) == ""
}

// standsAlone reports whether a bare name is in brackets or quotes, or has its line to itself.
func (t *searchedText) standsAlone(text string, start, end int) bool {
	before, after := text[max(start-longestPath, 0):start], text[end:min(end+longestPath, len(text))]
	above := strings.TrimRight(before, " \t")
	if t.doc == none {
		above = strings.TrimRight(strings.TrimSuffix(above, "-"), " \t") // an item of a list in some settings
	}
	if below := strings.TrimLeft(after, " \t") + "\n"; strings.ContainsAny(below[:1], "\r\n") {
		return above == "" || strings.ContainsAny(above[len(above)-1:], "\r\n")
	}
	opener, closer := "\n"+before, after+"\n"
	switch pair := opener[len(opener)-1:] + closer[:1]; pair {
	case "[]":
		// A link's label is no path, nor is the name of a definition.
		isLabel := strings.ContainsAny((closer + "\n")[1:2], "([:") || t.doc != none && bytes.Contains(t.source, []byte("["+t.text[start:end]+"]:"))
		return !isLabel || strings.HasSuffix(before, "[[")
	case "``":
		return strings.HasSuffix(before, "}`") || strings.HasSuffix(before, ":`") // a role, and no code span
	default:
		return slices.Contains([]string{`""`, `"\`, `"#`, "''", "'#", "()", "(#", "<>", "{}", "[|", "[#"}, pair)
	}
}

// givesOldPlace reports whether a text is an old path or address, read from this file or from any top.
func (t *searchedText) givesOldPlace(written string, isAddress bool) bool {
	var readings []string
	if !isAddress {
		readings = []string{lowerStem(path.Join(t.from.folder, written)), lowerStem(path.Join(".", written))}
	}
	if s := t.files.Documents.site; s.IsSite() {
		readings = append(readings, lowerStem(s.InFolder(path.Join(".", written))), lowerStem(s.InFolder(path.Join(s.Mounts[0].Dir, written))))
		readings = append(readings, "/"+lower(bareAddress(written)))
	}
	if isAddress {
		readings = readings[max(len(readings)-1, 0):]
	}
	return slices.ContainsFunc(readings, func(place string) bool { return t.oldPlaces[place] })
}

// mayLieIn reports whether the folder that a text names before an old name, if any, may be the one that held it.
func (t *searchedText) mayLieIn(before string, name oldName) bool {
	before, hasFolder := strings.CutSuffix(strings.TrimSuffix(strings.ReplaceAll(before[max(len(before)-longestPath/4, 0):], `\`, "/"), "//"), "/")
	folder := before[strings.LastIndexAny(before, pathEnders+"/:")+1:]
	if !hasFolder || folder == "" || wordEnd(folder, 0) < len(folder) && !strings.Contains(folder, "%") {
		return true // there is none, or it is the likes of .., ~ or @site
	}
	before = lower(Link{before, body.Markdown}.decoded())
	return slices.ContainsFunc(name.places, func(place string) bool {
		parent := path.Base(path.Dir(place))
		// Nobody knows what stands before the top in an address.
		isUnderBase := strings.HasPrefix(before[strings.LastIndexAny(before, pathEnders)+1:], "/")
		return strings.HasSuffix(before, parent) || parent == "." && (isUnderBase || strings.HasSuffix(before, value.Fold(t.top)))
	})
}
