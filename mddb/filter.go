package mddb

import (
	"cmp"
	"context"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/decode"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/tx"
	"github.com/mddb-go/mddb/internal/view"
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
	// Formulas are definitions such as "worth=price * count", in the language of Obsidian's Bases. The
	// query can then use formula.worth as it does a field. In a formula, "this" is the row.
	Formulas []string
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
	return db.ask(ctx, q, func(a *answer, _ *cache.Snapshot) error { return a.readRows() })
}

// stream runs a query and leaves its rows to a function, which is called once, and may take its time.
func (db *DB) stream(ctx context.Context, q Query, rows func(*answer) error) (*Result, error) {
	var rowsErr error
	res, err := db.ask(ctx, q, func(a *answer, s *cache.Snapshot) error {
		if err := a.TestPage(); err != nil {
			return err
		}
		if err := s.Pin(); err != nil {
			return err
		}
		rowsErr = rows(a)
		return nil
	})
	return res, cmp.Or(err, rowsErr)
}

// ask runs a query, and lends finish the answer while its snapshot lasts.
func (db *DB) ask(ctx context.Context, q Query, finish func(*answer, *cache.Snapshot) error) (*Result, error) {
	c, err := db.ix.Config()
	if err != nil {
		return nil, err
	}
	plan, err := q.bind(c)
	if err != nil {
		return nil, err
	}
	var a answer
	err = db.ix.Read(ctx, c.Linked(plan.NeedsLinks), q.Cached, func(s *cache.Snapshot) error {
		if err := a.ask(ctx, c, plan, s); err != nil {
			return err
		}
		return finish(&a, s)
	})
	if err != nil {
		return nil, public(err)
	}
	return a.result, nil
}

func (q *Query) bind(c *cache.Config) (_ *query.Plan, err error) {
	var computed *query.Computed
	formulas, err := formulasByName(q.Formulas)
	if len(formulas) > 0 {
		computed, err = view.Fields(c, formulas)
	}
	if err != nil {
		return nil, err
	}
	return tx.Bind(c, query.Request{
		Where: q.Where.expr, Sort: q.Sort, Natural: q.Natural, Offset: q.Offset, Limit: q.Limit,
		Fields: q.Fields, KeysOnly: q.KeysOnly, CountOnly: q.CountOnly, CountBy: q.CountBy, Computed: computed,
	})
}

// answer is what one snapshot says to a query.
type answer struct {
	*query.Answer
	result *Result // with no rows, until they are read
}

func (a *answer) ask(ctx context.Context, c *cache.Config, plan *query.Plan, s *cache.Snapshot) error {
	return a.askBy(ctx, c, s, func(source query.Source) (*query.Answer, error) { return plan.Run(ctx, source) })
}

// askBy is ask for a caller who runs the plan itself.
func (a *answer) askBy(ctx context.Context, c *cache.Config, s *cache.Snapshot, run func(query.Source) (*query.Answer, error)) error {
	skipped, err := s.Faults()
	if err := cmp.Or(err, c.Refuse(skipped)); err != nil {
		return err
	}
	a.Answer, err = run(tx.SourceOf(ctx, s))
	if err != nil {
		return err
	}
	warnings, err := a.Warnings(query.Scrutiny{})
	if err != nil {
		return err
	}
	a.result = &Result{Rows: []Row{}, Total: a.Total, Skipped: publicFaults(skipped)}
	for _, count := range a.Counts {
		a.result.Counts = append(a.result.Counts, Count(count))
	}
	for _, w := range warnings {
		a.result.Warnings = append(a.result.Warnings, w.Spell(c.Speller))
	}
	notices, err := s.Notices(ctx, query.LacksField(warnings))
	a.result.Warnings = append(a.result.Warnings, notices...)
	return err
}

func (a *answer) readRows() error {
	rows := make([]Row, len(a.Slots))
	a.result.Rows = rows
	return a.Rows(func(place int, row query.Row) { rows[place] = Row(row) })
}
