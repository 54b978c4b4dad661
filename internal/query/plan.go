package query

import (
	"path"
	"slices"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

const (
	maxSort = 32
	// A level of parentheses in a query's text makes up to three in its tree.
	maxTreeDepth = 3*value.MaxDepth + 8
)

// Request is a whole query.
type Request struct {
	Where         Expr
	Sort          []string
	Natural       bool
	Offset, Limit int
	Fields        []string
	KeysOnly      bool
	CountOnly     bool
	CountBy       string
	// Streams leaves the rows to Answer.Stream.
	Streams bool
	// Guards says that a write depends on Where.
	Guards bool
	// Now is what today and now stand for, and its zone is the local one.
	Now time.Time
	// ID is the field by which a reference finds a document.
	ID string
}

// Plan is a request that has been checked against a schema. It runs on one table at a time.
type Plan struct {
	Request
	// HasFunc says that it calls a function, which must not be done concurrently.
	HasFunc bool
	// NeedsFolder says that a document's header alone may not tell whether it matches,
	// and NeedsLinks that the table must hold links and tags.
	NeedsFolder, NeedsLinks bool
	// Tick is how often its meaning changes with the clock: never if 0, else each minute or day.
	Tick time.Duration

	root     *rules.Field
	fields   []*field
	tests    []*test
	folders  []string // of under
	where    *node
	sort     []sortField
	shown    []*field
	countBy  *field
	patterns int // their size so far
}

// node is a bound expression.
type node struct {
	op       Op
	operands []*node
	test     *test
	fn       func(Row) bool
	folder   string // ends in a slash, or is empty for the top
	// For any and all: the list, and the condition as it is bound for a map and for a document.
	list              *field
	onMap, onDocument *node
	cost              int
}

// Bind checks a request against the declared fields; root is nil if there are none.
func Bind(r Request, root *rules.Field) (p *Plan, err error) {
	if r.Offset < 0 || r.Limit < 0 {
		return nil, refuse("an offset or a limit is negative")
	}
	if len(r.Sort) > maxSort {
		return nil, refuse("it sorts by more than the limit of %d fields", maxSort)
	}
	p = &Plan{Request: r, root: root}
	top := scope{root: root}
	p.where, err = p.bind(&r.Where, top, 0)
	if err != nil {
		return nil, err
	}
	for _, name := range r.Sort {
		name, descending := strings.CutPrefix(name, "-")
		f, err := p.shownField(Expr{Field: name}, top)
		if err != nil {
			return nil, err
		}
		p.sort = append(p.sort, sortField{field: f, descending: descending, natural: r.Natural})
	}
	for _, name := range r.Fields {
		f, err := p.shownField(Expr{Field: name}, top)
		if err != nil {
			return nil, err
		}
		p.shown = append(p.shown, f)
	}
	if r.CountBy != "" {
		p.countBy, err = p.shownField(Expr{Field: r.CountBy}, top)
	}
	return p, err
}

func (p *Plan) bind(e *Expr, in scope, depth int) (*node, error) {
	switch {
	case e.Err != nil:
		return nil, refuse("%v", e.Err)
	case depth > maxTreeDepth:
		return nil, refuse("nested deeper than the limit of %d levels", value.MaxDepth)
	case e.Op == Func:
		p.HasFunc = true
		return &node{op: Func, fn: e.Func}, nil
	case e.Op == Under:
		folder := strings.TrimPrefix(path.Clean("/"+value.NFC(e.Field))+"/", "/")
		if strings.Trim(folder, "/") == "" {
			return &node{op: And}, nil
		}
		p.folders = append(p.folders, folder)
		return &node{op: Under, folder: folder}, nil
	case e.Op == Any || e.Op == All:
		return p.bindQuantifier(e, in, depth)
	case e.Op >= Has:
		return p.bindTest(e, in)
	}
	n := &node{op: e.Op}
	for i := range e.Operands {
		operand, err := p.bind(&e.Operands[i], in, depth+1)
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

func (p *Plan) bindQuantifier(e *Expr, in scope, depth int) (*node, error) {
	list, err := p.shownField(*e, in)
	if err != nil {
		return nil, err
	}
	// The paths under which its maps may stand, the most nested first.
	var within []string
	for _, outer := range in.within {
		within = append(within, outer+"."+list.path)
	}
	within = append(within, list.path)
	n, condition := &node{op: e.Op, list: list}, &e.Operands[0]
	switch item := list.scalar; {
	case list.origin != inHeader, item != nil && item.Type != rules.Object && item.Type != rules.Any:
		p.NeedsFolder = true
		n.onDocument, err = p.bind(condition, scope{root: p.root}, depth+1)
	case item != nil && item.Type == rules.Object:
		n.onMap, err = p.bind(condition, scope{item, within}, depth+1)
	default:
		// Nothing says which the items are, so the condition is bound for both, without types.
		p.NeedsFolder = true
		n.onMap, err = p.bind(condition, scope{within: within}, depth+1)
		n.onDocument = n.onMap
		if p.root != nil && in.root != nil && err == nil {
			p.bindForDocuments(n, condition, depth)
		}
	}
	return n, err
}

// bindForDocuments gives the condition the schema's types, if it fits the schema.
func (p *Plan) bindForDocuments(n *node, condition *Expr, depth int) {
	fields, tests := len(p.fields), len(p.tests)
	typed, err := p.bind(condition, scope{root: p.root}, depth+1)
	if err != nil || slices.ContainsFunc(p.fields[fields:], func(f *field) bool { return f.undeclared }) {
		p.fields, p.tests = p.fields[:fields], p.tests[:tests]
		return
	}
	n.onDocument = typed
}

func (p *Plan) bindTest(e *Expr, in scope) (*node, error) {
	f, err := p.field(*e, in)
	if err != nil {
		return nil, err
	}
	if f.origin == fileBody && e.Op != Contains && e.Op != Matches {
		return nil, errBody
	}
	t := &test{op: e.Op, field: f, literals: e.Literals, zone: p.Now.Location()}
	n, orAbsent := &node{op: e.Op, test: t}, false
	for _, l := range e.Literals {
		var o operand
		switch {
		case e.Op == Contains:
			o.text = value.Fold(l.Text)
		case e.Op == Matches:
			t.pattern, err = p.compilePattern(f, value.NFC(l.Text))
		case e.Op == Eq && l == Literal{Text: "null"}:
			orAbsent = true
			continue
		default:
			o, err = p.operand(f, e.Op, l)
		}
		if err != nil {
			return nil, err
		}
		t.operands, t.followsLinks = append(t.operands, o), t.followsLinks || o.isLink
	}
	p.tests = append(p.tests, t)
	if orAbsent {
		has := &node{op: Has, test: &test{op: Has, field: f}}
		n = &node{op: Or, operands: []*node{n, {op: Not, operands: []*node{has}}}}
	}
	return n, nil
}
