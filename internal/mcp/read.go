package mcp

import (
	"context"
	"errors"
	"fmt"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/mddb-go/mddb/mddb"
)

// An agent's context is scarce, so each list is capped and comes with its total.
const (
	defaultLimit = 25
	maxFaults    = 20
	maxFindings  = 100
	maxFields    = 100
)

var keyArgument = text(`the document's path under the folder, less the suffix, such as "tasks/t1"`)

func head[S ~[]E, E any](s S, n int) S { return s[:min(len(s), n)] }

func addReadTools(s *sdk.Server, db *mddb.DB) {
	add(s, tool{
		name: "describe", arguments: map[string]property{},
		description: "List the documents' fields with their types and common values, and the query syntax. Call this first.",
	}, func(ctx context.Context, _ struct{}) (*description, error) { return describe(ctx, db) })

	add(s, tool{
		name: "filter", description: "Find documents by their frontmatter. Returns the total and one page of rows, without bodies.",
		arguments: map[string]property{
			"where":    text(`a condition, such as: status=open and (priority>=2 or tags=bug) and title~"log in"; with none, all match`),
			"fields":   texts(`the fields to return, such as ["title", "status"]; with none, all of them`),
			"sort":     texts(`the fields to sort by, such as ["-priority", "title"]; a - descends`),
			"limit":    integer(fmt.Sprintf("the most rows to return, %d by default; 0 gives only the total", defaultLimit)),
			"offset":   integer("how many rows to skip, from 0 up"),
			"count_by": text("a field: return how often each of its values occurs, in place of rows"),
		},
	}, func(ctx context.Context, in filterArguments) (*page, error) { return filter(ctx, db, in) })

	add(s, tool{
		name: "get", description: "Read one document: all its fields and its body.",
		arguments: map[string]property{"key": keyArgument}, required: []string{"key"},
	}, func(ctx context.Context, in struct{ Key string }) (*document, error) {
		doc, err := db.Get(ctx, in.Key)
		if faults, invalid := errors.AsType[mddb.Faults](err); invalid && doc != nil {
			return &document{doc, faults, string(doc.Source)}, nil
		}
		return &document{Document: doc}, err
	})

	add(s, tool{
		name: "check", arguments: map[string]property{},
		description: "List the documents whose frontmatter cannot be read or breaks the schema, and warnings, each with its line and cause.",
	}, func(ctx context.Context, _ struct{}) (*findings, error) {
		found, err := db.Check(ctx)
		if err != nil {
			return nil, err
		}
		found.LeftOut = nil
		f := &findings{found, len(found.Faults), len(found.Warnings)}
		f.Faults, f.Warnings = head(f.Faults, maxFindings), head(f.Warnings, maxFindings)
		return f, nil
	})
}

// document shows an invalid one whole, so that it can be mended.
type document struct {
	*mddb.Document
	Faults mddb.Faults `json:"faults,omitempty"`
	Source string      `json:"source,omitempty"`
}

type findings struct {
	*mddb.Findings
	FaultsTotal   int `json:"faults_total"`
	WarningsTotal int `json:"warnings_total"`
}

type description struct {
	*mddb.Description
	FieldsTotal int    `json:"fields_total"`
	Syntax      string `json:"syntax"`
}

func describe(ctx context.Context, db *mddb.DB) (*description, error) {
	d, err := db.Describe(ctx)
	if err != nil {
		return nil, err
	}
	total := len(d.Fields)
	d.Fields = head(d.Fields, maxFields)
	return &description{d, total, mddb.Syntax}, nil
}

type filterArguments struct {
	Where        string
	Fields, Sort []string
	Limit        *int
	Offset       int
	CountBy      string `json:"count_by"`
}

type page struct {
	Total        int          `json:"total"`
	Rows         []mddb.Row   `json:"rows"`
	Counts       []mddb.Count `json:"counts,omitempty"`
	NextOffset   int          `json:"next_offset,omitempty"`
	Skipped      mddb.Faults  `json:"skipped"`
	SkippedTotal int          `json:"skipped_total,omitempty"`
	Warnings     []string     `json:"warnings,omitempty"`
}

func filter(ctx context.Context, db *mddb.DB, in filterArguments) (*page, error) {
	where, err := mddb.ParseExpr(in.Where)
	if err != nil {
		return nil, err
	}
	limit := defaultLimit
	if in.Limit != nil {
		limit = min(*in.Limit, 1<<30)
	}
	// One more than asked for shows whether there is another page.
	res, err := db.Filter(ctx, mddb.Query{Where: where, Fields: in.Fields, Sort: in.Sort, Offset: in.Offset, Limit: limit + 1, CountBy: in.CountBy})
	if err != nil {
		return nil, err
	}
	p := &page{
		Total: res.Total, Rows: head(res.Rows, limit), Counts: head(res.Counts, limit),
		Skipped: head(res.Skipped, maxFaults), SkippedTotal: len(res.Skipped), Warnings: res.Warnings,
	}
	if len(res.Rows)+len(res.Counts) > limit {
		p.NextOffset = in.Offset + limit
	}
	return p, nil
}
