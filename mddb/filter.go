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
	plan, err := bind(c, q.request())
	if err != nil {
		return nil, err
	}
	var a answer
	err = db.ix.Read(ctx, c, q.Cached, func(s *cache.Snapshot) error { return a.ask(ctx, c, plan, s) })
	if err != nil {
		return nil, public(err)
	}
	return a.result(), nil
}

func (q *Query) request() query.Request {
	return query.Request{
		Where: q.Where.expr, Sort: q.Sort, Offset: q.Offset, Limit: q.Limit,
		Fields: q.Fields, KeysOnly: q.KeysOnly, CountOnly: q.CountOnly, CountBy: q.CountBy,
	}
}

func bind(c *cache.Config, r query.Request) (*query.Plan, error) { return query.Bind(r, c.Declared) }

// answer is what one snapshot says to a query.
type answer struct {
	*query.Answer
	skipped []value.Fault
	notices []string // about the folder
}

func (a *answer) ask(ctx context.Context, c *cache.Config, plan *query.Plan, s *cache.Snapshot) (err error) {
	*a = answer{}
	a.skipped, err = s.Faults(ctx)
	if err == nil {
		err = c.Refuse(a.skipped)
	}
	if err == nil {
		a.Answer, err = plan.Run(ctx, s.Table)
	}
	if err == nil && s.Live == 0 {
		a.notices, err = c.SuffixHint(ctx, s.Suffixes.First())
	}
	return err
}

func (a *answer) result() *Result {
	res := &Result{Rows: make([]Row, len(a.Rows)), Total: a.Total, Skipped: publicFaults(a.skipped), Warnings: a.notices}
	for i, row := range a.Rows {
		res.Rows[i] = Row(row)
	}
	for _, count := range a.Counts {
		res.Counts = append(res.Counts, Count(count))
	}
	for _, warning := range a.Warnings {
		res.Warnings = append(res.Warnings, warning.Text)
	}
	return res
}
