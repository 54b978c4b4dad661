package formula

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/value"
)

// Function is a row of the language's one table: a global function, or a method or a field of some kind.
type Function struct {
	// Signature is such as "round(digits?)", "min(numbers...)" or, for a field, "length". It decides how many arguments a call takes.
	Signature string
	Does      string
	// call is given the receiver and the arguments. A function that evaluates its own has none; see parser.call.
	call func(e *Evaluator, v Value, args []Value) Value

	on         Kind
	needsLinks bool
}

// In the table, these stand where a Kind would.
const (
	global = Image + 1 + iota
	anyKind
)

// On returns the kind of value that it belongs to, "any", or "" for a global function.
func (f *Function) On() string { return append(kindNames[:], "", "any")[f.on] }

func (f *Function) isField() bool { return !strings.Contains(f.Signature, "(") }

func (f *Function) name() string {
	name, _, _ := strings.Cut(f.Signature, "(")
	return name
}

func (f *Function) takes(arguments int) bool {
	most := strings.Count(f.Signature, ",") + 1
	least := most - strings.Count(f.Signature, "?")
	if strings.HasSuffix(f.Signature, "()") {
		least, most = 0, 0
	} else if strings.Contains(f.Signature, "...") {
		most = math.MaxInt
	}
	return least <= arguments && arguments <= most
}

// overloads are the functions of one name, by what they belong to.
type overloads [anyKind + 1]*Function

// of returns the one for a value, or nil. A link, a header's date and the like are also text, and a duration is also its milliseconds.
func (o *overloads) of(v Value) (*Function, Value) {
	switch f := cmp.Or(o[v.Kind], o[anyKind]); {
	case f != nil:
		return f, v
	case v.Kind == Duration && o[Number] != nil:
		return o[Number], numberOf(v.milliseconds())
	case v.Kind == Link || v.Kind >= HTML || v.Kind == Date && v.text != "":
		return o[Text], v
	}
	return nil, v
}

type table struct {
	all           []*Function
	calls, fields map[string]overloads
}

// functions is made when it is first needed, so that it costs other commands no start-up time.
var functions func() *table

func init() {
	functions = sync.OnceValue(func() *table {
		t := &table{calls: map[string]overloads{}, fields: map[string]overloads{}}
		for _, group := range []struct {
			on   Kind
			rows []row
		}{
			{global, globalFunctions()}, {anyKind, anyFunctions()}, {Text, textFunctions()}, {Number, numberFunctions()}, {Date, dateFunctions()},
			{Duration, durationFunctions()}, {List, listFunctions()}, {Object, objectFunctions()}, {Link, linkFunctions()}, {File, fileFunctions()}, {Regexp, regexpFunctions()},
		} {
			for _, r := range group.rows {
				t.add(&Function{Signature: r.signature, Does: r.does, call: r.call, on: group.on})
			}
		}
		return t
	})
}

// row is a Function as the files of each kind write it.
type row struct {
	signature, does string
	call            func(e *Evaluator, v Value, args []Value) Value
}

func (t *table) add(f *Function) {
	f.needsLinks = (f.on == File || f.on == Link) && slices.Contains(readersOfLinks, f.name())
	byName := t.calls
	if f.isField() {
		byName = t.fields
	}
	o := byName[f.name()]
	o[f.on] = f
	t.all, byName[f.name()] = append(t.all, f), o
}

// Functions returns the table, kind by kind. The caller must not change it.
func Functions() []*Function { return functions().all }

func (p *parser) refuseUnknown(at int, lack, name string, alike func(*Function) bool) {
	var names []string
	for _, f := range Functions() {
		if alike(f) {
			names = append(names, f.name())
		}
	}
	err := p.errorAt(at, "%s %q%s", lack, name, value.Hint(name, names))
	err.IsUnknown = true
	panic(err)
}

// candidates returns the functions that a call may mean.
func (p *parser) candidates(name string, isMethod bool, at int) (found overloads) {
	for on, f := range functions().calls[name] {
		if f != nil && isMethod == (f.on != global) {
			found[on], p.set.NeedsLinks = f, p.set.NeedsLinks || f.needsLinks
		}
	}
	if found == (overloads{}) {
		p.refuseUnknown(at, "there is no function", name, func(f *Function) bool { return !f.isField() && isMethod == (f.on != global) })
	}
	return found
}

