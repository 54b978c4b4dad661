package mddb

import (
	"context"
	"slices"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/decode"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// Query asks for documents. The zero Query asks for all, with all their fields.
type Query struct {
	Where Expr
	// Sort names fields, each with a leading - to descend. Absent values come
	// last, and ties, like all rows with no Sort, go by key.
	Sort []string
	// Natural sorts digits by their value and ignores letter case, in keys too.
	Natural bool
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
	// Warnings name likely slips, such as a field that no document has or a value that
	// nearly matches, and markdown files that were not looked at.
	Warnings []string
}

// Row is a document's key and fields.
type Row struct {
	Key    string         `json:"key"`
	Path   string         `json:"path"` // under the folder
	Fields map[string]any `json:"fields"`
}

// Decode stores the fields in the struct or map that target points to. Names are those
// of json tags, or else of yaml tags, in any letter case, and a date fills a time.Time.
// A string field tagged mddb:"key" receives the key.
func (r Row) Decode(target any) error { return decode.Row(r.Key, r.Fields, target) }

// Count says how often a value, spelled as text, occurs.
type Count struct {
	Value string `json:"value"`
	Count int    `json:"count"`
}

// Filter returns the documents that match, as they are now. With a schema and
// without SkipInvalid, an invalid document fails it with [ErrFieldValue].
func (db *DB) Filter(ctx context.Context, q Query) (*Result, error) {
	return db.ask(ctx, q, nil)
}

// ask runs a query. With stream, the rows are left to that, which is called once, and may take its time.
func (db *DB) ask(ctx context.Context, q Query, stream func(*answer) error) (*Result, error) {
	c, err := db.ix.Config()
	if err != nil {
		return nil, err
	}
	request := q.request()
	request.Streams = stream != nil
	plan, err := bind(c, request)
	if err != nil {
		return nil, err
	}
	var a answer
	var streamErr error
	err = db.ix.Read(ctx, c.Linked(plan.NeedsLinks), q.Cached, func(s *cache.Snapshot) error {
		if err := a.ask(ctx, c, plan, s); err != nil || stream == nil {
			return err
		}
		if err := s.Pin(); err != nil {
			return err
		}
		streamErr = stream(&a)
		return nil
	})
	if err != nil {
		return nil, public(err)
	}
	return a.result(), streamErr
}

func (q *Query) request() query.Request {
	return query.Request{
		Where: q.Where.expr, Sort: q.Sort, Natural: q.Natural, Offset: q.Offset, Limit: q.Limit,
		Fields: q.Fields, KeysOnly: q.KeysOnly, CountOnly: q.CountOnly, CountBy: q.CountBy,
	}
}

// bind works out anew what today and now are.
func bind(c *cache.Config, r query.Request) (*query.Plan, error) {
	r.Now, r.ID = sys.Now(), c.ID
	return query.Bind(r, c.Declared)
}

func sourceOf(s *cache.Snapshot) query.Source { return query.Source{Table: s.Table, Bodies: s.Bodies} }

// answer is what one snapshot says to a query.
type answer struct {
	*query.Answer
	skipped []value.Fault
	notices []string // about the folder
}

func (a *answer) ask(ctx context.Context, c *cache.Config, plan *query.Plan, s *cache.Snapshot) (err error) {
	*a = answer{}
	a.skipped, err = s.Faults()
	if err == nil {
		err = c.Refuse(a.skipped)
	}
	if err == nil {
		a.Answer, err = plan.Run(ctx, sourceOf(s))
	}
	if err == nil {
		a.notices, err = s.Notices(ctx, slices.ContainsFunc(a.Warnings, func(w query.Warning) bool { return w.Unknown != "" }))
	}
	return err
}

func (a *answer) result() *Result {
	res := &Result{Rows: make([]Row, len(a.Rows)), Total: a.Total, Skipped: publicFaults(a.skipped)}
	for i, row := range a.Rows {
		res.Rows[i] = Row(row)
	}
	for _, count := range a.Counts {
		res.Counts = append(res.Counts, Count(count))
	}
	for _, warning := range a.Warnings {
		res.Warnings = append(res.Warnings, warning.Text)
	}
	res.Warnings = append(res.Warnings, a.notices...)
	return res
}
