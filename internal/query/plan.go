package query

import (
	"cmp"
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
	// Now is what today and now stand for, and its zone is the local one.
	Now time.Time
	// ID is the field by which a reference finds a document.
	ID string
	// Computed may be nil.
	Computed *Computed
}

// Plan is a request that has been checked against a schema. It runs on one table at a time.
type Plan struct {
	Request
	Needs
	// HasFunc says that it calls a function, which must not be done concurrently.
	HasFunc bool
	// Tick is how often its meaning changes with the clock: never if 0, else each minute or day.
	Tick time.Duration

	root    *rules.Field
	where   *node
	sort    []sorter
	shown   []*term
	countBy *term
	// These list each node and each term once, after those that it is made of.
	nodes []*node
	terms []*term

	computedFrom []string // the fields of the header that the computed ones read

	patterns    int               // their size so far
	onDocuments map[*Expr]binding // the conditions of any and all
}

// node is a bound expression.
type node struct {
	op       Op
	operands []*node
	test     *test
	fn       func(Row) bool
	folder   string // ends in a slash
	// For any and all: the list, and the condition as it is bound for a map and for a document.
	list              *term
	onMap, onDocument *node

	negated    bool // it stands under an odd number of nots
	undeclared bool // it names a field that the schema only allows
	cost       int
	listed     bool  // in Plan.nodes
	outermost  *node // the any or all that it stands in, if there is one
}

type binding struct {
	node *node
	err  error
}

// scope is what names are bound against: the header, or an item inside any or all.
type scope struct {
	root    *rules.Field // nil if nothing is declared
	within  []string
	negated bool
	ofTask  bool // the item is one of file.tasks
	depth   int
}

// Bind checks a request against the declared fields; root is nil if there are none.
func Bind(r Request, root *rules.Field) (p *Plan, err error) {
	if r.Offset < 0 || r.Limit < 0 {
		return nil, refuse("an offset or a limit is negative")
	}
	if len(r.Sort) > maxSort {
		return nil, refuse("it sorts by more than the limit of %d fields", maxSort)
	}
	p = &Plan{Request: r, root: root, onDocuments: map[*Expr]binding{}}
	p.where, err = p.bind(&r.Where, scope{root: root})
	if err != nil {
		return nil, err
	}
	p.addNode(p.where, nil)
	for _, name := range r.Sort {
		name, descending := strings.CutPrefix(name, "-")
		f, err := p.bindNamed(name)
		if err != nil {
			return nil, err
		}
		p.sort = append(p.sort, sorter{term: f, descending: descending, natural: r.Natural})
	}
	for _, name := range r.Fields {
		f, err := p.bindNamed(name)
		if err != nil {
			return nil, err
		}
		p.shown = append(p.shown, f)
	}
	if r.CountBy != "" {
		p.countBy, err = p.bindNamed(r.CountBy)
	}
	if r.Computed != nil {
		var needs Needs
		needs, p.computedFrom = r.Computed.Needs()
		p.NeedsLinks = p.NeedsLinks || needs.NeedsLinks
	}
	return p, err
}

// bindNamed binds a term that stands outside the condition.
func (p *Plan) bindNamed(name string) (*term, error) {
	f, err := p.bindWhole(ParseTerm(name), scope{root: p.root})
	p.addTerm(f)
	return f, err
}

func (p *Plan) addTerm(f *term) {
	if f != nil {
		p.addTerm(f.of)
		p.terms = append(p.terms, f)
		p.NeedsLinks, p.NeedsFolder = p.NeedsLinks || f.NeedsLinks, p.NeedsFolder || f.NeedsFolder
	}
}

// addNode lists a node and all below it. Several may share one.
func (p *Plan) addNode(n, outermost *node) {
	if n == nil || n.listed {
		return
	}
	n.listed, n.outermost = true, outermost
	if outermost == nil && n.list != nil {
		outermost = n
	}
	p.addTerm(n.list)
	for _, below := range slices.Concat(n.operands, []*node{n.onMap, n.onDocument}) {
		p.addNode(below, outermost)
	}
	if n.test != nil {
		p.addTerm(n.test.term)
	}
	p.nodes = append(p.nodes, n)
	p.HasFunc = p.HasFunc || n.op == Func
	p.NeedsFolder = p.NeedsFolder || n.onDocument != nil || n.test != nil && n.test.followsLinks
}

