package main

import (
	"encoding/csv"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

// printResult leaves errors in writing to the final Flush.
func (a *app) printResult(res *mddb.Result, f filterFlags) error {
	switch q := f.query; {
	case q.CountOnly:
		fmt.Fprintln(a.out, res.Total)
	case q.CountBy != "" && strings.HasPrefix(f.format, "json"):
		printJSONItems(a.out, res.Counts, f.format)
	case q.CountBy != "":
		return a.printCounts(res.Counts, f)
	case f.format == "paths":
		a.printPaths(res.Rows, f.null)
	default:
		a.printCells(append([]string{"key"}, q.Fields...), cells(res.Rows, q.Fields), f)
	}
	return nil
}

// printCells prints in the format text or markdown.
func (a *app) printCells(heading []string, rows [][]string, f filterFlags) {
	switch {
	case f.format == "markdown":
		render.MarkdownTable(a.out, heading, rows)
	case f.null:
		for _, row := range rows {
			fmt.Fprint(a.out, strings.Join(row, "\t"), "\x00")
		}
	default:
		a.table(heading, rows)
	}
}

func cells(rows []mddb.Row, fields []string) [][]string {
	all := make([][]string, len(rows))
	for i, row := range rows {
		all[i] = append(make([]string, 0, 1+len(fields)), render.Value(row.Key))
		for _, field := range fields {
			all[i] = append(all[i], render.Value(row.Fields[field]))
		}
	}
	return all
}

// printJSONItems puts each item on a line of its own, in an array too.
func printJSONItems[T any](out io.Writer, items []T, format string) {
	lines := make([]string, len(items))
	for i, item := range items {
		lines[i] = render.Compact(item)
	}
	switch {
	case format == "jsonl":
		for _, line := range lines {
			fmt.Fprintln(out, line)
		}
	case len(lines) == 0:
		fmt.Fprintln(out, "[]")
	default:
		fmt.Fprintf(out, "[\n%s\n]\n", strings.Join(lines, ",\n"))
	}
}

func (a *app) printPaths(rows []mddb.Row, null bool) {
	for _, row := range rows {
		if null {
			fmt.Fprint(a.out, a.openablePath(row.Path), "\x00")
		} else {
			fmt.Fprintln(a.out, render.Escape(a.openablePath(row.Path)))
		}
	}
}

// openablePath returns a path under the folder as one that opens from here.
func (a *app) openablePath(path string) string {
	path = filepath.Join(a.dir, path)
	if path[0] == '-' {
		return "./" + path // so that no program takes it for a flag
	}
	return path
}

func (a *app) printCounts(counts []mddb.Count, f filterFlags) error {
	rows := [][]string{{f.query.CountBy, "count"}}
	for _, c := range counts {
		rows = append(rows, []string{c.Value, strconv.Itoa(c.Count)})
	}
	if f.format != "csv" {
		f.null = false // counts end with a line end
		a.printCells(rows[0], rows[1:], f)
		return nil
	}
	for _, row := range rows {
		row[0] = render.CSVCell(row[0])
	}
	return csv.NewWriter(a.out).WriteAll(rows)
}
