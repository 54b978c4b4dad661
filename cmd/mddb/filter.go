package main

import (
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

var formats = []string{"text", "paths", "json", "jsonl", "csv"}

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
		SuggestFor: []string{"query", "find", "list", "ls", "search"},
		Example: `  mddb filter status=open 'priority>=2'
  mddb filter '(status=open or status=blocked) and not has assignee'
  mddb filter tags=bug --fields title,priority --sort -priority --limit 10
  mddb filter --count-by status
  mddb filter 'title~cache' -0 | xargs -0 wc -l`,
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
				q.CountOnly = q.CountOnly || q.Limit == 0 && cmd.Flags().Changed("limit")
				res, err := db.Filter(ctx, q)
				if err != nil {
					return err
				}
				if q.CountOnly {
					res.Counts = nil
				}
				a.warnOf(res.Skipped, res.Warnings...)
				return a.printResult(res, f)
			})
		},
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&f.query.Fields, "fields", nil, "print the fields `a,b` after each key")
	flags.StringSliceVar(&f.query.Sort, "sort", nil, "sort by the fields `a,-b`; a - descends")
	flags.IntVar(&f.query.Limit, "limit", 0, "print at most `N` rows")
	flags.IntVar(&f.query.Offset, "offset", 0, "skip the first `N` rows")
	flags.BoolVar(&f.query.CountOnly, "count", false, "print the number of matches")
	flags.StringVar(&f.query.CountBy, "count-by", "", "print how often each value of `FIELD` occurs")
	flags.BoolVar(&f.query.Cached, "cached", false, "answer from the cache as it is, without looking for changes")
	flags.StringVar(&f.format, "format", "", "print as `FORMAT`: "+strings.Join(formats, ", ")+" (default text)")
	flags.BoolVarP(&f.null, "null", "0", false, "end each row with NUL; with no --format, print paths")
	completeFlags(cmd, a.completeFieldList, "fields", "sort", "count-by")
	completeFlags(cmd, cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp), "format")
	return cmd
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
	q.KeysOnly = f.format == "paths" || f.format == "text" && len(q.Fields) == 0
	return nil
}
