package mddb

import (
	"context"
	"fmt"
	"io"
	"iter"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/internal/value"
)

// Rows yields the matches of a query one at a time, each decoded into a T as by
// [Row.Decode], or as it is if T is [Row]. Only a few hundred are held at a time.
// All are as of one moment, however long the loop takes and whatever it writes.
//
// A row that does not fit T is yielded as an error, and the loop may go on; any other
// error is the last thing yielded. Skipped documents and warnings go to [Options.Warn].
// A query for counts has no rows, and fails with [ErrQuery].
func Rows[T any](ctx context.Context, db *DB, q Query) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		if q.CountOnly || q.CountBy != "" {
			yield(*new(T), fmt.Errorf("%w: Rows takes no counts; use Filter for those", ErrQuery))
			return
		}
		stopped := false
		_, err := db.stream(ctx, q, func(a *answer) error {
			for _, fault := range a.result.Skipped {
				db.ix.Warn("skipped " + fault.Error())
			}
			for _, warning := range a.result.Warnings {
				db.ix.Warn(warning)
			}
			return a.Each(func(row query.Row) bool {
				stopped = !yield(decodeRow[T](Row(row)))
				return !stopped
			})
		})
		if err != nil && !stopped {
			yield(*new(T), err)
		}
	}
}

func decodeRow[T any](row Row) (v T, err error) {
	if asItIs, ok := any(&v).(*Row); ok {
		*asItIs = row
	} else if err := row.Decode(&v); err != nil {
		return v, fmt.Errorf("%s: %w", row.Path, err)
	}
	return v, nil
}

// Format is a way to print rows.
type Format string

// The formats of [DB.Print].
const (
	JSON      Format = "json"  // an array of rows, one a line
	JSONLines Format = "jsonl" // a row a line
	CSV       Format = "csv"   // a heading, then the key and the fields asked for, or all of them
	Text      Format = "text"  // the key and the fields asked for, with tabs between them and control characters escaped
)

// Print writes the matches of a query as the command does, straight from the cache and
// on all cores. The Result has no rows, and is returned even if writing fails.
func (db *DB) Print(ctx context.Context, w io.Writer, q Query, format Format) (*Result, error) {
	if q.CountOnly || q.CountBy != "" || !slices.Contains([]Format{JSON, JSONLines, CSV, Text}, format) {
		return nil, fmt.Errorf("%w: Print takes one of its four formats, and no counts", ErrQuery)
	}
	q.KeysOnly = q.KeysOnly || format == Text && len(q.Fields) == 0
	return db.stream(ctx, q, func(a *answer) error {
		switch format {
		case Text:
			return a.Stream(w, textLine)
		case CSV:
			return printCSV(w, a, q.Fields)
		case JSONLines:
			return a.Stream(w, func(b []byte, _ int, s *query.Shown) []byte { return append(appendRow(b, s), '\n') })
		}
		return printJSON(w, a)
	})
}

func textLine(b []byte, _ int, s *query.Shown) []byte {
	b = append(b, render.Escape(s.Key)...)
	for i := range s.Fields.Items {
		b = append(append(b, '\t'), render.Escape(render.Cell(&s.Fields.Items[i]))...)
	}
	return append(b, '\n')
}

func appendRow(b []byte, s *query.Shown) []byte {
	b = render.AppendQuoted(append(b, `{"key":`...), s.Key)
	b = render.AppendQuoted(append(b, `,"path":`...), s.Path)
	return append(render.AppendJSON(append(b, `,"fields":`...), &s.Fields), '}')
}

func printJSON(w io.Writer, a *answer) error {
	if len(a.Slots) == 0 {
		_, err := io.WriteString(w, "[]\n")
		return err
	}
	return a.Stream(w, func(b []byte, place int, s *query.Shown) []byte {
		if place == 0 {
			b = append(b, "[\n"...)
		}
		if place == len(a.Slots)-1 {
			return append(appendRow(b, s), "\n]\n"...)
		}
		return append(appendRow(b, s), ",\n"...)
	})
}

func printCSV(w io.Writer, a *answer, names []string) error {
	// With no fields asked for, a first pass finds the columns.
	var mu sync.Mutex
	columns := map[string]int{}
	if len(names) == 0 {
		err := a.Stream(io.Discard, func(b []byte, _ int, s *query.Shown) []byte {
			mu.Lock()
			defer mu.Unlock()
			for i := range s.Fields.Items {
				if _, known := columns[s.Fields.Items[i].Name]; !known {
					columns[strings.Clone(s.Fields.Items[i].Name)] = 0
				}
			}
			return b
		})
		if err != nil {
			return err
		}
		names = slices.Sorted(maps.Keys(columns))
	}
	heading := []byte("key")
	for i, name := range names {
		heading = render.AppendCSV(append(heading, ','), &value.Value{Kind: value.Text, Text: name})
		if len(columns) > 0 {
			columns[name] = i
		}
	}
	if _, err := w.Write(append(heading, '\n')); err != nil {
		return err
	}
	return a.Stream(w, func(b []byte, _ int, s *query.Shown) []byte {
		cells := s.Fields.Items
		if len(cells) != len(names) || len(columns) > 0 {
			cells = make([]value.Value, len(names))
			for _, m := range s.Fields.Items {
				cells[columns[m.Name]] = m
			}
		}
		b = render.AppendCSV(b, &value.Value{Kind: value.Text, Text: s.Key})
		for i := range cells {
			b = render.AppendCSV(append(b, ','), &cells[i])
		}
		return append(b, '\n')
	})
}
