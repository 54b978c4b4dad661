package query

import (
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// lengthTerm evaluates len(f). For a list of documents it counts, and builds no keys.
func (p *Plan) lengthTerm(argument Term, in scope) (*term, error) {
	of, err := p.bindWhole(argument, in)
	if err != nil {
		return nil, err
	}
	return &term{
		of: of, groupedBy: of.groupedBy, cost: max(costOfRow, of.cost),
		declared: &rules.Field{Type: rules.Integer}, wants: "a number of items", ifUnknown: numberOf(0),
		value: func(w *worker, s subject) value.Value {
			if of.list != nil {
				return numberOf(len(of.list.items[s.row.Number]))
			}
			return numberOf(lengthOf(new(of.value(w, s))))
		},
	}, nil
}

func lengthOf(v *value.Value) (n int) {
	if v.Kind != value.List && !isBlank(v) && (v.Kind != value.Map || len(v.Items) > 0) {
		return 1
	}
	for i := range v.Items {
		if !isBlank(&v.Items[i]) {
			n++
		}
	}
	return n
}

func isBlank(v *value.Value) bool { return !v.Present() || v.Kind == value.Text && v.Text == "" }
