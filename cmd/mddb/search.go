package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

func (a *app) searchCommand() *cobra.Command {
	var f filterFlags
	var where []string
	cmd := &cobra.Command{
		Use:   "search WORDS...",
		Short: "List the documents that hold some words, the best first",
		Long: `List the documents that hold any of the words, the best first, and say where in each to look.
Letter case, accents and English endings are ignored. A phrase in double quotes must occur;
put single quotes around it, so that the shell leaves those in.

In a pipe, each line has the key, score, section, line and snippet, and then any --fields.
A folder's first search reads every document. Later ones read only what has changed.`,
		SuggestFor: []string{"grep"},
		Example: `  mddb search lock timeout
  mddb search '"lock timeout"' retry --where 'status!=done' --fields status
  mddb search descaling --limit 3 --format paths`,
		Args:              cobra.MinimumNArgs(1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(_ *cobra.Command, args []string) (err error) {
			f.query.Where, err = mddb.ParseExpr(where...)
			if err != nil {
				return err
			}
			if err := f.validateFlags(a.json); err != nil {
				return err
			}
			if f.query.Limit == 0 {
				f.query.Offset = math.MaxInt // no hit, where a Limit of 0 would give all
			}
			return a.with(func(ctx context.Context, db *mddb.DB) error {
				found, err := db.Search(ctx, strings.Join(args, " "), f.query)
				if err != nil {
					return err
				}
				err = a.printHits(found.Hits, f)
				a.warnAfterRows(found.Skipped, found.Warnings...)
				return err
			})
		},
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&where, "where", nil, "list only the documents that match `EXPR`, as in filter; may be repeated")
	flags.IntVar(&f.query.Limit, "limit", 10, "print at most `N` documents")
	flags.IntVar(&f.query.Offset, "offset", 0, "skip the best `N` documents")
	a.addRowFlags(cmd, &f)
	completeFlags(cmd, a.completeComparison, "where")
	return cmd
}

func (a *app) printHits(hits []mddb.Hit, f filterFlags) error {
	terminal, heading := screen(os.Stdout), append([]string{"key", "score", "section", "line", "snippet"}, f.query.Fields...)
	switch {
	case strings.HasPrefix(f.format, "json"):
		printJSONItems(a.out, hits, f.format)
	case f.format == "paths":
		for _, h := range hits {
			a.printPaths([]mddb.Row{h.Row}, f.null)
		}
	case f.format == "csv":
		return csv.NewWriter(a.out).WriteAll(append([][]string{heading}, hitCells(hits, f.query.Fields, render.CSVCell)...))
	case terminal.Width == 0 || f.null || f.format == "markdown":
		a.printCells(heading, hitCells(hits, f.query.Fields, render.Value), f)
	default:
		for _, h := range hits {
			a.printForPerson(terminal, h, f.query.Fields)
		}
	}
	return nil
}

func hitCells(hits []mddb.Hit, fields []string, spell func(any) string) (rows [][]string) {
	for _, h := range hits {
		row := []string{spell(h.Key), strconv.FormatFloat(h.Score, 'f', -1, 64), spell(h.Section), strconv.Itoa(h.Line), spell(h.Snippet)}
		for _, field := range fields {
			row = append(row, spell(h.Fields[field]))
		}
		rows = append(rows, row)
	}
	return rows
}

// printForPerson gives the place as PATH:LINE, which terminals and editors can open, and the snippet below it.
func (a *app) printForPerson(terminal render.Screen, h mddb.Hit, fields []string) {
	place := []string{fmt.Sprintf("%s:%d", a.openablePath(h.Path), h.Line)}
	if h.Section != "" {
		place = append(place, h.Section)
	}
	for _, field := range fields {
		place = append(place, field+": "+render.Value(h.Fields[field]))
	}
	fmt.Fprintln(a.out, render.Escape(strings.Join(place, "  ")))
	terminal.Passage(a.out, h.Snippet, h.Marks)
}
