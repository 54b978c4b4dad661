package formula

import (
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// The parser compiles as it reads: each rule of the grammar returns the closure that evaluates it.

// levels has the binary operators, the loosest first. In each level a longer sign comes before its start.
var levels = [][]string{{"||"}, {"&&"}, {"==", "!="}, {"<=", ">=", "<", ">"}, {"+", "-"}, {"*", "/", "%"}}

func constant(v Value) expression { return func(*Evaluator) Value { return v } }

func (p *parser) whole() expression {
	if len(p.Text) > maxSource {
		p.refuse(0, "it is longer than the limit of %d KiB", maxSource>>10)
	}
	whole := p.binary(0)
	if p.rest() != "" {
		p.unexpected("an operator")
	}
	return whole
}

func (p *parser) binary(level int) expression {
	if level == len(levels) {
		return p.unary()
	}
	left := p.binary(level + 1)
	for {
		rest := p.rest()
		found := slices.IndexFunc(levels[level], func(sign string) bool { return strings.HasPrefix(rest, sign) })
		if found < 0 {
			return left
		}
		sign, at := levels[level][found], p.positionOf(p.at)
		p.at += len(sign)
		left = operation(sign, left, p.binary(level+1), at)
	}
}

func operation(sign string, left, right expression, at *position) expression {
	if sign == "&&" || sign == "||" {
		deciding := sign == "||"
		return func(e *Evaluator) Value {
			truth := left(e)
			if truth.IsTruthy() != deciding {
				truth = right(e)
			}
			return e.finish(boolOf(truth.IsTruthy()), at)
		}
	}
	return func(e *Evaluator) (result Value) {
		a, b := left(e), right(e)
		if e.spend(a.size() + b.size()) {
			result = e.operate(sign, a, b)
		}
		return e.finish(result, at)
	}
}

func (p *parser) unary() expression {
	p.depth++
	defer func() { p.depth-- }()
	p.rest()
	at := p.positionOf(p.at)
	switch {
	case p.depth > maxDepth:
		p.refuse(p.at, "it is nested deeper than the limit of %d levels", maxDepth)
	case p.take("!"):
		operand := p.unary()
		return func(e *Evaluator) Value { return e.finish(boolOf(!new(operand(e)).IsTruthy()), at) }
	case p.take("-"):
		return operation("*", p.unary(), constant(numberOf(-1)), at)
	case p.take("+"):
		return operation("*", p.unary(), constant(numberOf(1)), at)
	}
	return p.postfix(p.primary())
}

// selector reads .name or ["name"], if one comes next.
func (p *parser) selector() (name string, at int, found bool) {
	start := p.at
	if p.take(".") {
		p.rest()
		at = p.at
		name = p.name()
		if name == "" {
			p.unexpected("a name")
		}
		return name, at, true
	}
	if p.take("[") {
		at = p.at
		name, found = p.quoted()
		if found && p.take("]") {
			return name, at, true
		}
	}
	p.at = start
	return "", 0, false
}

// fieldSelector is selector for one that is no call.
func (p *parser) fieldSelector() (name string, at int, found bool) {
	start := p.at
	name, at, found = p.selector()
	if !found || strings.HasPrefix(p.rest(), "(") {
		p.at = start
		return "", 0, false
	}
	return name, at, true
}

func (p *parser) postfix(receiver expression) expression {
	for {
		name, at, selects := p.selector()
		switch {
		case selects && p.take("("):
			receiver = p.call(receiver, name, at)
		case selects:
			receiver = p.field(receiver, name, at)
		case p.take("["):
			container, place, index := receiver, p.positionOf(p.at-1), p.binary(0)
			p.expect("]")
			receiver = func(e *Evaluator) Value { return e.finish(e.itemOf(container(e), index(e)), place) }
		default:
			return receiver
		}
	}
}

func (p *parser) primary() expression {
	p.rest()
	at := p.at
	if n, found := p.number(); found {
		return constant(numberOf(n))
	} else if text, found := p.quoted(); found {
		return constant(textOf(value.NFC(text)))
	}
	switch {
	case strings.HasPrefix(p.rest(), "/"):
		return constant(p.regexp())
	case p.take("("):
		inner := p.binary(0)
		p.expect(")")
		return inner
	case p.take("["):
		return collection(List, p.sequence("]", func(int) expression { return p.binary(0) }), p.positionOf(at))
	case p.take("{"):
		return p.object(at)
	}
	name := p.name()
	if name == "" {
		p.unexpected("a value")
	} else if p.take("(") {
		return p.call(nil, name, at)
	}
	return p.word(name, at)
}

// sequence reads items between commas, up to a closing sign.
func (p *parser) sequence(closing string, item func(i int) expression) (items []expression) {
	for !p.take(closing) {
		items = append(items, item(len(items)))
		if !p.take(",") {
			p.expect(closing)
			break
		}
	}
	return items
}

func (p *parser) object(at int) expression {
	var names []string
	var pairs []expression
	p.sequence("}", func(int) expression {
		name, isQuoted := p.quoted()
		if !isQuoted {
			name = p.name()
		}
		if name == "" && !isQuoted {
			p.unexpected("a name")
		} else if slices.Contains(names, name) {
			p.refuse(p.at, "the object has %q twice", name)
		}
		p.expect(":")
		names, pairs = append(names, name), append(pairs, constant(textOf(name)), p.binary(0))
		return nil
	})
	return collection(Object, pairs, p.positionOf(at))
}

func collection(kind Kind, parts []expression, at *position) expression {
	return func(e *Evaluator) Value {
		var items []Value
		for i := 0; i < len(parts) && e.spend(0); i++ {
			items = append(items, parts[i](e))
		}
		made := ListOf(items)
		made.Kind = kind
		return e.finish(made, at)
	}
}

// word compiles a name that stands alone. One with no other meaning is a field of the row.
func (p *parser) word(name string, at int) expression {
	if slices.Contains(p.variables, name) {
		return map[string]expression{
			"value": func(e *Evaluator) Value { return e.item }, "index": func(e *Evaluator) Value { return e.index },
			"acc": func(e *Evaluator) Value { return e.acc }, "values": func(e *Evaluator) Value { return e.values },
		}[name]
	}
	switch name {
	case "null":
		return constant(Value{})
	case "true", "false":
		return constant(boolOf(name == "true"))
	case "this":
		p.set.NeedsThis = true
		return func(e *Evaluator) Value {
			this := e.file(e.This)
			this.isThis = true
			return this
		}
	case "file":
		return p.fileWord()
	case "formula":
		name, at, found := p.selector()
		if !found {
			p.unexpected("a formula's name, as in formula.total,")
		}
		f := p.set.named(p, at, name)
		return func(e *Evaluator) Value { return e.runNamed(f) }
	case "note":
		field, fieldAt, found := p.fieldSelector()
		if !found {
			return p.field(rowFile, "properties", at)
		}
		name, at = field, fieldAt
	}
	if len(p.set.Fields) < mostListed && !slices.Contains(p.set.Fields, name) {
		p.set.Fields = append(p.set.Fields, name)
	}
	place := p.positionOf(at)
	return func(e *Evaluator) Value { return e.finish(e.fieldOf(e.row, name), place) }
}

func rowFile(e *Evaluator) Value { return e.file(e.row) }

// fileWord knows the kind of what it selects from, and so can refuse a field that files lack.
func (p *parser) fileWord() expression {
	name, at, found := p.fieldSelector()
	if !found {
		return rowFile
	} else if functions().fields[name][File] == nil {
		p.refuseUnknown(at, "a file has no field", name, func(f *Function) bool { return f.on == File && f.isField() })
	}
	return p.field(rowFile, name, at)
}
