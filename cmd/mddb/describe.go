package main

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

func (a *app) describeCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "describe",
		Short: "List the fields that there are to ask about",
		Long: `For each field, nested ones too, list its kinds, how many documents have it, and its
common values or its range. Point out mixed kinds, and values that nearly match, such as open and Open.`,
		SuggestFor: []string{"fields", "schema", "info"},
		Example:    "  mddb describe\n  mddb describe --json",
		Args:       cobra.NoArgs,
		RunE: a.runWith(func(ctx context.Context, db *mddb.DB) error {
			d, err := db.Describe(ctx)
			if err != nil {
				return err
			}
			return a.print(d, func() { a.printDescription(d) })
		}),
	}
}

func (a *app) printDescription(d *mddb.Description) {
	var rows [][]string
	var remarks []string
	for _, f := range d.Fields {
		rows = append(rows, []string{f.Name, strings.Join(f.Types, ", "), strconv.Itoa(f.Count), valuesOf(f)})
		if len(f.Mixed) > 0 {
			remarks = append(remarks, f.Name+" has mixed kinds: "+spellCounts(f.Mixed))
		}
		for _, twins := range f.Twins {
			remarks = append(remarks, fmt.Sprintf("%s has near twins: %s", f.Name, strings.Trim(fmt.Sprintf("%q", twins), "[]")))
		}
	}
	a.labelledTable([]string{"field", "kinds", "documents", "values"}, rows)
	summary := count(d.Documents, "document")
	if d.Sampled < d.Documents {
		summary += fmt.Sprintf("; the counts are of %d of them", d.Sampled)
	}
	summary += siteClause(d.Site)
	fmt.Fprintln(a.out)
	for _, line := range append(remarks, summary) {
		fmt.Fprintln(a.out, render.Escape(line))
	}
}

// siteClause ends a summary with the site that the folder was taken for, if any.
func siteClause(s *mddb.Site) string {
	if s == nil {
		return ""
	}
	return strings.TrimSuffix("; site: "+s.Name+", "+s.Basis, ", ")
}

func valuesOf(f mddb.FieldDescription) string {
	switch {
	case len(f.Range) > 0:
		return f.Range[0] + " to " + f.Range[1]
	case len(f.Common) > 0 && f.Distinct > len(f.Common):
		return fmt.Sprintf("%s, and %d more", spellCounts(f.Common), f.Distinct-len(f.Common))
	case len(f.Common) > 0:
		return spellCounts(f.Common)
	case f.Distinct > 0:
		return fmt.Sprintf("%d different", f.Distinct)
	}
	return strings.Join(f.Enum, ", ")
}

func spellCounts(counts []mddb.Count) string {
	parts := make([]string, len(counts))
	for i, c := range counts {
		parts[i] = fmt.Sprintf("%s (%d)", c.Value, c.Count)
	}
	return strings.Join(parts, ", ")
}
