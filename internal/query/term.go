package query

import (
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// term is a Term that has been bound. Whatever makes one says here what it needs, what
// it holds and how it gives a value, and nothing else asks which kind of term it is.
type term struct {
	Term
	name string // for messages
	of   *term  // a function's argument

	// prepare, if not nil, is called for each table before any value is asked for.
	prepare func(r *run) error
	value   func(w *worker, s subject) value.Value
	// compute is nil unless the term is a computed one. It gives more than the value.
	compute func(w *worker, s subject) Outcome
	Needs
	cost int

	// declared is what is known of the value or its items, or nil. If it is
	// not the schema that says so, wants names that for whoever gives another value.
	declared *rules.Field
	enum     []value.Value
	wants    string
	// ifUnknown is the value where no document has the field that the term reads.
	ifUnknown value.Value

	isText       bool                           // whatever it looks like
	normalize    func(literal string) string    // for text; may be nil
	equals       func(item, wanted string) bool // for text; nil for the usual rule
	hasLocalDays bool                           // its times fall on days of the local calendar
	// absenceWidens says that a document without the term's value is the likelier to match.
	absenceWidens bool
	// refuseTest, if not nil, says why a test of the term cannot be as it was meant, or returns nil.
	refuseTest func(op Op, l Literal) error
	isOutline  bool // it lists parts of the body, so a document "has" it only if it is not empty
	listsTasks bool // so that any and all read its items' members
	searchOnly bool // it is too large to be shown, or compared whole

	header    *headerPath   // if the term is a field of the header
	groupedBy *headerPath   // if one such field, or the tags, alone decide the value
	list      *documentList // if the items are documents
}

// Needs says what a query needs beside a document's own slot.
type Needs struct {
	// NeedsLinks says that the table must hold links and tags, and NeedsFolder
	// that a document's header and stat may not tell whether it matches.
	NeedsLinks, NeedsFolder bool
}

// The costs of testing a term. Below them are those of a table.Path. These do not depend
// on the layout, so that warm and cold caches reach the same references and bodies.
const (
	costOfRow = 3 + iota
	costOfReferences
	costOfBody
	costOfFunc
)

// builtins are the fields that every document has.
var builtins = []struct {
	name string
	bind func() *term
}{
	{"file.key", keyTerm}, {"file.path", pathTerm}, {"file.folder", folderTerm},
	{"file.mtime", mtimeTerm}, {"file.size", sizeTerm}, {"file.name", nameTerm},
	{"file.links", linksTerm}, {"file.backlinks", backlinksTerm}, {"file.broken", brokenTerm},
	{"file.tags", tagsTerm}, {"file.body", bodyTerm}, {"file.headings", headingsTerm}, {tasksName, tasksTerm},
}

// Builtins returns the names of the built-in fields.
func Builtins() (names []string) {
	for _, b := range builtins {
		names = append(names, b.name)
	}
	return names
}

// IsBuiltin reports whether a name is that of a built-in field.
func IsBuiltin(name string) bool {
	return strings.HasPrefix(name, tasksName+".") || strings.HasPrefix(name, "file.") && slices.Contains(Builtins(), name)
}

func (p *Plan) bindTerm(t Term, in scope) (*term, error) {
	bound, err := p.termOfKind(t, in)
	if err != nil {
		return nil, err
	}
	bound.Term, bound.name = t, t.label()
	return bound, nil
}

func (p *Plan) termOfKind(t Term, in scope) (*term, error) {
	switch {
	case t.Of != nil && t.Name == "len":
		return p.lengthTerm(*t.Of, in)
	case t.Of != nil:
		return p.referrersTerm(*t.Of)
	}
	for _, b := range builtins {
		if value.SameName(b.name, t.Name) {
			return b.bind(), nil
		}
	}
	if computed, err := p.computedTerm(t.Name); computed != nil || err != nil {
		return computed, err
	}
	if member, below := strings.CutPrefix(value.Fold(t.Name), tasksName+"."); below && in.ofTask {
		return nil, refuse("inside any or all of %s, write %s and not %s", tasksName, member, t.Name)
	} else if below {
		return taskMemberTerm(member, false)
	} else if in.ofTask {
		return taskMemberTerm(t.Name, true)
	}
	return headerTerm(t.Name, in)
}

// bindWhole is bindTerm where the whole value is needed.
func (p *Plan) bindWhole(t Term, in scope) (*term, error) {
	bound, err := p.bindTerm(t, in)
	if err == nil && bound.searchOnly {
		return nil, bound.notWhole()
	}
	return bound, err
}

func (f *term) notWhole() error { return refuse("%s can only be searched, with ~ or =~", f.name) }

// innermost returns the term inside all calls.
func (f *term) innermost() *term {
	for f.of != nil {
		f = f.of
	}
	return f
}

// isCostly reports whether a term's value may come of a file, or fail.
func (f *term) isCostly() bool { return f.cost == costOfBody }

// rank returns a value's place in the term's enum, or -1.
func (f *term) rank(v *value.Value) int {
	return slices.IndexFunc(f.enum, func(e value.Value) bool { return e.Text == v.Text && e.Kind == v.Kind })
}
