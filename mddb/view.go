package mddb

import (
	"context"
	"slices"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/tx"
	"github.com/mddb-go/mddb/internal/view"
)

// ViewQuery asks for a saved view, of the kind that Obsidian keeps in .base files.
type ViewQuery struct {
	// File is a .base file, by its path or its name, or else a document with a base code
	// block or embed, found as by [DB.Resolve]. With no File, Source is the text of a base.
	File   string
	Source []byte
	// View names one of the views. By default it is the first.
	View string
	// This is the file that "this" stands for, found as File is. By default it is File.
	This string
	// Cached is as in a [Query].
	Cached bool
}

// ViewResult is what a view shows. Skipped and Warnings are as in a [Result].
type ViewResult struct {
	View    string    `json:"view"`
	Columns []Column  `json:"columns"`
	Rows    []ViewRow `json:"rows"`
	// Summaries has the value of each, by the name of its column.
	Summaries map[string]any `json:"summaries"`
	Skipped   Faults         `json:"-"`
	Warnings  []string       `json:"-"`
}

// Column is one of a view.
type Column struct {
	// Name is that of the field in each row, such as price, file.name or formula.worth.
	Name        string `json:"name"`
	DisplayName string `json:"display_name"`
	// Summary names the column's, such as Sum, if it has one.
	Summary string `json:"summary,omitempty"`
}

// ViewRow is a file in a view. One that is no document has its path for a key.
type ViewRow struct {
	Row
	// Group points to the value that the row is grouped by, if the view has groups.
	Group *any `json:"group,omitempty"`
}

// View runs a saved view. A bad base, a bad formula or an unknown view fails with [ErrQuery].
func (db *DB) View(ctx context.Context, q ViewQuery) (*ViewResult, error) {
	c, views, thisPath, err := db.readViews(ctx, q)
	if err == nil && q.This != "" {
		thisPath, err = db.findFile(ctx, q.This)
	}
	if err != nil {
		return nil, err
	}
	chosen, err := view.Choose(views, q.View)
	if err != nil {
		return nil, err
	}
	saved, err := chosen.Compile()
	if err != nil {
		return nil, err
	}
	plan, err := tx.Bind(c, query.Request{CountOnly: true, Computed: saved.Needs()})
	if err != nil {
		return nil, err
	}
	var a answer
	var shown *view.Result
	err = db.ix.Read(ctx, c.Linked(plan.NeedsLinks), q.Cached, func(s *cache.Snapshot) error {
		err := a.askBy(ctx, c, s, func(source query.Source) (_ *query.Answer, err error) {
			shown, err = saved.Run(ctx, c, source, thisPath)
			if err != nil {
				return nil, err
			}
			return plan.Run(ctx, source)
		})
		if err != nil {
			return err
		}
		return s.TestLast(ctx, shown.Slots, false)
	})
	if err != nil {
		return nil, public(err)
	}
	result := publicView(saved, shown)
	result.Skipped, result.Warnings = a.result.Skipped, withWarnings(c, slices.Concat(saved.Warnings, a.result.Warnings), shown.Warnings)
	return result, nil
}

// withWarnings adds those that have not been given yet.
func withWarnings(c *cache.Config, given []string, more []query.Warning) []string {
	for _, w := range more {
		if text := w.Spell(c.Speller); !slices.Contains(given, text) {
			given = append(given, text)
		}
	}
	return given
}

func publicView(saved *view.Plan, shown *view.Result) *ViewResult {
	result := &ViewResult{View: saved.Name, Rows: make([]ViewRow, len(shown.Rows)), Summaries: map[string]any{}}
	summaryOf := map[string]string{}
	for _, s := range shown.Summaries {
		result.Summaries[s.Property], summaryOf[s.Property] = s.Value.Go(), s.Name
	}
	for _, c := range saved.Columns {
		result.Columns = append(result.Columns, Column{c.Name, c.DisplayName, summaryOf[c.Name]})
	}
	for i, row := range shown.Rows {
		result.Rows[i].Row = Row{row.Key, row.Path, make(map[string]any, len(row.Cells))}
		for at := range row.Cells {
			result.Rows[i].Fields[saved.Columns[at].Name] = row.Cells[at].Go()
		}
		if shown.Grouped {
			result.Rows[i].Group = new(row.Group.Go())
		}
	}
	return result
}

// Views returns the names of the views in q.File or q.Source. One with no name of its own goes by its place, from 1.
func (db *DB) Views(ctx context.Context, q ViewQuery) ([]string, error) {
	_, views, _, err := db.readViews(ctx, q)
	return view.Names(views), err
}
