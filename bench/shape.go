package main

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/mddb-go/mddb/mddb"
)

var shapes = []*shape{tickets, tasks, site, catalogue, vault, links}

// shape is a kind of folder, and what is asked of it.
type shape struct {
	name string
	// percent is its number of documents, as a share of the tickets'.
	percent        int
	suffix, schema string
	// generate makes document i of n.
	generate func(r random, i, n int) document
	// line is the whole line that ripgrep looks for.
	line string
	// columns is SQL that makes plain tables from docs(key, fields), and indexes is SQL that indexes those.
	columns, indexes string
	// The first query stands for all where only one is asked.
	queries []query
}

// document is a generated file. Its fields are JSON that the generator wrote
// from the same values as the text, so that no right answer comes from mddb.
type document struct{ key, text, fields string }

// query is one question, for mddb and for SQLite.
type query struct {
	kind string
	// One of these is set, or none for all rows. bodyWord is text to find in bodies, which SQLite is not given.
	where, sort, countBy, bodyWord string
	// onJSON selects the answer's lines from docs, and onColumns, if set, from the plain tables.
	onJSON, onColumns string
}

const (
	equality  = "equality"
	sortLimit = 10
)

// allRows has SQLite paste stored JSON text, which is quicker than building it from JSONB or from columns.
var allRows = query{
	kind:   "all rows",
	onJSON: `SELECT concat('{"key":', json_quote(key), ',"path":', json_quote(path), ',"fields":', fields, '}') FROM texts`,
}

func (q query) isAllRows() bool { return q == allRows }

// fieldMark matches $a or $a.b, which stands for a field in SQL that serves
// both docs and plain. A column of plain has the last part of its field's name.
var fieldMark = regexp.MustCompile(`\$((?:\w+\.)*(\w+))`)

// plainTable makes the table plain from a list of columns.
func plainTable(columns string) string {
	return `CREATE TABLE plain AS SELECT ` + fieldMark.ReplaceAllString(columns, `fields->>'$$.$1' AS $2`) + ` FROM docs;`
}

// inSQL completes a query from a selection on plain, and makes the same selection on docs.
func (q query) inSQL(selection string) query {
	q.onColumns = fieldMark.ReplaceAllString(selection, "$2")
	q.onJSON = fieldMark.ReplaceAllString(strings.Replace(selection, "FROM plain", "FROM docs", 1), `fields->>'$$.$1'`)
	return q
}

// where asks for the documents that meet an expression, which condition says again in SQL.
func where(kind, expr, condition string) query {
	return query{kind: kind, where: expr}.inSQL(`SELECT key FROM plain WHERE ` + condition)
}

// sortBy asks for the greatest values of a field that is also a column of plain.
func sortBy(field string) query {
	return query{kind: "sort", sort: "-" + field}.inSQL(fmt.Sprintf(`SELECT key FROM plain ORDER BY $%s DESC, key LIMIT %d`, field, sortLimit))
}

// countBy counts a field that is also a column of plain.
func countBy(field string) query {
	return query{kind: "count", countBy: field}.inSQL(counts("$"+field, "plain"))
}

// countItems counts the items of a list that is also a table, made by itemTable.
func countItems(field string) query {
	return query{
		kind: "count", countBy: field,
		onJSON:    counts("value", `docs, json_each(fields, '$.`+field+`')`),
		onColumns: counts("item", field),
	}
}

func counts(value, from string) string {
	return fmt.Sprintf(`SELECT %[1]s || char(9) || count(*) FROM %[2]s WHERE %[1]s IS NOT NULL GROUP BY %[1]s ORDER BY count(*) DESC`, value, from)
}

// itemTable makes a table with a row for each item of a list.
func itemTable(field string) string {
	return fmt.Sprintf(`CREATE TABLE "%[1]s" AS SELECT value AS item, docs.key FROM docs, json_each(fields, '$.%[1]s') WHERE value IS NOT NULL;`, field)
}

// anyItem selects the documents with an item, named value, that meets a condition.
func anyItem(field, condition string) string {
	return fmt.Sprintf(`SELECT key FROM docs WHERE EXISTS (SELECT 1 FROM json_each(fields, '$.%s') WHERE %s)`, field, condition)
}

// args spells the query for mddb filter.
func (q query) args() []string {
	switch {
	case q.where != "":
		return []string{q.where}
	case q.bodyWord != "":
		return []string{"file.body~" + q.bodyWord}
	case q.sort != "":
		return []string{"--sort", q.sort, "--limit", strconv.Itoa(sortLimit)}
	case q.countBy != "":
		return []string{"--count-by", q.countBy}
	}
	return []string{"--format", "jsonl"}
}

// cached spells the query for the library.
func (q query) cached() (mddb.Query, error) {
	switch {
	case q.where != "":
		expr, err := mddb.ParseExpr(q.where)
		return mddb.Query{Cached: true, KeysOnly: true, Where: expr}, err
	case q.sort != "":
		return mddb.Query{Cached: true, KeysOnly: true, Sort: []string{q.sort}, Limit: sortLimit}, nil
	}
	return mddb.Query{Cached: true, CountBy: q.countBy}, nil
}

func (q query) String() string { return q.kind + ": `" + strings.Join(q.args(), " ") + "`" }
