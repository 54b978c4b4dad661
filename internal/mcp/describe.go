package mcp

import (
	"context"

	"github.com/mddb-go/mddb/mddb"
)

// An agent gets every value of a field that has at most fewValues. For any other
// field it gets some examples, which show the spelling, and count_by gives the rest.
const (
	fewValues    = 10
	exampleBytes = 160
	maxEnum      = 100
)

func describeTool() tool {
	return tool{name: "describe", description: "List the documents' fields with their types and common values, and the query syntax. Call this first."}
}

type description struct {
	*mddb.Description
	FieldsTotal int      `json:"fields_total"`
	Syntax      string   `json:"syntax"`
	Warnings    []string `json:"warnings,omitempty"`
}

func (s *server) describe(ctx context.Context, _ struct{}) (*description, error) {
	found, err := s.db.Describe(ctx)
	if err != nil {
		return nil, err
	}
	d := &description{Description: found, FieldsTotal: len(found.Fields), Syntax: mddb.Syntax + "\nFor all of a field's values, call filter with count_by."}
	d.Fields = head(d.Fields, maxFields)
	for i, f := range d.Fields {
		d.Fields[i] = shorten(f)
		if len(f.Enum) > maxEnum {
			d.Warnings = append(d.Warnings, d.Fields[i].Name+" allows more values than its enum shows here")
		}
	}
	d.Fields, d.Warnings = within(d.Fields, pageBytes), showWarnings(d.Warnings)
	return d, nil
}

func shorten(f mddb.FieldDescription) mddb.FieldDescription {
	f.Name, f.Description = clip(f.Name, nameBytes), clip(f.Description, messageBytes)
	f.Types = head(f.Types, len(f.Types))
	f.Enum, f.Range = clipTexts(f.Enum, maxEnum, nameBytes), clipTexts(f.Range, 2, nameBytes)
	f.Twins = showFirst(f.Twins, fewValues, func(twins []string) []string { return clipTexts(twins, fewValues, nameBytes) })
	f.Common = clipCounts(f.Common, fewValues, nameBytes)
	if f.Distinct > fewValues {
		f.Common = within(f.Common, exampleBytes)
	}
	return f
}