// call compiles one whose parenthesis has been read. A global function has no receiver.
func (p *parser) call(receiver expression, name string, at int) expression {
	candidates, place, outer := p.candidates(name, receiver != nil, at), p.positionOf(at), p.variables
	arguments := p.sequence(")", func(i int) expression {
		if i == 0 && receiver != nil {
			p.variables = slices.Concat(outer, loopVariables[name])
			defer func() { p.variables = outer }()
		}
		return p.binary(0)
	})
	var some *Function
	for on, f := range candidates {
		some = cmp.Or(f, some)
		if f != nil && !f.takes(len(arguments)) {
			candidates[on] = nil
		}
	}
	switch {
	case candidates == overloads{}:
		p.refuse(at, "%s does not take %s", some.Signature, value.Counted(len(arguments), "argument", "arguments"))
	case name == "if":
		return conditional(arguments)
	case receiver == nil:
		return func(e *Evaluator) Value { return e.finish(e.apply(candidates[global], Value{}, arguments), place) }
	}
	return func(e *Evaluator) (result Value) {
		switch f, v := candidates.of(receiver(e)); {
		case f == nil && v.Kind != Null:
			e.fail("%s has no function %s", e.describe(v), name)
		case f == nil:
		case f.call == nil:
			result = e.loop(name, v.items, arguments)
		default:
			result = e.apply(f, v, arguments)
		}
		return e.finish(result, place)
	}
}

func conditional(arguments []expression) expression {
	arguments = append(arguments, constant(Value{}))
	return func(e *Evaluator) Value {
		if test := arguments[0](e); test.IsTruthy() {
			return arguments[1](e)
		}
		return arguments[2](e)
	}
}

func (e *Evaluator) apply(f *Function, v Value, arguments []expression) (result Value) {
	start, size := len(e.arguments), v.size()
	for i := 0; i < len(arguments) && e.failure == nil; i++ {
		argument := arguments[i](e)
		e.arguments, size = append(e.arguments, argument), size+argument.size()
	}
	if e.spend(size) {
		result = f.call(e, v, e.arguments[start:])
	}
	e.arguments = e.arguments[:start]
	return result
}

// field compiles receiver.name.
func (p *parser) field(receiver expression, name string, at int) expression {
	candidates, place := functions().fields[name], p.positionOf(at)
	p.set.NeedsLinks = p.set.NeedsLinks || candidates[File] != nil && candidates[File].needsLinks
	return func(e *Evaluator) (result Value) {
		switch f, v := candidates.of(receiver(e)); {
		case v.Kind == Null || e.failure != nil:
		case v.Kind == Object:
			result = v.member(name)
		case v.isThis && name == "note":
			result = e.propertiesOf(int(v.number))
		case v.isThis && name != "file" && name != "formula":
			result = e.fieldOf(int(v.number), name)
		case f != nil:
			result = f.call(e, v, nil)
		default:
			e.fail("%s has no field %q", e.describe(v), name)
		}
		return e.finish(result, place)
	}
}

// itemOf evaluates container[index].
func (e *Evaluator) itemOf(container, index Value) Value {
	switch i := index.number; {
	case container.Kind == Null || index.Kind == Null || !e.spend(container.size()/bytesInStep):
	case container.Kind == Object:
		return container.member(e.spell(index))
	case container.isThis && index.Kind == Text:
		return e.fieldOf(int(container.number), index.text)
	case index.Kind != Number || container.Kind != List && container.Kind != Text:
		e.fail("%s has no item at %s", e.describe(container), e.describe(index))
	case i < 0 || i != math.Floor(i):
	case container.Kind == List && i < float64(len(container.items)):
		return container.items[int(i)]
	case container.Kind == Text && i < float64(lengthOf(container.text)):
		return e.sliceText(container.text, []Value{index, numberOf(i + 1)})
	}
	return Value{}
}
