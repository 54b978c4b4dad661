package mcp

import (
	"cmp"
	"context"
	"errors"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

func viewTool() tool {
	return tool{
		name: "view", description: "Run a view that Obsidian saved in a .base file or a note. Returns one page of rows, and the names of all its views.",
		arguments: map[string]property{
			"file":   text("the .base file, or the note"),
			"view":   text("its name; with none, the first"),
			"this":   text(`the key of the file that "this" stands for`),
			"limit":  integer("the most rows to return"),
			"offset": integer("give next_offset to go on"),
		},
		required: []string{"file"},
	}
}

type viewArguments struct {
	File, View, This string
	Limit, Offset    int
}

type viewRow struct {
	row
	Group *any `json:"group,omitempty"`
}

type viewPage struct {
	View         string         `json:"view"`
	Views        []string       `json:"views"`
	Columns      []mddb.Column  `json:"columns"`
	Total        int            `json:"total"`
	Rows         []viewRow      `json:"rows"`
	Summaries    map[string]any `json:"summaries"`
	NextOffset   int            `json:"next_offset,omitempty"`
	Skipped      mddb.Faults    `json:"skipped,omitempty"`
	SkippedTotal int            `json:"skipped_total,omitempty"`
	Warnings     []string       `json:"warnings,omitempty"`
}

func (s *server) view(ctx context.Context, in viewArguments) (*viewPage, error) {
	if in.Limit < 0 || in.Offset < 0 {
		return nil, errors.New(`"limit" and "offset" cannot be negative`)
	}
	q := mddb.ViewQuery{File: in.File, View: in.View, This: in.This}
	shown, err := s.db.View(ctx, q)
	if err != nil {
		return nil, err
	}
	names, err := s.db.Views(ctx, q)
	if err != nil {
		return nil, err
	}
	rest := shown.Rows[min(in.Offset, len(shown.Rows)):]
	rows := showFirst(rest, min(cmp.Or(in.Limit, defaultLimit), mostRows), func(r mddb.ViewRow) viewRow {
		if r.Group != nil && sizeOf(*r.Group) > messageBytes {
			r.Group = new(any(clip(render.Value(*r.Group), messageBytes)))
		}
		return viewRow{fitRow(r.Row), r.Group}
	})
	p := &viewPage{
		View: clip(shown.View, nameBytes), Views: clipTexts(names, maxFields, nameBytes), Columns: within(head(shown.Columns, maxFields), headerBytes),
		Total: len(shown.Rows), Rows: within(rows, pageBytes), Summaries: fitRow(mddb.Row{Fields: shown.Summaries}).Fields,
		Skipped: showFaults(shown.Skipped, maxFaults), SkippedTotal: len(shown.Skipped), Warnings: showWarnings(shown.Warnings),
	}
	if len(p.Rows) < len(rest) {
		p.NextOffset = in.Offset + len(p.Rows)
	}
	return p, nil
}
