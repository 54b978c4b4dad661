package link

import (
	"path"
	"regexp"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/site"
)

// mayBePath finds a quoted name or a field's value that ends in an extension, and any run of text with a dot.
var mayBePath = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?m)(?:["']|: +)([^"'\n:<>()]{1,200}\.\w+)(?:["']|\s*$)|([^\s"'` + "`" + `()\[\]<>{}|,;=*#?]*\.[^\s"'` + "`" + `()\[\]<>{}|,;=*#?]+)`)
})

// findPaths looks in a file that has moved for the relative paths that its move has stranded.
func (t *searchedText) findPaths(d Departure) {
	oldFolder, _ := path.Split(d.From)
	old := origin{folder: oldFolder, address: d.OldAddress}
	if old.folder == t.from.folder && old.follow(".") == t.from.follow(".") {
		return
	}
	for at := 0; at < len(t.text); {
		m := mayBePath().FindStringSubmatchIndex(t.text[at:])
		if m == nil {
			return
		}
		start, end := at+max(m[2], m[4]), at+max(m[3], m[5])
		if t.isStranded(old, start, strings.TrimRight(t.text[start:end], ".:!")) {
			t.add(start, end, true)
		} else if blank := strings.IndexByte(t.text[start:end], ' '); blank >= 0 {
			end = start // its words may yet be paths
		}
		at = end
	}
}

// isStranded reports whether a text led somewhere from a file's old place, and does not lead there from its new one.
func (t *searchedText) isStranded(old origin, at int, written string) bool {
	l := Link{written, body.Markdown}
	written = l.decoded()
	if isRooted(written) || l.isURL() || !isDotted(written) && !endsInExtension(written) || len(written) > longestPath {
		return false
	}
	// In a sentence or a label, the bare name of a page is only a name.
	if before := t.text[:at]; !strings.Contains(written, "/") && (strings.HasSuffix(before, "[") || site.IsMarkdown(written) && !strings.ContainsAny(lastByte(before), `"'(=:-`)) {
		return false
	}
	was, is := path.Join(old.folder, written), path.Join(t.from.folder, written)
	asAddress := old.address != "" && old.follow(written) != t.from.follow(written) && isDotted(written)
	if known, isLink := t.linkAt(at); isLink {
		// One to a file has been kept right, or else led nowhere.
		return !t.leads(known) && !endsInExtension(known.Target) && (asAddress || old.address == "" && t.placeOf(was) != is && !t.files.Exists(is))
	}
	for _, extension := range []string{"", ".md", ".mdx", ".js", ".jsx", ".ts", ".tsx", ".vue", ".json"} { // an import may leave it out
		if t.files.Exists(was + extension) {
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

// lastByte returns the last byte of a text that is no blank.
func lastByte(text string) string {
	text = strings.TrimRight(text, " \t")
	return text[max(len(text)-1, 0):]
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
