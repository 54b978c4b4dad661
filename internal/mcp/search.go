package mcp

import (
	"cmp"
	"context"
	"fmt"

	"github.com/mddb-go/mddb/mddb"
)

const (
	defaultHits, mostHits = 10, 80
	// An answer of up to defaultHits takes at most searchBytes, unless fields were asked for.
	searchBytes = 4000
	// shortestSnippet still reaches past the first word that was found.
	shortestSnippet = 60
)

func searchTool() tool {
	return tool{
		name: "search", description: "Find documents by the words in them, the best first. Each hit has a snippet, its line, and a section that get takes.",
		arguments: map[string]property{
			"words":  text(`any of these may occur, in any form; a "quoted phrase" must`),
			"where":  text("a condition that hits must meet, as in filter"),
			"fields": texts("the fields to return; with none, the title"),
			"limit":  integer(fmt.Sprintf("the most hits to return, %d by default", defaultHits)),
			"offset": integer("give next_offset to go on"),
		},
		required: []string{"words"},
	}
}

type searchArguments struct {
	Words, Where  string
	Fields        []string
	Limit, Offset int
}

type hit struct {
	row
	Score   float64 `json:"score"`
	Section string  `json:"section"`
	Line    int     `json:"line"`
	Snippet string  `json:"snippet"`
}

type hits struct {
	Rows         []hit       `json:"rows"`
	NextOffset   int         `json:"next_offset,omitempty"`
	Skipped      mddb.Faults `json:"skipped,omitempty"`
	SkippedTotal int         `json:"skipped_total,omitempty"`
	Warnings     []string    `json:"warnings,omitempty"`
}

func (s *server) search(ctx context.Context, in searchArguments) (*hits, error) {
	where, err := mddb.ParseExpr(in.Where)
	if err != nil {
		return nil, err
	}
	limit := min(cmp.Or(in.Limit, defaultHits), mostHits)
	// One more than asked for shows whether there is another page.
	found, err := s.db.Search(ctx, in.Words, mddb.Query{Where: where, Fields: in.Fields, Offset: in.Offset, Limit: limit + 1})
	if err != nil {
		return nil, err
	}
	answer := &hits{Skipped: showFaults(found.Skipped, 1), SkippedTotal: len(found.Skipped), Warnings: showWarnings(found.Warnings)}
	answer.Rows = showFirst(found.Hits, limit, func(h mddb.Hit) hit {
		if len(in.Fields) == 0 {
			h.Fields = titleOnly(h.Fields)
		}
		return hit{fitRow(h.Row), h.Score, h.Section, h.Line, h.Snippet}
	})
	answer.NextOffset = in.Offset + limit // for now, so that it has room
	if len(in.Fields) == 0 {
		answer.shrink(searchBytes * max(limit, defaultHits) / defaultHits)
	} else {
		answer.Rows = within(answer.Rows, pageBytes)
	}
	answer.NextOffset = 0
	if len(answer.Rows) < len(found.Hits) {
		answer.NextOffset = in.Offset + len(answer.Rows)
	}
	return answer, nil
}

func titleOnly(fields map[string]any) map[string]any {
	if title, isText := fields["title"].(string); isText && len(title) <= nameBytes {
		return map[string]any{"title": title}
	}
	return map[string]any{}
}

// shrink makes the answer fit. It drops the titles first, then shortens the snippets, and last leaves hits to the next page.
func (a *hits) shrink(room int) {
	if sizeOf(a) <= room {
		return
	}
	longest := 0
	for i := range a.Rows {
		a.Rows[i].Fields, longest = map[string]any{}, max(longest, sizeOf(a.Rows[i].Snippet))
	}
	for size := longest; sizeOf(a) > room && size >= shortestSnippet; size -= 10 {
		for i := range a.Rows {
			a.Rows[i].Snippet = clip(a.Rows[i].Snippet, size)
		}
	}
	for sizeOf(a) > room && len(a.Rows) > 1 {
		a.Rows = a.Rows[:len(a.Rows)-1]
	}
}
