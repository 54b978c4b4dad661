package query

import (
	"path"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

const (
	maxSort = 32
	// A level of parentheses in a query's text makes up to two in its tree.
	maxTreeDepth = 2*value.MaxDepth + 8
)

// Request is a whole query.
type Request struct {
	Where         Expr
	Sort          []string
	Offset, Limit int
	Fields        []string
	KeysOnly      bool
	CountOnly     bool
	CountBy       string
	// Guards says that a write depends on Where.
	Guards bool
}

// Plan is a request that has been checked against a schema.
type Plan struct {
	Request
	root     *rules.Field
	fields   []*field
	byName   map[string]*field
	where    *node
	sort     []sortField
	shown    []*field
	countBy  *field
	hasFunc  bool
	wordy    []wordyTest
	patterns int // their size so far
}

// node is a bound expression.
type node struct {
	op       Op
	operands []*node
	test     *test
	fn       func(Row) bool
	cost     int
}

// Bind checks a request against the declared fields; root is nil if there are none.
func Bind(r Request, root *rules.Field) (*Plan, error) {
	if r.Offset < 0 || r.Limit < 0 {
		return nil, refuse("an offset or a limit is negative")
	}
	if len(r.Sort) > maxSort {
		return nil, refuse("it sorts by more than the limit of %d fields", maxSort)
	}
	p := &Plan{Request: r, root: root, byName: map[string]*field{}}
	var err error
	p.where, err = p.bind(&r.Where, 0)
	if err != nil {
		return nil, err
	}
	for _, name := range r.Sort {
		name, descending := strings.CutPrefix(name, "-")
		f, err := p.field(name)
		if err != nil {
			return nil, err
		}
		p.sort = append(p.sort, sortField{f, descending})
	}
	for _, name := range r.Fields {
		f, err := p.field(name)
		if err != nil {
			return nil, err
		}
		p.shown = append(p.shown, f)
	}
	if r.CountBy != "" {
		p.countBy, err = p.field(r.CountBy)
	}
	return p, err
}

func (p *Plan) bind(e *Expr, depth int) (*node, error) {
	switch {
	case e.Err != nil:
		return nil, refuse("%v", e.Err)
	case depth > maxTreeDepth:
		return nil, refuse("nested deeper than the limit of %d levels", value.MaxDepth)
	case e.Op == Func:
		p.hasFunc = true
		return &node{op: Func, fn: e.Func}, nil
	case e.Op >= Has:
		return p.bindTest(e)
	}
	n := &node{op: e.Op}
	for i := range e.Operands {
		operand, err := p.bind(&e.Operands[i], depth+1)
		if err != nil {
			return nil, err
		}
		if operand.op == n.op && n.op != Not {
			n.operands = append(n.operands, operand.operands...)
		} else {
			n.operands = append(n.operands, operand)
		}
	}
	return n, nil
}

func (p *Plan) bindTest(e *Expr) (*node, error) {
	f, err := p.field(e.Field)
	if err != nil {
		return nil, err
	}
	t := &test{op: e.Op, field: f, byRank: len(f.enum) > 0}
	n, orAbsent := &node{op: e.Op, test: t}, false
	for _, l := range e.Literals {
		if words := strings.Fields(strings.ToLower(l.Text)); !l.Quoted && len(words) > 1 && slices.Contains(words, "not") {
			p.wordy = append(p.wordy, wordyTest{t, l})
		}
		switch {
		case e.Op == Contains:
			t.operands = append(t.operands, operand{text: value.Fold(l.Text)})
		case e.Op == Matches:
			t.pattern, err = p.compilePattern(f, value.NFC(l.Text))
			if err != nil {
				return nil, err
			}
		case e.Op == Eq && l == Literal{Text: "null"}:
			orAbsent = true
		default:
			o, err := f.operand(l)
			if err != nil {
				return nil, err
			}
			t.operands = append(t.operands, o)
		}
	}
	if orAbsent {
		has := &node{op: Has, test: &test{op: Has, field: f}}
		n = &node{op: Or, operands: []*node{n, {op: Not, operands: []*node{has}}}}
	}
	return n, nil
}

// operand reads a literal as the field's declared type.
func (f *field) operand(l Literal) (operand, error) {
	if f.builtin == fileFolder {
		l.Text = path.Clean(l.Text)
	}
	d := f.scalar
	_, isDate := value.ParseDate(l.Text)
	switch {
	case d == nil:
		return operandOf(l), nil
	case d.Type == rules.Object:
		return operand{}, refuse("%s holds other fields: compare one of them, or ask `has %s`", f.name, f.name)
	case len(d.Enum) > 0:
	case d.Type == rules.Any:
		return operandOf(l), nil
	case d.Type == rules.String, isDate && (d.Type == rules.Date || d.Type == rules.DateTime):
		return operandOf(Literal{Text: l.Text, Quoted: true}), nil
	case d.Type == rules.Integer && value.IsNumber(l.Text):
		return operandOf(Literal{Text: l.Text}), nil
	case d.Type == rules.DateTime:
		// A day in any spelling still covers the whole day.
		if day := (value.Value{Kind: value.Plain, Text: l.Text}); (&rules.Field{Type: rules.Date}).Coerce(&day) == nil && day.Present() {
			return operandOf(Literal{Text: day.Text}), nil
		}
	}
	v := value.Value{Kind: value.Plain, Text: l.Text}
	if d.Type == rules.String {
		v.Kind = value.Text
	}
	switch err := d.Coerce(&v); {
	case err != nil && f.builtin == fileSize:
		return operand{}, refuse("%s: %q is not a number of bytes", f.name, l.Text)
	case err != nil && f.builtin == fileMtime:
		return operand{}, refuse("%s: %q is not a date such as 2031-07-01 or 2031-07-01T09:30Z", f.name, l.Text)
	case err != nil:
		return operand{}, refuse("%s: %v", f.name, err)
	}
	if !v.Present() {
		return operand{}, refuse("%s: %q is no value; ask `not has %s`", f.name, l.Text, f.name)
	}
	o := operandOf(Literal{Text: v.Text, Quoted: v.Kind == value.Text})
	o.rank = f.rank(&v)
	return o, nil
}

// Match evaluates the condition plainly, on a document that has been read whole.
func (p *Plan) Match(file File, fields *value.Value) bool { return p.where.match(file, fields) }

func (n *node) match(file File, fields *value.Value) bool {
	switch n.op {
	case And, Or:
		for _, operand := range n.operands {
			if operand.match(file, fields) == (n.op == Or) {
				return n.op == Or
			}
		}
		return n.op == And
	case Not:
		return !n.operands[0].match(file, fields)
	case Func:
		return n.fn(Row{Key: file.Key, Path: file.Path, Fields: fields.GoMap()})
	default:
		v := n.test.field.of(file, fields)
		return n.test.holds(&v)
	}
}

// Subjects names all that a Warning that Stops could be about: each field, and each wordy test.
func (p *Plan) Subjects() (subjects []string) {
	for _, f := range p.fields {
		subjects = append(subjects, f.name)
	}
	for _, wordy := range p.wordy {
		subjects = append(subjects, wordy.field.name+"="+wordy.literal.Text)
	}
	return subjects
}

// HasFunc reports whether the condition calls a function, which must not be done concurrently.
func (p *Plan) HasFunc() bool { return p.hasFunc }
