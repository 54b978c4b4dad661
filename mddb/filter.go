package mddb

import (
	"context"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/decode"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/value"
)

// Query asks for documents. The zero Query asks for all, with all their fields.
type Query struct {
	Where Expr
	// Sort names fields, each with a leading - to descend. Absent values come
	// last, and ties, like all rows with no Sort, go by key.
	Sort []string
	// Offset skips rows, and Limit, unless it is 0, caps them.
	Offset, Limit int
	// Fields names the fields that rows hold. With none, they hold all that the
	// document has and the schema, if there is one, declares.
	Fields []string
	// KeysOnly leaves each row's Fields nil, which is fastest.
	KeysOnly bool
	// CountOnly asks for the Total and no rows.
	CountOnly bool
	// CountBy asks, in place of rows, for the Counts of a field's values. Each
	// item of a list counts, and Offset and Limit apply to the counts.
	CountBy string
	// Cached skips the sweep: the answer is as of the cache's last update.
	Cached bool
}

// Result answers a [Query].
type Result struct {
	Rows []Row
	// Total is the number of matches, before Offset and Limit.
	Total int
	// Counts has the commonest value first.
	Counts []Count
	// Skipped says why each document that could not be considered was not.
	Skipped Faults
	// Warnings name likely slips, such as a field that no document has.
	Warnings []string
}

// Row is a document's key and fields.
type Row struct {
	Key    string         `json:"key"`
	Path   string         `json:"path"` // under the folder
	Fields map[string]any `json:"fields"`
}

// Decode stores the fields in the struct or map that target points to. Names
// are those of json tags, in any letter case, and a date fills a time.Time.
func (r Row) Decode(target any) error { return decode.Into(r.Fields, target) }

// Count says how often a value, spelled as text, occurs.
type Count struct {
	Value string `json:"value"`
	Count int    `json:"count"`
}

// Filter returns the documents that match, as they are now. With a schema and
// without SkipInvalid, an invalid document fails it with [ErrFieldValue].
func (db *DB) Filter(ctx context.Context, q Query) (*Result, error) {
	c, err := db.ix.Config()
	if err != nil {
		return nil, err
	}
	return filter(ctx, c, q, func(fn func(*cache.Snapshot) error) error { return db.ix.Read(ctx, c, q.Cached, fn) })
}

func filter(ctx context.Context, c *cache.Config, q Query, read func(func(*cache.Snapshot) error) error) (*Result, error) {
	plan, err := query.Bind(query.Request{
		Where: q.Where.expr, Sort: q.Sort, Offset: q.Offset, Limit: q.Limit,
		Fields: q.Fields, KeysOnly: q.KeysOnly, CountOnly: q.CountOnly, CountBy: q.CountBy,
	}, c.Declared)
	if err != nil {
		return nil, err
	}
	var answer *query.Answer
	var skipped []value.Fault
	err = read(func(s *cache.Snapshot) (err error) {
		skipped, err = s.Faults(ctx)
		if err == nil {
			err = c.Refuse(skipped)
		}
		if err == nil {
			answer, err = plan.Run(ctx, s.Table)
		}
		if err == nil && s.Live == 0 {
			answer.Warnings, err = c.SuffixHint(ctx, s.Suffixes.First())
		}
		return err
	})
	if err != nil {
		return nil, public(err)
	}
	res := &Result{Rows: make([]Row, len(answer.Rows)), Total: answer.Total, Skipped: publicFaults(skipped), Warnings: answer.Warnings}
	for i, row := range answer.Rows {
		res.Rows[i] = Row(row)
	}
	for _, count := range answer.Counts {
		res.Counts = append(res.Counts, Count(count))
	}
	return res, nil
}
