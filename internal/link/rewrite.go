package link

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/value"
)

// splice is a new text for a range of another.
type splice struct {
	body.Span
	text string
}

// spliced makes splices, which are in order.
func spliced(text string, splices []splice) string {
	var b strings.Builder
	at := 0
	for _, s := range splices {
		b.WriteString(text[at:s.Start])
		b.WriteString(s.text)
		at = s.End
	}
	return b.String() + text[at:]
}

// Rewrite returns a whole document with its links' targets changed for the
// move, or doc itself if none need be. It reads the result back, and refuses
// it unless nothing else has changed. The error is a *value.Fault.
func (m *Move) Rewrite(from int, doc []byte) ([]byte, error) {
	d, err := readDocument(doc)
	if err != nil {
		return nil, err
	}
	old := d.located()
	want := slices.Clone(old)
	inHeader := len(old) - len(d.links)
	renames := map[string]string{} // of the header's targets
	isUTF8 := utf8.ValidString(d.text)
	var splices []splice
	for i, l := range old {
		angled := i >= inHeader && l.Markdown && d.text[d.links[i-inHeader].Start-1] == '<'
		target, err := m.retarget(from, l.Link, angled)
		switch {
		case err != nil:
			return nil, &value.Fault{Line: l.Line, Cause: err.Error()}
		case target == l.Target:
		case !isUTF8 && value.AddsUTF8(l.Target, target):
			return nil, &value.Fault{Line: l.Line, Cause: fmt.Sprintf("the link to %q would become one to %q, but %s", l.Target, target, value.SecondEncoding)}
		case i < inHeader:
			renames[l.Target] = target
		default:
			splices = append(splices, splice{d.links[i-inHeader].Span, target})
		}
		want[i].Target = target
	}
	if slices.Equal(old, want) {
		return doc, nil
	}
	if !bytes.Equal(d.encode(d.text), doc) {
		return nil, &value.Fault{Line: 1, Cause: "the file is not valid UTF-16, so its links cannot be changed; save it as UTF-8"}
	}
	result := d.encode(spliced(d.text, append(d.headerSplices(renames), splices...)))
	if i := d.misread(result, old, want, renames); i != none {
		return nil, &value.Fault{Line: old[i].Line, Cause: fmt.Sprintf(
			"the link to %q would not read back as one to %q here; choose a plainer name, or in a header put the value in double quotes", old[i].Target, want[i].Target)}
	}
	return result, nil
}

// encode returns a text in the document's encoding, or nil if it cannot be.
func (d *document) encode(text string) []byte {
	doc, _ := d.encoding.NewEncoder().Bytes([]byte(text))
	return doc
}

// misread returns none if result has the wanted links, and the old header but
// for the renames. Otherwise it returns the changed link that is likeliest at fault.
func (d *document) misread(result []byte, old, want []Located, renames map[string]string) int {
	var got []Located
	after, err := readDocument(result)
	if err == nil {
		got = after.located()
	}
	suspect := none
	for i := range want {
		if want[i] != old[i] && (suspect == none || i <= len(got)) {
			suspect = i
		}
		if suspect != none && (i >= len(got) || got[i].Link != want[i].Link) {
			return suspect
		}
	}
	fields := d.fields.Clone()
	eachScalar(&fields, func(v *value.Value) {
		var splices []splice
		for _, span := range wikilinksIn(v.Text) {
			if target, ok := renames[v.Text[span.Start:span.End]]; ok {
				splices = append(splices, splice{span, target})
			}
		}
		v.Text = spliced(v.Text, splices)
	})
	if slices.EqualFunc(got, want, func(a, b Located) bool { return a.Link == b.Link }) && value.Equal(&fields, &after.fields) {
		return none
	}
	return suspect
}

// headerSplices renames targets in the header's values, and not in its comments
// or names. The reader gives no offsets, so it is asked: each target that may
// be one of them is replaced by a numbered probe, and the header is read again.
// The numbers that turn up in place of a renamed target say where that is
// written, and what became of the probes' quotes says how to write a new one.
// Whatever this gets wrong is caught when the result is read back.
func (d *document) headerSplices(renames map[string]string) (splices []splice) {
	if len(renames) == 0 {
		return nil
	}
	quotes := quoteProbe(renames)
	var probes []splice
	for _, span := range d.headerTargets() {
		written := d.cut(span)
		_, renamed := renames[written]
		if renamed || strings.ContainsAny(written, "\\\r\n") || strings.Contains(written, "''") {
			probes = append(probes, splice{span, "p" + strconv.Itoa(len(probes)) + "x" + quotes + "x"})
		}
	}
	probed, err := new(header.Parser).Parse([]byte(spliced(d.text[:d.bodyStart], probes)), true)
	before, after := targetsIn(&d.fields), targetsIn(&probed.Fields)
	if err != nil || len(before) != len(after) {
		return nil
	}
	for i, old := range before {
		target, renamed := renames[old]
		number, read, _ := strings.Cut(strings.TrimPrefix(after[i], "p"), "x")
		n, err := strconv.ParseUint(number, 10, 31)
		if !renamed || err != nil || int(n) >= len(probes) {
			continue
		}
		if strings.Count(read, "'") == 1 {
			target = strings.ReplaceAll(target, "'", "''")
		}
		if strings.Count(read, `\`) == 1 {
			target = strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(target)
		}
		splices = append(splices, splice{probes[n].Span, target})
	}
	// An alias repeats the value of its anchor.
	slices.SortFunc(splices, func(a, b splice) int { return cmp.Compare(a.Start, b.Start) })
	return slices.CompactFunc(splices, func(a, b splice) bool { return a.Span == b.Span })
}

// quoteProbe returns two backslashes, which read as one only between double
// quotes. If a new target has an apostrophe it adds two of those, which read as
// one only between YAML's single quotes, and cannot stand between TOML's.
func quoteProbe(renames map[string]string) string {
	for _, target := range renames {
		if strings.Contains(target, "'") {
			return `\\''`
		}
	}
	return `\\`
}

func targetsIn(fields *value.Value) (targets []string) {
	eachScalar(fields, func(v *value.Value) {
		found, _ := Wikilinks(v.Text)
		targets = append(targets, found...)
	})
	return targets
}
