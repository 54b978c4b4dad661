package mddb

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

const (
	describeSample = 5000
	commonValues   = 12
	longestCommon  = 80
)

// Description says what there is to ask about in a folder.
type Description struct {
	Documents int    `json:"documents"`
	Suffix    string `json:"suffix"`
	// Sampled is the number of documents that the counts are taken from: all the
	// valid ones, or at most 5,000 spread over the folder.
	Sampled int `json:"sampled"`
	// Declared says that the fields are a schema's, and no others can be queried.
	Declared bool `json:"declared"`
	// Fields are in the schema's order, or else the commonest first.
	Fields []FieldDescription `json:"fields"`
}

// FieldDescription describes one field.
type FieldDescription struct {
	Name string `json:"name"` // a dotted path
	// Types are those that its values have: text, number, boolean, date, list or map.
	Types       []string `json:"types"`
	Required    bool     `json:"required,omitempty"`
	Description string   `json:"description,omitempty"`
	Enum        []string `json:"enum,omitempty"`
	// Count is the number of sampled documents that have the field.
	Count  int     `json:"count"`
	Common []Count `json:"common"`
}

// Describe lists the folder's fields with their common values. It reads
// documents, not the cache, and writes nothing.
func (db *DB) Describe(ctx context.Context) (*Description, error) {
	c, err := db.ix.Config()
	if err != nil {
		return nil, err
	}
	scope, l, err := c.ListAll(ctx, sys.Moment{})
	if err != nil {
		return nil, err
	}
	d := &Description{Documents: len(l.Paths), Suffix: scope.Suffixes.First(), Declared: c.Declared != nil, Fields: []FieldDescription{}}
	seen := map[string]*fieldSample{}
	err = c.ReadInOrder(ctx, l.Paths, describeSample, func(_ string, doc *cache.Document) {
		if len(doc.Faults) == 0 {
			d.Sampled++
		}
		doc.Fields.Paths(func(path string, v *value.Value) {
			if seen[path] == nil {
				seen[path] = &fieldSample{types: map[string]bool{}, tally: query.Tally{}}
			}
			seen[path].add(v, d.Sampled)
		})
	})
	if err != nil {
		return nil, err
	}
	paths := slices.SortedFunc(maps.Keys(seen), func(a, b string) int {
		return cmp.Or(cmp.Compare(seen[b].documents, seen[a].documents), strings.Compare(a, b))
	})
	if d.Declared {
		paths = query.DeclaredPaths(c.Declared)
	}
	for _, path := range paths {
		f := cmp.Or(seen[path], &fieldSample{}).describe(path)
		if d.Declared {
			declared, _, _ := c.Declared.Find(path)
			f.declare(declared)
		}
		d.Fields = append(d.Fields, f)
	}
	return d, nil
}

type fieldSample struct {
	documents, last int
	types           map[string]bool
	tally           query.Tally
}

var kindNames = map[value.Kind]string{value.Bool: "boolean", value.Number: "number", value.Text: "text", value.List: "list", value.Map: "map"}

func (s *fieldSample) add(v *value.Value, document int) {
	if !v.Present() {
		return
	}
	if s.last != document {
		s.documents, s.last = s.documents+1, document
	}
	if _, isDate := value.ParseDate(v.Text); isDate {
		s.types["date"] = true
	} else {
		s.types[kindNames[v.Kind]] = true
	}
	scalars := v.Items
	if v.Kind != value.List {
		scalars = []value.Value{*v}
	}
	for i := range scalars {
		if item := &scalars[i]; item.Text != "" && len(item.Text) <= longestCommon {
			s.tally.Add(item, 1)
		}
	}
}

func (s *fieldSample) describe(path string) FieldDescription {
	f := FieldDescription{Name: path, Types: slices.AppendSeq([]string{}, maps.Keys(s.types)), Count: s.documents, Common: []Count{}}
	slices.Sort(f.Types)
	// Where no value repeats, a few show the form.
	for i, count := range s.tally.Counts() {
		if i < commonValues && (count.Count > 1 || i < 3 || len(s.tally) <= commonValues) {
			f.Common = append(f.Common, Count(count))
		}
	}
	return f
}

var typeNames = map[rules.Type]string{
	rules.Boolean: "boolean", rules.Integer: "number", rules.Number: "number", rules.String: "text",
	rules.Date: "date", rules.DateTime: "date", rules.Array: "list", rules.Object: "map",
}

func (f *FieldDescription) declare(d *rules.Field) {
	f.Required, f.Description = d.Required, d.Description
	if name, ok := typeNames[d.Type]; ok {
		f.Types = []string{name}
	}
	for d.Type == rules.Array {
		d = d.Items
	}
	for _, v := range d.Enum {
		f.Enum = append(f.Enum, v.Text)
	}
}
