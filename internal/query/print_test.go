package query_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/mddb"
)

// printedPlainly spells rows with the standard library's encoders.
func printedPlainly(t *testing.T, rows []mddb.Row, fields []string) map[mddb.Format]string {
	columns := fields
	if len(fields) == 0 {
		for _, row := range rows {
			columns = slices.AppendSeq(columns, maps.Keys(row.Fields))
		}
		slices.Sort(columns)
		columns = slices.Compact(columns)
	}
	var lines, text, table bytes.Buffer
	encoder, records := json.NewEncoder(&lines), [][]string{append([]string{"key"}, columns...)}
	encoder.SetEscapeHTML(false)
	for _, row := range rows {
		dbtest.Must(t, encoder.Encode(row))
		record := []string{row.Key}
		for _, name := range columns {
			record = append(record, render.CSVCell(row.Fields[name]))
		}
		records = append(records, record)
		text.WriteString(row.Key)
		for _, name := range fields {
			text.WriteString("\t" + render.Escape(render.Value(row.Fields[name])))
		}
		text.WriteString("\n")
	}
	dbtest.Must(t, csv.NewWriter(&table).WriteAll(records))
	array := "[]\n"
	if len(rows) > 0 {
		array = "[\n" + strings.ReplaceAll(strings.TrimSpace(lines.String()), "\n", ",\n") + "\n]\n"
	}
	return map[mddb.Format]string{mddb.JSON: array, mddb.JSONLines: lines.String(), mddb.CSV: table.String(), mddb.Text: text.String()}
}

func TestPrintEqualsAPlainRenderingOfTheRows(t *testing.T) {
	t.Parallel()
	for schema, g := range map[string]generator{"": untypedGenerator(7), typedSchema(8): typedGenerator(8)} {
		dir := t.TempDir()
		if schema != "" {
			dbtest.Write(t, dir, "mddb.schema.json", schema)
		} else {
			g.values["h"] = []string{`"a\tb\n\"c\", <d> \u2028\u0001"`, `" =1+1"`, "-1", `[null, "", true]`}
		}
		// More rows than one core prints at a time.
		for i := range 300 {
			dbtest.Write(t, dir, fmt.Sprintf("d%03d.md", i), g.document())
		}
		db := dbtest.Open(t, dir, mddb.Options{})
		for range sharedtest.Rounds(10, 30) {
			q, text := g.query(t)
			q.CountBy, q.Cached = "", true
			for format, want := range printedPlainly(t, dbtest.Filter(t, db, q).Rows, q.Fields) {
				var got strings.Builder
				_, err := db.Print(t.Context(), &got, q, format)
				dbtest.Must(t, err)
				dbtest.WantEqual(t, fmt.Sprint(format, q.Fields, text), got.String(), want)
			}
		}
	}
}

type panickingWriter struct{ writesLeft int }

func (w *panickingWriter) Write(b []byte) (int, error) {
	w.writesLeft--
	if w.writesLeft < 0 {
		panic("the writer gave up")
	}
	return len(b), nil
}

func TestAPanicOfPrintsWriterReachesTheCaller(t *testing.T) {
	t.Parallel()
	files := map[string]string{}
	for i := range 1100 {
		files[fmt.Sprint(i, ".md")] = ""
	}
	db := dbtest.Open(t, dbtest.Folder(t, files), mddb.Options{})
	for writes := range 4 {
		recovered := make(chan string)
		go func() {
			defer func() { recovered <- fmt.Sprint(recover()) }()
			_, _ = db.Print(t.Context(), &panickingWriter{writes}, mddb.Query{}, mddb.JSONLines)
		}()
		select {
		case got := <-recovered:
			dbtest.WantEqual(t, "the panic", got, "the writer gave up")
		case <-dbtest.UnlessHung(t).Done():
			t.Fatal("Print hangs")
		}
	}
}
