package query

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// operand is a literal in each of the ways that it can be read.
type operand struct {
	literal Literal // as the query gives it
	text    string  // in NFC; folded for Contains
	boolean string  // "true", "false" or ""
	rank    int     // in the field's enum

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
	isOther  bool // it stands for the file with the number other, which is no document
	other    int
	linkName string
	target   int
}

func operandOf(l Literal) operand {
	o := operand{literal: l, text: value.NFC(l.Text), isVersion: value.IsVersion(l.Text)}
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

// operand reads a literal as what the term is known to hold.
func (p *Plan) operand(f *term, op Op, l Literal) (operand, error) {
	name, isLink := loneWikilink(l.Text)
	isLink = isLink && op == Eq
	switch {
	case op == Eq && f.list != nil:
		return operand{text: l.Text, isLink: true, linkName: name}, nil
	case f.isText && f.normalize != nil:
		return operand{text: value.NFC(f.normalize(l.Text))}, nil
	case f.isText:
		return operand{text: value.NFC(l.Text)}, nil
	case isLink && f.mayHold(rules.String):
		return operand{text: value.NFC(l.Text), isLink: true, linkName: name}, nil
	}
	if o, ok := p.relativeOperand(f, l); ok {
		return o, nil
	}
	return f.typedOperand(op, l)
}

// loneWikilink returns the target of a text that is one wikilink, and any other text as it is.
func loneWikilink(text string) (target string, isLink bool) {
	if targets, only := link.Wikilinks(text); only && len(targets) == 1 {
		return targets[0], true
	}
	return text, false
}

// mayHold reports whether a term's values may be anything, or anything of one of some types.
func (f *term) mayHold(types ...rules.Type) bool {
	return f.declared == nil || len(f.enum) == 0 && (f.declared.Type == rules.Any || slices.Contains(types, f.declared.Type))
}

// relativeOperand reads today and its like, unless the term is known to hold no date.
func (p *Plan) relativeOperand(f *term, l Literal) (operand, bool) {
	date, ok := value.RelativeDate(l.Text, p.Now)
	if !ok || l.Quoted || !f.mayHold(rules.String, rules.Date, rules.DateTime) {
		return operand{}, false
	}
	if !date.BareDay {
		p.Tick = time.Minute
	}
	p.Tick = cmp.Or(p.Tick, 24*time.Hour)
	return operand{text: l.Text, date: date, isDate: true, isRelative: true}, true
}

func (f *term) typedOperand(op Op, l Literal) (operand, error) {
	d, asText := f.declared, operandOf(Literal{Text: l.Text, Quoted: true})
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
	case err != nil && f.wants != "":
		return operand{}, refuse("%s: %q is not %s", f.name, l.Text, f.wants)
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
