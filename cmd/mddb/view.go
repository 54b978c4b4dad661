package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

func (a *app) viewCommand() *cobra.Command {
	var f filterFlags
	var q mddb.ViewQuery
	var list bool
	cmd := &cobra.Command{
		Use:   "view FILE [VIEW]",
		Short: "Run a view that Obsidian saved",
		Long: `Run a view of a .base file, of a document's base code block or embed, or of
standard input (-). With no VIEW it is the first. Files that are no documents are rows too.
See 'mddb help formulas' for the language.`,
		Example: `  mddb view Books.base --list
  mddb view Books.base 'Top rated' --format markdown
  mddb view Related.base --this 'Some note'
  echo 'filters: file.ext == "png"' | mddb view -`,
		Args:              cobra.RangeArgs(1, 2),
		ValidArgsFunction: a.completeView,
		RunE: func(_ *cobra.Command, args []string) (err error) {
			if err := f.validateFlags(a.json); err != nil {
				return err
			}
			q.File, q.View, q.Cached, a.options.WorkDir = args[0], strings.Join(args[1:], ""), f.query.Cached, "."
			switch q.File {
			case "":
				return usage("FILE is empty")
			case "-":
				const mostRead = 2 << 20 // the library refuses less
				q.File = ""
				q.Source, err = io.ReadAll(io.LimitReader(os.Stdin, mostRead))
			}
			if err != nil {
				return err
			}
			return a.with(func(ctx context.Context, db *mddb.DB) error {
				if list {
					return a.listViews(ctx, db, q)
				}
				shown, err := db.View(ctx, q)
				if err != nil {
					return err
				}
				err = a.printView(shown, f)
				a.warnAfterRows(shown.Skipped, shown.Warnings...)
				return err
			})
		},
	}
	cmd.Flags().StringVar(&q.This, "this", "", "have \"this\" stand for `KEY`, and not for FILE")
	cmd.Flags().BoolVar(&list, "list", false, "print the names of the views")
	a.addFormatFlags(cmd, &f)
	completeFlags(cmd, a.completeKey, "this")
	return cmd
}

func (a *app) listViews(ctx context.Context, db *mddb.DB, q mddb.ViewQuery) error {
	names, err := db.Views(ctx, q)
	if err != nil {
		return err
	}
	return a.print(names, func() {
		for _, name := range names {
			fmt.Fprintln(a.out, render.Escape(name))
		}
	})
}

// completeView leaves the first argument to the shell, which knows the files.
func (a *app) completeView(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	if len(args) != 1 {
		return nil, cobra.ShellCompDirectiveDefault
	}
	a.options.WorkDir = "."
	return a.suggest(typed, func(ctx context.Context, db *mddb.DB) []string {
		names, _ := db.Views(ctx, mddb.ViewQuery{File: args[0]})
		return names
	}), wholeWord
}

func (a *app) printView(shown *mddb.ViewResult, f filterFlags) error {
	switch f.format {
	case "json":
		return render.JSON(a.out, shown)
	case "jsonl":
		printJSONItems(a.out, shown.Rows, f.format)
	case "paths":
		for _, row := range shown.Rows {
			a.printPaths([]mddb.Row{row.Row}, f.null)
		}
	case "csv":
		heading, rows := viewCells(shown, render.CSVCell, false)
		return csv.NewWriter(a.out).WriteAll(append([][]string{heading}, rows...))
	default:
		// A script that reads a pipe takes each line for a row.
		heading, rows := viewCells(shown, render.Value, f.format == "markdown" || !f.null && screen(os.Stdout).Width > 0)
		a.printCells(heading, rows, f)
	}
	return nil
}

// viewCells has the key, the columns and any group. With summaries, a last row has those.
func viewCells(shown *mddb.ViewResult, spell func(any) string, summaries bool) (heading []string, rows [][]string) {
	heading, last := []string{"key"}, []string{""}
	for _, c := range shown.Columns {
		heading, last = append(heading, spell(c.DisplayName)), append(last, "")
		if c.Summary != "" {
			last[len(last)-1] = c.Summary + ": " + spell(shown.Summaries[c.Name])
		}
	}
	if len(shown.Rows) > 0 && shown.Rows[0].Group != nil {
		heading, last = append(heading, "group"), append(last, "")
	}
	for _, row := range shown.Rows {
		cells := []string{spell(row.Key)}
		for _, c := range shown.Columns {
			cells = append(cells, spell(row.Fields[c.Name]))
		}
		if row.Group != nil {
			cells = append(cells, spell(*row.Group))
		}
		rows = append(rows, cells)
	}
	if summaries && strings.Join(last, "") != "" {
		rows = append(rows, last)
	}
	return heading, rows
}
