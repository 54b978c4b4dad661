package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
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
	case q.CountBy != "":
		return a.printCounts(res.Counts, f)
	case f.format == "paths":
		a.printPaths(res.Rows, f.null)
	case f.null:
		for _, row := range cells(res.Rows, q.Fields) {
			fmt.Fprint(a.out, strings.Join(row, "\t"), "\x00")
		}
	default:
		a.table(append([]string{"key"}, q.Fields...), cells(res.Rows, q.Fields))
	}
	return nil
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

// printJSONCounts puts each count on a line of its own, in an array too.
func (a *app) printJSONCounts(rows []mddb.Count, format string) error {
	before, between, after := "[\n", ",\n", "\n]\n"
	switch {
	case format == "jsonl" && len(rows) == 0:
		return nil
	case format == "jsonl":
		before, between, after = "", "\n", "\n"
	case len(rows) == 0:
		after = "[]\n"
	}
	var line bytes.Buffer
	for _, row := range rows {
		line.Reset()
		line.WriteString(before)
		if err := render.JSON(&line, row); err != nil {
			return err
		}
		if _, err := a.out.Write(line.Bytes()[:line.Len()-1]); err != nil {
			return err
		}
		before = between
	}
	_, err := a.out.WriteString(after)
	return err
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

func (a *app) printCSV(heading []string, rows [][]string) error {
	for i, name := range heading {
		heading[i] = render.CSVCell(name)
	}
	return csv.NewWriter(a.out).WriteAll(append([][]string{heading}, rows...))
}

func (a *app) printCounts(counts []mddb.Count, f filterFlags) error {
	if strings.HasPrefix(f.format, "json") {
		return a.printJSONCounts(counts, f.format)
	}
	heading, rows := []string{f.query.CountBy, "count"}, make([][]string, len(counts))
	for i, c := range counts {
		rows[i] = []string{c.Value, strconv.Itoa(c.Count)}
		if f.format == "csv" {
			rows[i][0] = render.CSVCell(c.Value)
		}
	}
	if f.format == "csv" {
		return a.printCSV(heading, rows)
	}
	a.table(heading, rows)
	return nil
}
