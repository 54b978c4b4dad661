package words

import (
	"path"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/value"
)

// How many times a word counts, by where it stands.
const (
	inText    = 1
	inHeading = 2
	inTitle   = 3 // or in the name, or an alias
)

// Document is what is searched of one.
type Document struct {
	Name     string
	Fields   *value.Value
	Body     string
	Headings []body.Heading
}

// NameOf returns the name of the document with a key. An index page goes by its folder's.
func NameOf(key string) string {
	name := path.Base(key)
	if extension := strings.ToLower(path.Ext(name)); slices.Contains(value.MarkdownSuffixes, extension) {
		name = name[:len(name)-len(extension)]
	}
	if slices.Contains([]string{"index", "_index", "readme"}, strings.ToLower(name)) {
		return path.Base(path.Dir(key)) + " " + name
	}
	return name
}

// Passage is a part of a document. No phrase runs from one into the next.
type Passage struct {
	Text string
	// InBody says that it is a section, or what precedes the first.
	InBody bool
	// For a value in the header: the field at the top that it lies under, and its line. The name has neither.
	Field string
	Line  int
	// For one in the body: where it starts there, and the number of its heading or -1.
	Start, Heading int

	weight     int
	headingEnd int // in Text
}

// IsName reports whether the passage is the document's name.
func (p Passage) IsName() bool { return !p.InBody && p.Field == "" }

// Passages yields the body's passages, then the header's, and the name last.
func (d *Document) Passages(yield func(Passage) bool) {
	p := Passage{InBody: true, Heading: -1, weight: inText}
	for i, h := range d.Headings {
		p.Text = d.Body[p.Start:h.Start]
		if !yield(p) {
			return
		}
		p.Start, p.Heading, p.headingEnd = h.Start, i, h.End-h.Start
	}
	p.Text = d.Body[p.Start:]
	if !yield(p) {
		return
	}
	for i := range d.Fields.Items {
		field := &d.Fields.Items[i]
		p = Passage{Field: field.Name, weight: inText}
		if slices.Contains([]string{"title", "name", "alias", "aliases"}, value.Fold(field.Name)) {
			p.weight = inTitle
		}
		if !yieldValues(field, p, yield) {
			return
		}
	}
	yield(Passage{Text: d.Name, weight: inTitle})
}

func yieldValues(v *value.Value, p Passage, yield func(Passage) bool) bool {
	if v.Kind == value.Text || v.Kind == value.Number {
		p.Text, p.Line = v.Text, int(v.Line)
		return yield(p)
	}
	for i := range v.Items {
		if !yieldValues(&v.Items[i], p, yield) {
			return false
		}
	}
	return true
}