func (p *Plan) bind(e *Expr, in scope) (*node, error) {
	in.depth++
	switch {
	case e.Err != nil:
		return nil, refuse("%v", e.Err)
	case in.depth > maxTreeDepth:
		return nil, refuse("nested deeper than the limit of %d levels", value.MaxDepth)
	case e.Op == Func:
		return &node{op: Func, fn: e.Func}, nil
	case e.Op == Under:
		folder := path.Clean("/" + value.NFC(e.Literals[0].Text))
		if folder == "/" {
			return &node{op: And}, nil
		}
		return &node{op: Under, folder: folder[1:] + "/", negated: in.negated}, nil
	case e.Op == Any || e.Op == All:
		return p.bindQuantifier(e, in)
	case e.Op != And && e.Op != Or && e.Op != Not:
		return p.bindTest(e, in)
	}
	n := &node{op: e.Op}
	in.negated = in.negated != (e.Op == Not)
	for i := range e.Operands {
		operand, err := p.bind(&e.Operands[i], in)
		if err != nil {
			return nil, err
		}
		n.undeclared = n.undeclared || operand.undeclared
		if operand.op == n.op && n.op != Not {
			n.operands = append(n.operands, operand.operands...)
		} else {
			n.operands = append(n.operands, operand)
		}
	}
	return n, nil
}

// nodeOn returns a node that reads a term, and holds or not where its field is absent.
func nodeOn(op Op, f *term, in scope, holdsIfAbsent bool) *node {
	f = f.innermost()
	f.absenceWidens = holdsIfAbsent != in.negated
	return &node{op: op, negated: in.negated, undeclared: f.header != nil && f.header.undeclared}
}

func (p *Plan) bindQuantifier(e *Expr, in scope) (n *node, err error) {
	list, err := p.bindWhole(e.Term, in)
	if err != nil {
		return nil, err
	}
	n, condition := nodeOn(e.Op, list, in, e.Op == All), &e.Operands[0]
	n.list = list
	inMap := scope{negated: in.negated, depth: in.depth}
	if list.header != nil {
		// The paths under which its maps may stand, the most nested first.
		for _, outer := range in.within {
			inMap.within = append(inMap.within, outer+"."+list.header.path)
		}
		inMap.within = append(inMap.within, list.header.path)
	}
	switch item := list.declared; {
	case list.listsTasks:
		inMap.ofTask = true
		n.onMap, err = p.bind(condition, inMap)
	case list.header == nil, item != nil && item.Type != rules.Object && item.Type != rules.Any:
		n.onDocument, err = p.bindForDocuments(condition, in)
		n.undeclared = n.undeclared || err == nil && n.onDocument.undeclared
	case item != nil && item.Type == rules.Object:
		inMap.root = item
		n.onMap, err = p.bind(condition, inMap)
		n.undeclared = n.undeclared || err == nil && n.onMap.undeclared
	default:
		// Nothing says which the items are, so the condition is bound for both, without
		// types. For documents it gets the schema's types, if it fits the schema.
		n.onMap, err = p.bind(condition, inMap)
		n.onDocument = n.onMap
		if err != nil || in.root == nil {
			break
		}
		if typed, err := p.bindForDocuments(condition, in); err == nil && !typed.undeclared {
			n.onDocument = typed
		}
	}
	return n, err
}

// bindForDocuments binds a condition once, however many ways lead to it. Otherwise each any
// around it that is bound both for maps and for documents would double the work.
func (p *Plan) bindForDocuments(condition *Expr, in scope) (*node, error) {
	b, known := p.onDocuments[condition]
	if !known {
		b.node, b.err = p.bind(condition, scope{root: p.root, negated: in.negated, depth: in.depth})
		p.onDocuments[condition] = b
	}
	return b.node, b.err
}

func (p *Plan) bindTest(e *Expr, in scope) (*node, error) {
	// f=null is not has f.
	if at := slices.Index(e.Literals, Literal{Text: "null"}); at >= 0 && e.Op == Eq {
		others := slices.DeleteFunc(slices.Clone(e.Literals), func(l Literal) bool { return l == e.Literals[at] })
		in.depth = 0
		return p.bind(&Expr{Op: Or, Operands: []Expr{comparison(e.Term, Eq, false, others...), comparison(e.Term, Has, true)}}, in)
	}
	f, err := p.bindTerm(e.Term, in)
	if err != nil {
		return nil, err
	}
	if f.searchOnly && e.Op != Contains && e.Op != Matches {
		return nil, f.notWhole()
	} else if f.isOutline && e.Op == Has {
		return p.bindTest(new(comparison(Term{Name: "len", Of: &e.Term}, Gt, false, Literal{Text: "0"})), in)
	}
	t := &test{op: e.Op, term: f, zone: p.Now.Location(), negated: in.negated}
	for _, l := range e.Literals {
		var o operand
		switch e.Op {
		case Contains:
			o.text = value.Fold(l.Text)
		case Matches:
			t.pattern, err = p.compilePattern(f, value.NFC(l.Text))
		default:
			o, err = p.operand(f, e.Op, l)
		}
		if f.refuseTest != nil {
			err = cmp.Or(f.refuseTest(e.Op, l), err)
		}
		if err != nil {
			return nil, err
		}
		o.literal = l
		t.operands, t.keys, t.followsLinks = append(t.operands, o), o.appendKeys(t.keys), t.followsLinks || o.isLink
	}
	n := nodeOn(e.Op, f, in, t.holds(&f.ifUnknown))
	n.test = t
	return n, nil
}
