package query

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/graph"
	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

func spell(e Expr) string {
	if e.Op == And && len(e.Operands) == 1 {
		return spell(e.Operands[0])
	}
	parts := []string{[]string{"and", "or", "not", "func", "under", "any", "all", "has", "=", "<", "<=", ">", ">=", "~", "=~"}[e.Op]}
	for _, operand := range e.Operands {
		parts = append(parts, spell(operand))
	}
	if e.Op > Under {
		parts = append(parts, e.Term.label())
	}
	for _, l := range e.Literals {
		parts = append(parts, "<"+l.Text+">")
	}
	return "(" + strings.Join(parts, " ") + ")"
}

// A | stands between arguments.
var parsed = map[string]string{
	"a=1 or b=2 and not c=3":   "(or (= a <1>) (and (= b <2>) (not (= c <3>))))",
	"a=1 b>=2":                 "(and (= a <1>) (>= b <2>))",
	"a=1 or b=2|c=3":           "(and (or (= a <1>) (= b <2>)) (= c <3>))",
	"(a=1|or|b|=|2)":           "(or (= a <1>) (= b <2>))",
	"a = 1 AND !has b":         "(and (= a <1>) (not (has b)))",
	`a in (x, "y, z", To Do)`:  "(= a <x> <y, z> <To Do>)",
	"a=To Do|b!=Not in stock":  "(and (= a <To Do>) (not (= b <Not in stock>)))",
	"a=it's late (again)":      "(= a <it's late (again)>)",
	"a>2031-07-01 09:30":       "(> a <2031-07-01 09:30>)",
	`a=~"\d\\\"" b='\'`:        `(and (=~ a <\d\">) (= b <\>))`,
	"(a=f(x))":                 "(= a <f(x)>)",
	"a=https://x.example/?q=1": "(= a <https://x.example/?q=1>)",
	"empty(a) or len(b)>1":     "(or (= len(a) <0>) (> len(b) <1>))",
	"all(c, any(b, d=true))":   "(all (any (= d <true>) b) c)",
	"under(x y)|a<today-1w":    "(and (under <x y>) (< a <today-1w>))",
	"len(referrers(a))=0":      "(= len(referrers(a)) <0>)",
	"a=1 or b=2|has|c":         "(and (or (= a <1>) (= b <2>)) (has c))",
	"b=2031-07 or a>=1.2.3":    "(or (= b <2031-07>) (>= a <1.2.3>))",
	"file.links=[[k]]":         "(= file.links <[[k]]>)",
	"file.body~a file.tags=b":  "(and (~ file.body <a>) (= file.tags <b>))",
	"a=x not under(y)":         "(and (= a <x>) (not (under <y>)))",
	"a=x empty(b)":             "(and (= a <x>) (= len(b) <0>))",
	"a=Call len(b)":            "(= a <Call len(b)>)",
	"has len(a=1)":             "(and (has len) (= a <1>))",
	"a=To Do|or|b=1":           "(or (= a <To Do>) (= b <1>))",
	"has=1 or or=2 or has has": "(or (= has <1>) (= or <2>) (has has))",
}

func TestParse(t *testing.T) {
	for text, want := range parsed {
		if e, err := Parse(strings.Split(text, "|")...); err != nil || spell(e) != want {
			t.Errorf("%s gave %s, %v; want %s", text, spell(e), err, want)
		}
	}
}

func TestParseErrorsPointAtTheirColumn(t *testing.T) {
	for text, column := range map[string]int{
		"a": 2, "a=": 3, "=1": 1, "é=1 and": 8, "a=1)": 4, "(a=1": 5, `a="x`: 3, "a=>1": 3, "a in x": 6, "a in (x,)": 9,
		"a=open and blocked": 19, "a=(x": 5, "a=1 & b=2": 5, strings.Repeat("(", 66) + "a=1": 66,
	} {
		if _, err := Parse(text); !errors.Is(err, ErrQuery) || !strings.Contains(err.Error(), fmt.Sprintf("column %d:", column)) {
			t.Errorf("%s gave %v, want column %d", text, err, column)
		}
	}
}

func TestTheDeepestQueryThatParsesAlsoBinds(t *testing.T) {
	e, err := Parse(strings.Repeat("a=1 or b=1 and (", value.MaxDepth) + "c!=null" + strings.Repeat(")", value.MaxDepth))
	if err == nil {
		_, err = Bind(Request{Where: e}, nil)
	}
	if err != nil {
		t.Fatal(err)
	}
}

// FuzzQuery holds that any text is refused or answered, and that cells give the
// answer that the whole document does.
func FuzzQuery(f *testing.F) {
	for text := range parsed {
		f.Add(text, `{"a": "To Do", "b": [2, "2031-07-01", null], "c": {"d": true}, "A": 1.0}`, uint8(40))
	}
	f.Fuzz(func(t *testing.T, text, document string, room uint8) {
		e, err := Parse(strings.Split(text, "|")...)
		var plan *Plan
		if err == nil {
			plan, err = Bind(Request{Where: e}, nil)
		}
		if err != nil {
			if !errors.Is(err, ErrQuery) {
				t.Fatal(err)
			}
			return
		}
		fields, err := value.FromJSON([]byte(document))
		if err != nil || fields.Kind != value.Map || len(fields.GoMap()) != len(fields.Items) {
			return
		}
		var sample table.Sample
		sample.Add(&value.Value{Items: fields.Items[:(len(fields.Items)+1)/2]})
		l := sample.Layout(int(room))
		slots := table.New(table.ShapeFor(1, l), &table.Annex{Layout: l, Suffixes: folder.Markdown}, 1)
		slots.Fill(0, "k.md", table.Entry{}, &table.Content{Fields: fields})
		slots.Compact()
		source := Source{slots, func() (func(int) (text, file []byte, err error), func()) {
			return func(int) (text, file []byte, err error) { return []byte(document), []byte(document), nil }, func() {}
		}, graph.Around(t.Context(), folder.Scope{Root: t.TempDir(), Suffixes: folder.Markdown}, func() *site.Site { return new(site.Finder).Find("", site.None) }, nil, nil)}
		answer, err := plan.Run(t.Context(), source)
		if err == nil {
			_, err = answer.Warnings(Scrutiny{})
		}
		if err != nil {
			t.Fatal(err)
		}
		// The plain path reads the cells, and then the header as it was before it was stored.
		for _, header := range []*value.Value{nil, &fields} {
			err := answer.run.eachPart(answer.run.parts, func(w *worker) {
				if w.match(plan.where, subject{row: w.at(0).row, fields: header}) != answer.Matches(0) {
					t.Errorf("the columns gave %d, and the plain path on %v does not", answer.Total, header)
				}
			})
			if err != nil {
				t.Fatal(err)
			}
		}
	})
}
