package assist

import (
	"cmp"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/value"
)

// With no schema, the other documents say what is right. A spelling is a slip from another that
// so many of them have, and so many times as many as have this one.
const (
	leastCommon = 3
	timesAsMany = 10
)

// slips returns the names and values that are a slip from common ones.
func (q *question) slips(tokens []header.Token) (all []Diagnostic) {
	for _, t := range tokens {
		words := q.parts(t)
		if words == nil || !holdsTags(t.Within) && !q.isList(t.Within) {
			words = []word{{Token: t}}
		}
		for _, w := range words {
			meant := q.commonValueLike(w)
			if !w.IsValue {
				meant = q.commonNameLike(w, tokens)
			}
			if meant.count > 0 {
				message := fmt.Sprintf("%s: did you mean %q, as in %d other documents?", w.Field(), meant.text, meant.count)
				all = append(all, Diagnostic{q.passage(w.Start, w.End), message, Slip, q.change(w, meant.text, tokens)})
			}
		}
	}
	return all
}

func isCommonBeside(count, own int) bool { return count >= max(leastCommon, timesAsMany*own) }

func commoner(a, b use) use {
	if cmp.Or(b.count-a.count, strings.Compare(a.text, b.text)) > 0 {
		return b
	}
	return a
}

// commonNameLike passes over the names that the header has too, since it then has two fields.
func (q *question) commonNameLike(w word, tokens []header.Token) (meant use) {
	own := q.field(w.Field()).documents.count
	for _, f := range q.members(w.Within) {
		if isCommonBeside(f.documents.count, own) && isSlip(w.Text, f.name) && !w.standsBeside(f.name, tokens) {
			meant = commoner(meant, use{text: f.name, count: f.documents.count})
		}
	}
	return meant
}

// commonValueLike also finds what a query would count as a near miss, such as Open beside open.
func (q *question) commonValueLike(w word) (meant use) {
	f := q.field(w.Within)
	own, loose := f.countOf(w.Text), query.LooseKey(w.Text)
	if !w.IsValue || q.isOwn(w.Within) || !isCommonBeside(f.documents.count, own) || strings.Contains(w.Text, "[[") {
		return use{}
	}
	for _, u := range f.values {
		if isCommonBeside(u.count, own) && u.kind == value.Text && (isSlip(w.Text, u.text) || query.LooseKey(u.text) == loose) {
			meant = commoner(meant, *u)
		}
	}
	return meant
}

// isSlip reports whether one letter is out of place, or is wrong in a long word. Short words,
// other endings and numbered words are often that near: date and data, tag and tags, publisher and published, v1 and v2.
func isSlip(written, common string) bool {
	const longWord = 6
	length := utf8.RuneCountInString(common)
	if strings.ContainsAny(written+common, "0123456789") || value.SameName(written, common) || length < len("abcd") {
		return false
	}
	endsAlike := written != "" && strings.HasSuffix(common, written[len(written)-1:])
	return value.OneSlip(written, common) || length >= longWord && length == utf8.RuneCountInString(written) && endsAlike && value.Within(1, value.Fold(written), common)
}
