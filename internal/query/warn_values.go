package query

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/remedy"
	"github.com/mddb-go/mddb/internal/value"
)

// These warn of a value in the query that no document has, if there is a likely reason. Each
// costs a pass over a field, so each first rules out the usual query by the value's spelling.

// fewDocuments is as many as a script may well delete to the last, as with status!=open once
// none is open. Among more, a value that none has is likelier to be misspelt.
const fewDocuments = 10

// checkOperands looks at a test's values. With near misses, those are the reason already. isOfFollowed
// says that the test is put to the documents that an any or an all leads to.
func (v *review) checkOperands(t *test, hasMisses, isOfFollowed bool) {
	f := t.term
	if t.op == Has && (f.NeedsLinks || f.list != nil) {
		v.warn(Warning{Kind: Slip}, "has %[1]s holds for every document, since that list is always there; to ask whether it has items, write not empty(%[1]s)", f.name)
	}
	for i, o := range t.operands {
		switch {
		case isTwoConditions(o.literal):
			if v.lacks(t.alone(i)) {
				v.warn(Warning{Kind: Slip}, `%s: %q is read as one value, which no document has; put it in quotes if it is one, or else join the conditions with "and"`, f.name, o.literal.Text)
			}
		case v.ExpectsNone, hasMisses, f.list != nil, t.op == Contains, t.op == Matches:
		case f.isText && !f.NeedsFolder && isRelativeDate(o.literal):
			day, _ := value.RelativeDate(o.literal.Text, v.Now)
			v.warn(Warning{Kind: Doubt, Widens: t.negated}, "%s is text, so %s is taken for a word and not a date; write %s for the day, or put the word in quotes", f.name, o.literal.Text, day)
		case t.op != Eq, o.isLink, o.isDate, o.isPeriod, o.boolean != "":
		// A name is sought row by row, so only if it left the answer empty or may have widened it.
		case t.mayMiss(), f.isText && (v.total == 0 || t.negated):
			v.checkEquality(t.alone(i), isOfFollowed)
		}
	}
	if v.TakesAll && v.total > fewDocuments && t.negated && len(t.operands) > 0 && !t.orders() && !v.passesSomewhere(t) {
		v.warn(Warning{Kind: Unknown, Widens: true}, "%s holds for every document", t)
	}
}

func (v *review) checkEquality(t *test, isOfFollowed bool) {
	f, o := t.term, &t.operands[0]
	w := Warning{Kind: Doubt, Widens: t.negated, Field: f.name, Value: &o.text}
	asked, other := comparison(f.Term, Eq, false, o.literal), t.asOtherToolsReadIt()
	// Beside an id or a number, the nearest is another one and no slip.
	numbered := strings.ContainsAny(o.text, "0123456789")
	if numbered && !f.isText && other == nil && !resemblesDate(o.text) || !v.lacks(t) {
		return
	}
	switch {
	case v.MayBeStale:
		v.warn(w, "no document has %s", asked)
	case other != nil && strings.ContainsAny(o.text, "=<>~") && v.someValue(f, other.String(), other.holds):
		v.warn(w, `no document has %s; conditions are joined with "and"`, asked)
	case other != nil && v.someValue(f, other.String(), other.holds):
		v.warn(w, "no document has %s; did you mean %s?", asked, other)
	case resemblesDate(o.text) && v.someValue(f, "holds dates", func(each *value.Value) bool { return each.Any(holdsDate) }):
		v.warn(w, "%s holds dates, and %s is not read as one%s", f.name, o.literal, cmp.Or(dateHint(o.literal), "; ask with one such as 2031-07-01, 2031-07 or today-7d"))
	default:
		if nearest := value.Nearest(o.text, v.textsLike(f, o.text, numbered)); nearest != "" {
			v.warn(w, "no document has %s; did you mean %q?", asked, nearest)
		} else if isOfFollowed && v.table.Live > fewDocuments {
			// Unlike an empty answer, that of all(needs, status=done) looks right although the folder's word is another.
			v.warn(Warning{Remedy: remedy.CountBy, Argument: f.name, Purpose: "list the values"}, "no document has %s", asked)
		}
	}
}

// lacks reports whether no document has the value of a test with one operand.
func (v *review) lacks(t *test) bool {
	if t.orders() {
		t = &test{op: Eq, term: t.term, operands: []operand{operandOf(t.operands[0].literal)}, zone: t.zone}
		t.keys = t.operands[0].appendKeys(nil)
	}
	return v.maySeek() && !v.passesSomewhere(t)
}

// alone returns the test with just one of its operands.
func (t *test) alone(i int) *test {
	one := *t
	one.operands, one.keys = t.operands[i:i+1], t.operands[i].appendKeys(nil)
	return &one
}

// textsLike returns a term's values that are a slip or two from a text or, if it is numbered, differ only in letter case.
func (v *review) textsLike(f *term, text string, numbered bool) []string {
	wanted := value.Fold(text)
	switch {
	case !numbered:
		return v.someTexts(f, "is near "+wanted, func(other string) bool { return isNear(wanted, other) })
	case !v.indexesNames(f):
		return v.someTexts(f, "", func(other string) bool { return value.SameName(wanted, other) })
	}
	return v.gather("", false, func(w *worker) (found []string) {
		for _, row := range w.named(f, text, w.asked) {
			found = append(found, strings.Clone(f.value(w, w.at(row)).Text))
		}
		return found
	})
}

// asOtherToolsReadIt returns the test with a,b and a|b as alternatives, or *a* as a glob, or nil.
func (t *test) asOtherToolsReadIt() *test {
	l := t.operands[0].literal
	other := &test{op: Eq, term: t.term, zone: t.zone, negated: t.negated}
	switch inner := strings.Trim(l.Text, "*"); {
	case l.Quoted:
		return nil
	case inner != l.Text && inner != "":
		other.op, other.operands = Contains, []operand{{literal: Literal{Text: inner}, text: value.Fold(inner)}}
	case strings.ContainsAny(l.Text, ",|"):
		for part := range strings.FieldsFuncSeq(strings.Trim(l.Text, "[]"), func(r rune) bool { return r == ',' || r == '|' }) {
			other.operands = append(other.operands, operandOf(Literal{Text: strings.TrimSpace(part)}))
		}
	default:
		return nil
	}
	return other
}

// isTwoConditions reports whether an unquoted value holds what reads as a further
// condition: the word "not", as in status!=done not archived, or a call.
func isTwoConditions(l Literal) bool {
	words := strings.Fields(strings.ToLower(l.Text))
	return !l.Quoted && len(words) > 1 && (slices.Contains(words, "not") || slices.ContainsFunc(words[1:], func(word string) bool {
		name, _, isCall := strings.Cut(strings.TrimLeft(word, "!("), "(")
		return isCall && slices.Contains(Functions, name)
	}))
}

func isRelativeDate(l Literal) bool {
	_, ok := value.RelativeDate(l.Text, time.Time{})
	return ok && !l.Quoted
}

func isDate(text string) bool {
	_, ok := value.ReadDate(text)
	return ok
}

func holdsDate(v *value.Value) bool { return isDate(v.Text) }

func resemblesDate(text string) bool {
	return value.IsAmbiguousDate(text) || isDate("1 "+text) || value.StartsWithDateWord(text)
}
