package mddb_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/render"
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
		must(t, encoder.Encode(row))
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
	must(t, csv.NewWriter(&table).WriteAll(records))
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
			write(t, dir, "mddb.schema.json", schema)
		} else {
			g.values["h"] = []string{`"a\tb\n\"c\", <d> \u2028\u0001"`, `" =1+1"`, "-1", `[null, "", true]`}
		}
		// More rows than one core prints at a time.
		for i := range 300 {
			write(t, dir, fmt.Sprintf("d%03d.md", i), g.document())
		}
		db := open(t, dir, mddb.Options{})
		for range rounds(30) {
			q, text := g.query(t)
			q.CountBy, q.Cached = "", true
			for format, want := range printedPlainly(t, filter(t, db, q).Rows, q.Fields) {
				var got strings.Builder
				_, err := db.Print(t.Context(), &got, q, format)
				must(t, err)
				wantEqual(t, fmt.Sprint(format, q.Fields, text), got.String(), want)
			}
		}
	}
}
