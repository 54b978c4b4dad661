package link

import (
	"fmt"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/value"
)

var errGrowsTooLarge = &value.Fault{Line: 1, Cause: "with its links changed it would pass the limit of 16 MiB, and they would no longer be read; choose a shorter name"}

// Rewrite returns a whole document with its links' targets changed for the
// move, or doc itself if none need be. It reads the result back, and refuses
// it unless nothing else has changed. The error is a *value.Fault.
func (m *Move) Rewrite(from int, doc []byte) ([]byte, error) {
	d, err := readDocument(doc)
	if err != nil {
		return nil, err
	}
	isUTF8, targets := utf8.Valid(d.text), map[form]string{}
	text, copied := make([]byte, 0, len(d.text)), 0
	for i := range d.count() {
		w := d.link(i)
		target, known := targets[w.form]
		if !known {
			target, _, err = m.retarget(from, w.form)
		}
		switch {
		case err != nil:
			return nil, d.fault(w, "%v", err)
		case target == w.Target:
			continue
		case !known && len(targets) == body.MaxPieces:
			return nil, d.fault(w, tooManyCause, body.MaxPieces)
		case !isUTF8 && d.encoding.IsUTF16():
			return nil, d.fault(w, "the file is not valid UTF-16, so its links cannot be changed; save it as UTF-8")
		case !isUTF8 && value.AddsUTF8(w.Target, target):
			return nil, d.fault(w, "the link to %q would become one to %q, but %s", w.Target, target, value.SecondEncoding)
		}
		targets[w.form] = target
		text, copied = append(append(text, d.text[copied:w.Start]...), w.quote.Escape(target)...), w.End
		if len(text) > 2*body.MaxFile && len(doc) <= body.MaxFile {
			return nil, errGrowsTooLarge // in any encoding, so no more memory is spent on it
		}
	}
	if len(targets) == 0 {
		return doc, nil
	}
	result := d.encoding.Encode(append(text, d.text[copied:]...))
	if len(result) > body.MaxFile && len(doc) <= body.MaxFile {
		return nil, errGrowsTooLarge
	}
	if w, wrong := d.misread(result, targets); wrong {
		return nil, d.fault(w, "the link to %q would not read back as one to %q here; choose a plainer name, or in a header put the value in double quotes", w.Target, targets[w.form])
	}
	return result, nil
}

func (d *document) fault(w written, format string, args ...any) error {
	return &value.Fault{Line: 1 + lineEnds(d.text[:w.Start]), Cause: fmt.Sprintf(format, args...)}
}

// misread reports whether result differs from d in more than the new targets. If
// so, it returns the changed link that is likeliest at fault.
func (d *document) misread(result []byte, targets map[form]string) (suspect written, wrong bool) {
	after, err := readDocument(result)
	if err != nil {
		after = new(document)
	}
	for i := range d.count() {
		want := d.link(i)
		if target, changed := targets[want.form]; changed {
			suspect, want.Target = want, target
		}
		wrong = wrong || i >= after.count() || after.link(i).Link != want.Link
		if wrong && suspect.Target != "" {
			return suspect, true
		}
	}
	eachScalar(&d.fields, func(v *value.Value) {
		var text []byte
		copied := 0
		for _, l := range linksInValue(v.Text) {
			if target, changed := targets[l.form]; changed && l.target.Start >= copied {
				text, copied = append(append(text, v.Text[copied:l.target.Start]...), target...), l.target.End
			}
		}
		v.Text = string(text) + v.Text[copied:]
	})
	return suspect, after.count() != d.count() || !value.Equal(&d.fields, &after.fields)
}
