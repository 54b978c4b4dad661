package header

import "github.com/mddb-go/mddb/internal/value"

// form is how a value is written.
type form uint8

const (
	scalar    form = iota
	flow           // between brackets, in any syntax
	block          // a YAML list or map, an item a line
	table          // the top of a TOML header, or a [table]
	implied        // a TOML table that only dotted names spell
	tableList      // a TOML [[list]]
)

// node is a value with its place in the source.
type node struct {
	kind   value.Kind
	form   form
	name   string
	text   string // a TOML scalar's value
	line   int
	depth  int
	parent *node
	items  []*node

	entry      int // where its key or its dash starts, else the value
	after      int // past the colon, the equals sign or the dash
	start, end int // the value; a table ends with its last own field
}

func (n *node) tree() value.Value {
	v := value.Value{Kind: n.kind, Line: int32(n.line), Name: n.name, Text: n.text}
	for _, item := range n.items {
		v.Items = append(v.Items, item.tree())
	}
	return v
}
