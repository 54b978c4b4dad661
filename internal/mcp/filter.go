package mcp

import (
	"context"
	"fmt"
	"slices"

	"github.com/mddb-go/mddb/mddb"
)

// mostRows is more than a page can hold, since no row or count takes fewer than 16 bytes.
const mostRows = pageBytes / 16

func filterTool() tool {
	return tool{
		name: "filter", description: "Find documents by their frontmatter. Returns the total and one page of rows, without bodies.",
		arguments: map[string]property{
			"where":    text(`a condition, such as: status=open and (priority>=2 or tags=bug) and title~"log in"; with none, all match`),
			"fields":   texts(`the fields to return, such as ["title", "status"]; with none, all of them`),
			"sort":     texts(`the fields to sort by, such as ["-priority", "title"]; a - descends`),
			"natural":  boolean("sort digits by value, t2 before t10, and ignore letter case"),
			"limit":    integer(fmt.Sprintf("the most rows to return, %d by default; 0 gives only the total", defaultLimit)),
			"offset":   integer("how many rows to skip, from 0 up; give next_offset to go on"),
			"formulas": texts(`fields to work out, in the language of Obsidian's Bases: ["late=updated > due"] gives formula.late`),
			"count_by": text("a field: return how often each of its values occurs, in place of rows"),
		},
	}
}

type filterArguments struct {
	Where                  string
	Fields, Sort, Formulas []string
	Natural                bool
	Limit                  *int
	Offset                 int
	CountBy                string `json:"count_by"`
}

type page struct {
	Total        int          `json:"total"`
	Rows         []row        `json:"rows"`
	Counts       []mddb.Count `json:"counts,omitempty"`
	NextOffset   int          `json:"next_offset,omitempty"`
	Note         string       `json:"note,omitempty"`
	Skipped      mddb.Faults  `json:"skipped"`
	SkippedTotal int          `json:"skipped_total,omitempty"`
	Warnings     []string     `json:"warnings,omitempty"`
}

func (s *server) filter(ctx context.Context, in filterArguments) (*page, error) {
	where, err := mddb.ParseExpr(in.Where)
	if err != nil {
		return nil, err
	}
	limit := defaultLimit
	if in.Limit != nil {
		limit = min(*in.Limit, mostRows)
	}
	// One more than asked for shows whether there is another page.
	res, err := s.db.Filter(ctx, mddb.Query{
		Where: where, Fields: in.Fields, Sort: in.Sort, Natural: in.Natural, Offset: in.Offset, Limit: limit + 1, CountBy: in.CountBy, Formulas: in.Formulas,
	})
	if err != nil {
		return nil, err
	}
	p := &page{
		Total: res.Total, Rows: within(showFirst(res.Rows, limit, fitRow), pageBytes), Counts: within(clipCounts(res.Counts, limit, messageBytes), pageBytes),
		Skipped: showFaults(res.Skipped, maxFaults), SkippedTotal: len(res.Skipped), Warnings: showWarnings(res.Warnings),
	}
	found, given := len(res.Rows)+len(res.Counts), len(p.Rows)+len(p.Counts)
	if given < found {
		p.NextOffset = in.Offset + given
	}
	if given < min(found, limit) {
		p.Note = fmt.Sprintf(`only %d fit one reply; call again with "offset": %d, or name fewer "fields"`, given, p.NextOffset)
	}
	if limit == 0 && found > 0 {
		p.Note = `"limit": 0 gives only the total; give a greater one to see what was found`
	}
	if slices.ContainsFunc(p.Rows, func(r row) bool { return r.OmittedTotal > 0 }) {
		p.Warnings = append(p.Warnings, omittedAdvice)
	}
	return p, nil
}
