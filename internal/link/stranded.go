package link

import (
	"bytes"
	"path"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/site"
)

// findPaths looks in a file that has moved for the relative paths that its move has stranded.
func (t *searchedText) findPaths(d Departure) {
	oldFolder, _ := path.Split(d.From)
	old := origin{folder: oldFolder, address: d.OldAddress}
	if old.folder == t.from.folder && old.follow(".") == t.from.follow(".") {
		return
	}
	text, verdicts := t.source, map[string]bool{}
	try := func(start, end int) bool {
		written := string(bytes.TrimRight(text[start:end], ".:!"))
		if known, isLink := t.linkAt(start); isLink {
			return t.strandsLink(old, known)
		}
		if _, known := verdicts[written]; !known && len(verdicts) < body.MaxPieces {
			verdicts[written] = t.strandsText(old, written)
		}
		// In a sentence or a label, the bare name of a page is only a name.
		before := bytes.TrimRight(text[max(start-longestPath, 0):start], " \t")
		isOnlyName := bytes.HasSuffix(before, []byte("[")) || site.IsMarkdown(written) && !bytes.ContainsAny(before[max(len(before)-1, 0):], `"'(=:-`)
		return verdicts[written] && (strings.Contains(written, "/") || !isOnlyName)
	}
	// Each run of text with a dot may be a path, or the end of one with blanks that starts after a quote or a colon.
	for at := 0; ; {
		dot := bytes.IndexByte(text[at:], '.')
		if dot < 0 {
			return
		}
		start, end := at+bytes.LastIndexAny(text[at:at+dot], pathEnders)+1, len(text)
		if n := bytes.IndexAny(text[at+dot:], pathEnders+"#?"); n >= 0 {
			end = at + dot + n
		}
		const longestName = 200
		from := max(start-longestName, at)
		whole := from + bytes.LastIndexAny(text[from:start], "\"':\n") + 1
		whole += len(text[whole:start]) - len(bytes.TrimLeft(text[whole:start], " "))
		if end-start <= longestPath && try(start, end) {
			t.add(start, end, true)
		} else if end-start <= longestPath && whole < start && try(whole, end) {
			t.add(whole, end, true)
		}
		at = end
	}
}

// strandsLink is strandsText for a link that the move has seen. One to a file has been kept right, or else led nowhere.
func (t *searchedText) strandsLink(old origin, l Link) bool {
	written := l.decoded()
	if !isDotted(written) || endsInExtension(written) || t.leads(l) {
		return false
	} else if old.address != "" {
		return old.follow(written) != t.from.follow(written)
	}
	is := path.Join(t.from.folder, written)
	return t.placeOf(path.Join(old.folder, written)) != is && !t.files.Exists(is)
}

// strandsText reports whether a text led somewhere from a file's old place, and does not lead there from its new one.
func (t *searchedText) strandsText(old origin, written string) bool {
	l := Link{written, body.Markdown}
	written = l.decoded()
	if isRooted(written) || l.isURL() || !isDotted(written) && !endsInExtension(written) {
		return false
	}
	was, is := path.Join(old.folder, written), path.Join(t.from.folder, written)
	asAddress := old.address != "" && old.follow(written) != t.from.follow(written) && isDotted(written)
	for _, extension := range []string{"", ".md", ".mdx", ".js", ".jsx", ".ts", ".tsx", ".vue", ".json"} { // an import may leave it out
		if t.existed(was + extension) {
			return t.placeOf(was+extension) != is+extension
		}
	}
	address := bareAddress(old.follow(written))
	return asAddress && !site.IsMarkdown(written) && len(t.files.Documents.lookups[byOwnAddress+address]) > 0 && !t.leads(l)
}

// Strands reports whether the moves break a symbolic link, given by its present path.
func (s *Search) Strands(file, target string) bool {
	old := file
	if d, moved := s.arrivals[file]; moved {
		old = d.From
	}
	return !path.IsAbs(target) && s.placeOf(path.Join(path.Dir(old), target)) != path.Join(path.Dir(file), target)
}

// placeOf returns where the moves have taken a path.
func (s *Search) placeOf(old string) string {
	for above := old; above != "." && above != ".."; above = path.Dir(above) {
		if to, moved := s.newPlaces[above]; moved {
			return carried(old, above, to)
		}
	}
	return old
}
