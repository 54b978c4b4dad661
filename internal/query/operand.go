package query

import (
	"cmp"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// operand is a literal in each of the ways that it can be read.
type operand struct {
	text    string // in NFC; folded for Contains
	boolean string // "true", "false" or ""
	rank    int    // in the field's enum

	isNumber, isVersion bool
	// onlyPeriod says that it is a month with no quotes, which words have no order against.
	onlyPeriod bool
	// orText says that text which is no number is compared with it as text.
	orText bool

	isDate, isRelative, isPeriod bool
	date                         value.Date
	period                       value.Period

	// isLink says that it stands for a document: that which linkName leads to. For
	// each table, target is set to its slot or -1.
	isLink   bool
	linkName string
	target   int
}

func operandOf(l Literal) operand {
	o := operand{text: value.NFC(l.Text), isVersion: value.IsVersion(l.Text)}
	o.date, o.isDate = value.ReadDate(l.Text)
	o.period, o.isPeriod = value.ParsePeriod(l.Text)
	if !l.Quoted {
		o.isNumber = value.IsNumber(l.Text)
		o.onlyPeriod = o.isPeriod && !o.isNumber
		if value.Classify(l.Text) == value.Bool {
			o.boolean = strings.ToLower(l.Text)
		}
	}
	return o
}

// operand reads a literal as what the field is known to hold.
func (p *Plan) operand(f *field, op Op, l Literal) (operand, error) {
	if f.origin == fileFolder {
		l.Text = path.Clean(l.Text)
	}
	targets, onlyLinks := link.Wikilinks(l.Text)
	isLink := op == Eq && onlyLinks && len(targets) == 1
	switch d := f.scalar; {
	case op == Eq && f.origin.listsDocuments():
		if !isLink {
			targets = []string{l.Text}
		}
		return operand{text: l.Text, isLink: true, linkName: targets[0]}, nil
	case f.origin == fileBroken && isLink:
		return operand{text: value.NFC(targets[0])}, nil
	case f.origin.isName():
		return operand{text: value.NFC(l.Text)}, nil
	case isLink && (d == nil || d.Type == rules.Any || d.Type == rules.String) && len(f.enum) == 0:
		p.NeedsFolder = true
		return operand{text: value.NFC(l.Text), isLink: true, linkName: targets[0]}, nil
	}
	if o, ok := p.relativeOperand(f, l); ok {
		return o, nil
	}
	return f.typedOperand(op, l)
}

// relativeOperand reads today and its like, unless the field is known to hold no date.
func (p *Plan) relativeOperand(f *field, l Literal) (operand, bool) {
	date, ok := value.RelativeDate(l.Text, p.Now)
	if d := f.scalar; !ok || l.Quoted || len(f.enum) > 0 ||
		d != nil && !slices.Contains([]rules.Type{rules.Any, rules.String, rules.Date, rules.DateTime}, d.Type) {
		return operand{}, false
	}
	if !date.BareDay {
		p.Tick = time.Minute
	}
	p.Tick = cmp.Or(p.Tick, 24*time.Hour)
	return operand{text: l.Text, date: date, isDate: true, isRelative: true}, true
}

func (f *field) typedOperand(op Op, l Literal) (operand, error) {
	d, asText := f.scalar, operandOf(Literal{Text: l.Text, Quoted: true})
	switch {
	case d == nil:
		return operandOf(l), nil
	case d.Type == rules.Object:
		return operand{}, refuse("%s holds other fields: compare one of them, or ask `has %s`", f.name, f.name)
	case len(d.Enum) > 0:
	case d.Type == rules.Any:
		return operandOf(l), nil
	case d.Type == rules.String:
		asText.isNumber, asText.orText = op != Eq && !l.Quoted && value.IsNumber(l.Text), true
		return asText, nil
	case (asText.isDate || asText.isPeriod) && (d.Type == rules.Date || d.Type == rules.DateTime):
		return asText, nil
	case d.Type == rules.Integer && value.IsNumber(l.Text):
		return operandOf(Literal{Text: l.Text}), nil
	}
	v := value.Value{Kind: value.Plain, Text: l.Text}
	if d.Type == rules.String {
		v.Kind = value.Text
	}
	switch err := d.Coerce(&v); {
	case err != nil && f.origin == fileSize:
		return operand{}, refuse("%s: %q is not a number of bytes", f.name, l.Text)
	case err != nil && f.origin == length:
		return operand{}, refuse("%s: %q is not a number of items", f.name, l.Text)
	case err != nil && f.origin == fileMtime:
		return operand{}, refuse("%s: %q is not a date such as 2031-07-01, 2031-07-01T09:30Z or today-7d", f.name, l.Text)
	case err != nil && (d.Type == rules.Date || d.Type == rules.DateTime):
		return operand{}, refuse("%s: %v%s", f.name, err, dateHint(l))
	case err != nil:
		return operand{}, refuse("%s: %v", f.name, err)
	case !v.Present():
		return operand{}, refuse("%s: %q is no value; ask `not has %s`", f.name, l.Text, f.name)
	}
	o := operandOf(Literal{Text: v.Text, Quoted: v.Kind == value.Text})
	o.rank = f.rank(&v)
	return o, nil
}

// dateHint ends a message about a literal that was probably meant as a relative date.
func dateHint(l Literal) string {
	word := l.Text
	if sign := strings.IndexAny(word, "+-"); sign >= 0 {
		word = word[:sign]
	}
	switch {
	case !slices.Contains(value.DateWords, word):
		return value.Hint(word, value.DateWords)
	case l.Quoted:
		return "; " + word + " is a date only without quotes"
	}
	return "; an offset is a sign, a number and one of min, h, d, w, mo and y, as in today-7d"
}
