package main

import (
	"context"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

var formats = []string{"text", "paths", "json", "jsonl", "csv", "markdown"}

type filterFlags struct {
	query  mddb.Query
	format string
	null   bool
}

func (a *app) filterCommand() *cobra.Command {
	var f filterFlags
	cmd := &cobra.Command{
		Use:        "filter [EXPR...]",
		Short:      "List the documents that match",
		Long:       "List the documents that match, in key order. Of several arguments, all must hold.\nQuote < > ( ) and ! for the shell.\n\n" + mddb.Syntax,
		SuggestFor: []string{"query", "find", "list", "ls"},
		Example: `  mddb filter status=open 'priority>=2' --fields title
  mddb filter 'due<today' status!=done --sort due
  mddb filter status=todo 'empty(owner)' 'all(needs, status=done)' --sort -priority --limit 1
  mddb filter 'file.links=Some note'
  mddb filter --count-by status
  mddb filter --formula 'late=updated > due' formula.late=true
  mddb filter 'file.body~cache' -0 | xargs -0 wc -l`,
		ValidArgsFunction: a.completeComparison,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			f.query.Where, err = mddb.ParseExpr(args...)
			if err != nil {
				return err
			}
			if err := f.validateFlags(a.json); err != nil {
				return err
			}

			return a.with(func(ctx context.Context, db *mddb.DB) error {
				q := f.query
				if q.Limit == 0 && cmd.Flags().Changed("limit") {
					q.Offset = math.MaxInt // no row, where a Limit of 0 would give all
				}
				if f.streams(q) {
					res, err := db.Print(ctx, a.out, q, mddb.Format(f.format))
					if res != nil {
						a.warnAfterRows(res.Skipped, res.Warnings...)
					}
					return err
				}
				res, err := db.Filter(ctx, q)
				if err != nil {
					return err
				}

				a.warnOf(res.Skipped, res.Warnings...)
				return a.printResult(res, f)
			})
		},
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&f.query.Sort, "sort", nil, "sort by the fields `a,-b`; a - before a field reverses its order")
	flags.BoolVar(&f.query.Natural, "natural", false, "sort digits by value, and ignore letter case")
	flags.IntVar(&f.query.Limit, "limit", 0, "print at most `N` rows")
	flags.IntVar(&f.query.Offset, "offset", 0, "skip the first `N` rows")
	flags.BoolVar(&f.query.CountOnly, "count", false, "print the number of matches")
	flags.StringVar(&f.query.CountBy, "count-by", "", "print how often each value of `FIELD` occurs")
	flags.StringArrayVar(&f.query.Formulas, "formula", nil, "with `NAME=TEXT`, work out the field formula.NAME; may be repeated (see 'mddb help formulas')")
	a.addRowFlags(cmd, &f)
	completeFlags(cmd, a.completeFormula, "formula")
	completeFlags(cmd, a.completeFieldList, "count-by")
	completeFlags(cmd, a.completeSort, "sort")
	return cmd
}

// addRowFlags adds those that filter and search share.
func (a *app) addRowFlags(cmd *cobra.Command, f *filterFlags) {
	cmd.Flags().StringSliceVar(&f.query.Fields, "fields", nil, "print the fields `a,b` too")
	completeFlags(cmd, a.completeFieldList, "fields")
	a.addFormatFlags(cmd, f)
}

// addFormatFlags adds those that view has too.
func (a *app) addFormatFlags(cmd *cobra.Command, f *filterFlags) {
	flags := cmd.Flags()
	flags.BoolVar(&f.query.Cached, "cached", false, "answer from the cache as it is, without looking for changes")
	flags.StringVar(&f.format, "format", "", "print as `FORMAT`: "+strings.Join(formats, ", ")+" (default text)")
	flags.BoolVarP(&f.null, "null", "0", false, "end each row with NUL; with no --format, print paths")
	completeFlags(cmd, cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp), "format")
}

// validateFlags checks the flags against each other, and fills in what they imply.
func (f *filterFlags) validateFlags(json bool) error {
	switch {
	case f.format == "" && json:
		f.format = "json"
	case f.format == "" && f.null:
		f.format = "paths"
	case f.format == "":
		f.format = "text"
	}
	q := &f.query
	switch {
	case !slices.Contains(formats, f.format):
		return usage("unknown format %q; use one of %s", f.format, strings.Join(formats, ", "))
	case json && !strings.HasPrefix(f.format, "json"):
		return usage("--json and --format %s contradict each other", f.format)
	case f.null && f.format != "paths" && f.format != "text":
		return usage("-0 goes with the formats paths and text, not %s", f.format)
	case q.CountOnly && q.CountBy != "":
		return usage("pass --count or --count-by, not both")
	case q.CountBy != "" && (f.format == "paths" || len(q.Sort)+len(q.Fields) > 0):
		return usage("--count-by prints values, the commonest first, so it takes no --sort, --fields or paths")
	}
	for _, names := range [][]string{q.Fields, q.Sort} {
		for i := range names {
			names[i] = strings.TrimSpace(names[i])
		}
	}
	q.KeysOnly = f.format == "paths" || (f.format == "text" || f.format == "markdown") && len(q.Fields) == 0
	return nil
}

// streams reports whether rows can be printed as they come. A table on a terminal must know them all.
func (f *filterFlags) streams(q mddb.Query) bool {
	return !q.CountOnly && q.CountBy == "" && f.format != "paths" && f.format != "markdown" && !f.null && (f.format != "text" || screen(os.Stdout).Width == 0)
}
