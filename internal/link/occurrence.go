package link

import (
	"path"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/site"
)

// This file judges one occurrence of an old name.

// pathEnders end the run of text that may be a path.
const pathEnders = " \t\r\n\"'`()[]<>{}|,;=*"

// longestPath bounds the work for each occurrence of a name.
const longestPath = 1024

// judge adds one occurrence of an old name, if it stands as a path would and is not known to lead elsewhere.
func (t *searchedText) judge(lowered string, at int, name *oldName) (added bool) {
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
		added = (!name.isFolder || len(rest) <= 1) && endsInOneOf(whole, name.places)
		if added {
			t.add(start, end, false)
		}
		return added
	}
	written := Link{strings.ReplaceAll(strings.ReplaceAll(string(t.source[start:end]), `\/`, "/"), `\`, "/"), body.Markdown}
	if strings.HasSuffix(lowered[:start], "[[") && t.leads(Link{Target: written.Target}) {
		return false
	}
	found := t.files.follow(t.from, written)
	sure := t.givesOldPlace(written.decoded(), found.how.isAddress() && found.to != none)
	isElsewhere := found.to != none && found.how != byEnding
	// With no folder before it, a name says nothing if the file still has it, or if every folder has one.
	saysNothing := prefix == "" && (!name.isLost || slices.Contains(indexNames, name.text))
	added = sure || !isElsewhere && !saysNothing && t.mayLieIn(before, name)
	if added {
		t.add(start, end, sure)
	}
	return added
}

// mayEndIn reports whether what follows a name, up to the path's end, fits what bore it.
func (name *oldName) mayEndIn(rest string) bool {
	if name.isFolder {
		return rest == "" || rest[0] == '/'
	}
	return rest == "" || rest == endingOf(rest) || name.isMarkdown && site.Stem(rest) == ""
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
		isLabel := strings.ContainsAny((closer + "\n")[1:2], "([:") || t.defines(text, text[start:end])
		return !isLabel || strings.HasSuffix(before, "[[")
	case "``":
		return strings.HasSuffix(before, "}`") || strings.HasSuffix(before, ":`") // a role, and no code span
	default:
		return slices.Contains([]string{`""`, `"\`, `"#`, "''", "'#", "()", "(#", "<>", "{}", "[|", "[#"}, pair)
	}
}

// defines reports whether a document, in lower case, has a link definition with a label.
func (t *searchedText) defines(lowered, label string) bool {
	if _, known := t.labels[label]; !known {
		t.labels[label] = t.doc != none && strings.Contains(lowered, "["+label+"]:")
	}
	return t.labels[label]
}

// givesOldPlace reports whether a text is an old path or address, read from this file or from any top.
func (t *searchedText) givesOldPlace(written string, isAddress bool) bool {
	var readings []string
	s := t.files.Documents.site
	if s.IsSite() {
		readings = []string{"/" + lower(bareAddress(written))}
	}
	// A whole address that still leads somewhere is no path, though a header may have fixed it to look like one.
	if !isAddress || !isRooted(written) {
		readings = append(readings, lowerStem(path.Join(t.from.folder, written)), lowerStem(path.Join(".", written)))
		if s.IsSite() {
			readings = append(readings, lowerStem(s.InFolder(path.Join(".", written))), lowerStem(s.InFolder(path.Join(s.Mounts[0].Dir, written))))
		}
	}
	return slices.ContainsFunc(readings, func(place string) bool { return t.oldPlaces[place] })
}

// mayLieIn reports whether the folder that a text names before an old name, if any, may be the one that held it.
func (t *searchedText) mayLieIn(before string, name *oldName) bool {
	before, hasFolder := strings.CutSuffix(strings.TrimSuffix(strings.ReplaceAll(before[max(len(before)-longestPath/4, 0):], `\`, "/"), "//"), "/")
	folder := before[strings.LastIndexAny(before, pathEnders+"/:")+1:]
	if !hasFolder || folder == "" || wordEnd(folder, 0) < len(folder) && !strings.Contains(folder, "%") {
		return true // there is none, or it is the likes of .., ~ or @site
	}
	before = lower(Link{before, body.Markdown}.decoded())
	// Nobody knows what stands before the top in an address.
	isUnderBase := strings.HasPrefix(before[strings.LastIndexAny(before, pathEnders)+1:], "/")
	return endsInOneOf(before, name.parents) || name.parents["."] && (isUnderBase || strings.HasSuffix(before, lower(t.top)))
}

// endsInOneOf reports whether a text ends in one of some others, and that starts a word.
func endsInOneOf(text string, ends map[string]bool) bool {
	for at := range len(text) {
		if (at == 0 || !inWord(text[at-1])) && ends[text[at:]] {
			return true
		}
	}
	return false
}
