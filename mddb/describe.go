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
	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

const (
	describeSample = 5000
	commonValues   = 12
	fewValues      = 4
	longestCommon  = 80
)

// Description says what there is to ask about in a folder.
type Description struct {
	Documents int    `json:"documents"`
	Suffix    string `json:"suffix"`
	// Sampled is the number of documents that the counts are taken from: all the
	// valid ones, or at most 5,000 spread over the folder.
	Sampled int `json:"sampled"`
	// Declared says that the fields are a schema's, followed by any others that documents have.
	Declared bool `json:"declared"`
	// Fields are in the schema's order, or else the commonest first.
	Fields []FieldDescription `json:"fields"`
	// Site is nil for a folder that belongs to no site or vault.
	Site *Site `json:"site,omitempty"`
}

// Site says by whose rules a folder's links are followed.
type Site struct {
	// Name is that of a generator, such as "hugo", or "obsidian".
	Name string `json:"name"`
	// Basis says in a few words which settings were found, and what was assumed.
	Basis string `json:"basis,omitempty"`
}

func siteOf(s *site.Site) *Site {
	if s.Name == site.None {
		return nil
	}
	return &Site{s.Name, s.Basis()}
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
	Count int `json:"count"`
	// Common is empty where hardly any value repeats, as with ids and titles, and where there is a Range.
	Common []Count `json:"common"`
	// Distinct is the number of different values, or of different items.
	Distinct int `json:"distinct,omitempty"`
	// Range is the least and the greatest of many dates or numbers.
	Range []string `json:"range,omitempty"`
	// Mixed counts the values of each type, if there are several.
	Mixed []Count `json:"mixed,omitempty"`
	// Twins are values that differ only in letter case, blanks or the like, such as open and Open.
	Twins [][]string `json:"twins,omitempty"`
}

// Describe lists the folder's fields with their common values. It reads
// documents, not the cache, and writes nothing.
func (db *DB) Describe(ctx context.Context) (*Description, error) {
	c, err := db.ix.Config()
	if err == nil {
		err = db.ix.AwaitCommit(ctx, c)
	}
	if err != nil {
		return nil, err
	}
	scope, l, err := c.ListAll(ctx, sys.Moment{})
	if err != nil {
		return nil, err
	}
	d := &Description{Documents: len(l.Paths), Suffix: scope.Suffixes.First(), Declared: c.Declared != nil, Fields: []FieldDescription{}}
	if err := db.tellNotices(ctx, c, scope, l); err != nil {
		return nil, err
	}
	d.Site = siteOf(c.Surroundings(ctx, scope.Suffixes, nil).Site())
	seen := map[string]*fieldSample{}
	err = c.ReadInOrder(ctx, l.Paths, describeSample, func(_ string, doc *cache.Document) {
		if len(doc.Faults) == 0 {
			d.Sampled++
		}
		doc.Fields.Paths(func(path string, v *value.Value) {
			if seen[path] == nil {
				seen[path] = &fieldSample{types: query.Tally{}, tally: query.Tally{}}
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
		declared := query.DeclaredPaths(c.Declared)
		paths = slices.Concat(declared, slices.DeleteFunc(paths, func(path string) bool { return slices.Contains(declared, path) }))
	}
	for _, path := range paths {
		f := cmp.Or(seen[path], &fieldSample{}).describe(path)
		if d.Declared {
			if declared, _, ok := c.Declared.Find(path); ok {
				f.declare(declared)
			}
		}
		d.Fields = append(d.Fields, f)
	}
	return d, nil
}

type fieldSample struct {
	documents, last int
	types, tally    query.Tally
}

func (s *fieldSample) add(v *value.Value, document int) {
	if !v.Present() {
		return
	}
	if s.last != document {
		s.documents, s.last = s.documents+1, document
	}
	kind := v.Kind.Name()
	if _, isDate := value.ReadDate(v.Text); isDate {
		kind = "date"
	}
	s.types.Add(&value.Value{Kind: value.Text, Text: kind}, 1)
	scalars := v.Items
	if v.Kind != value.List {
		scalars = []value.Value{*v}
	}
	for i := range scalars {
		if item := &scalars[i]; item.Text != "" {
			s.tally.Add(item, 1)
		}
	}
}

func (s *fieldSample) describe(path string) FieldDescription {
	f := FieldDescription{Name: path, Types: slices.AppendSeq([]string{}, maps.Keys(s.types)), Count: s.documents, Common: []Count{}, Distinct: len(s.tally)}
	slices.Sort(f.Types)
	for _, count := range s.types.Counts() {
		if len(s.types) > 1 {
			f.Mixed = append(f.Mixed, Count(count))
		}
	}
	counts, uses := s.tally.Counts(), 0
	for _, count := range counts {
		uses += count.Count
	}
	repeats := query.Repeats(len(counts), uses)
	if len(counts) > commonValues || !repeats || s.types["date"] != nil && len(counts) > 1 {
		f.Range = rangeOf(counts)
	}
	for _, count := range counts[:min(len(counts), commonValues)] {
		if repeats && f.Range == nil && len(count.Value) <= longestCommon && (count.Count > 1 || len(counts) <= commonValues) {
			f.Common = append(f.Common, Count(count))
		}
	}
	if repeats {
		f.Twins = twinsAmong(counts)
	}
	return f
}

// rangeOf returns nil unless most of the values are dates, or most are numbers.
func rangeOf(counts []query.Count) []string {
	var dates, numbers []string
	for _, count := range counts {
		if _, ok := value.ReadDate(count.Value); ok {
			dates = append(dates, count.Value)
		} else if value.IsNumber(count.Value) {
			numbers = append(numbers, count.Value)
		}
	}
	byInstant := func(a, b string) int {
		x, _ := value.ReadDate(a)
		y, _ := value.ReadDate(b)
		return x.CompareInstants(y)
	}
	switch {
	case 2*len(dates) > len(counts):
		return []string{slices.MinFunc(dates, byInstant), slices.MaxFunc(dates, byInstant)}
	case 2*len(numbers) > len(counts):
		return []string{slices.MinFunc(numbers, value.CompareNumbers), slices.MaxFunc(numbers, value.CompareNumbers)}
	}
	return nil
}

// twinsAmong returns the first few sets, the commonest value of each first.
func twinsAmong(counts []query.Count) (twins [][]string) {
	byKey := map[uint64][]string{}
	for _, count := range counts {
		key := query.LooseKey(count.Value)
		byKey[key] = append(byKey[key], count.Value)
	}
	for _, count := range counts {
		set := byKey[query.LooseKey(count.Value)]
		if len(set) > 1 && set[0] == count.Value && len(count.Value) <= longestCommon && len(twins) < fewValues {
			twins = append(twins, set)
		}
	}
	return twins
}

func (f *FieldDescription) declare(d *rules.Field) {
	f.Required, f.Description = d.Required, d.Description
	if d.Type != rules.Any {
		f.Types = []string{d.Type.Name()}
	}
	d = d.Innermost()
	for _, v := range d.Enum {
		f.Enum = append(f.Enum, v.Text)
	}
}
