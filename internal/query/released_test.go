package query

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// randomWords are those of an expression, rich in what has since become a function.
func randomWords(r *rand.Rand, depth int) []string {
	pick := func(from ...string) string { return from[r.IntN(len(from))] }
	field := pick(append([]string{"a", "b", "has", "not", "in", `"len(a)"`, "LEN"}, Functions...)...)
	literal := pick("1", "today", `"x y"`, "To Do", "f(x)", "empty(a)", "x under(y)", "x len(a)", "x not", "[[a b]]")
	switch n := r.IntN(9); {
	case depth > 0 && n < 3:
		return slices.Concat(randomWords(r, depth-1), strings.Fields(pick("and", "or", "||", "")), randomWords(r, depth-1))
	case depth > 0 && n == 3:
		return append([]string{pick("not", "!")}, randomWords(r, depth-1)...)
	case depth > 0 && n == 4:
		return slices.Concat([]string{"("}, randomWords(r, depth-1), []string{")"})
	case n == 5:
		return []string{"has", field}
	case n == 6:
		return []string{field, pick("in", "not in"), "(", literal, ",", "2", ")"}
	}
	return []string{field, pick("=", "!=", "<", ">=", "~", "=~"), literal}
}

// ungrouped lists an expression's comparisons in order.
func ungrouped(e Expr) (leaves []Expr) {
	if e.Op > Not {
		return []Expr{e}
	}
	for _, operand := range e.Operands {
		leaves = append(leaves, ungrouped(operand)...)
	}
	return leaves
}

// holdsCall reports whether an expression uses a function, of which the release had none.
func holdsCall(e Expr) bool {
	return slices.ContainsFunc(ungrouped(e), func(leaf Expr) bool { return leaf.Term.Of != nil || leaf.Op == Under })
}

// tookWords reports whether the release took several words with a parenthesis among them for one value.
func tookWords(e Expr) bool {
	return slices.ContainsFunc(ungrouped(e), func(leaf Expr) bool {
		return len(leaf.Literals) == 1 && strings.Contains(leaf.Literals[0].Text, " ") && strings.Contains(leaf.Literals[0].Text, "(")
	})
}

func TestWhatTheReleaseParsedParsesToTheSameTree(t *testing.T) {
	const tries = 20_000
	r, compared, failures := rand.New(rand.NewPCG(1, 1)), 0, 0
	for i := 0; i < tries && failures < 10; i++ {
		between := []string{"", " ", " ", "\x00"}[:3+i%2]
		var text strings.Builder
		for _, word := range randomWords(r, 2) {
			text.WriteString(between[r.IntN(len(between))] + word)
		}
		args := strings.Split(strings.TrimPrefix(text.String(), "\x00"), "\x00")
		want, err := parseReleased(args...)
		if err != nil {
			continue
		}
		compared++
		got, err := Parse(args...)
		if err == nil && tookWords(want) && holdsCall(got) {
			continue // an argument that parses as conditions is those conditions
		}
		wants, gots := []Expr{want}, []Expr{got}
		if isRegrouped(args) {
			wants, gots = ungrouped(want), ungrouped(got)
		}
		if err != nil || !cmp.Equal(wants, gots) {
			failures++
			t.Errorf("%q gave %s, %v; the release gave %s", args, spell(got), err, spell(want))
		}
	}
	if compared < tries/3 {
		t.Errorf("the release parsed only %d of %d", compared, tries)
	}
}

// isRegrouped reports whether the release joined the arguments although one is a group by itself.
func isRegrouped(args []string) bool {
	var joined, group bool
	for _, arg := range args {
		e, err := releasedArgument(arg)
		joined, group = joined || err != nil, group || err == nil && len(e.Operands) > 1
	}
	return joined && group
}
