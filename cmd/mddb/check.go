package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

func (a *app) checkCommand() *cobra.Command {
	var o mddb.CheckOptions
	var leftOut, strict bool
	cmd := &cobra.Command{
		Use:   "check [KEY | PATH]...",
		Short: "List every fault and warning; exit 1 if a document is invalid",
		Long: `Check every document, or only the documents and folders that you name. Each fault and
warning is listed as path:line: field: cause.

The exit code is 1 if there is a fault, or if the suffix hides every markdown file.
Warnings alone give 0, unless you add --strict.`,
		SuggestFor:        []string{"lint", "validate"},
		Example:           "  mddb check\n  mddb check tasks/t1.md archive\n  mddb check --links --strict\n  mddb check --left-out",
		ValidArgsFunction: a.completeKey,
		PreRun:            func(_ *cobra.Command, args []string) { o.Only, a.options.WorkDir = args, "." },
		RunE: a.runWith(func(ctx context.Context, db *mddb.DB) error {
			found, err := db.CheckWith(ctx, o)
			if err != nil {
				return err
			}
			if !leftOut {
				found.LeftOut = nil
			}
			err = a.print(found, func() {
				for _, f := range found.LeftOut {
					fmt.Fprintln(a.out, render.Escape(f.Path+": left out: "+f.Cause))
				}
				for _, w := range found.Warnings {
					w.Cause = "warning: " + w.Cause
					fmt.Fprintln(a.out, render.Escape(w.Error()))
				}
				for _, f := range found.Faults {
					fmt.Fprintln(a.out, render.Escape(f.Error()))
				}
				_ = a.out.Flush() // the summary comes last; the final Flush reports the error
				a.warn(checkSummary(found))
			})
			if err == nil && (len(found.Faults) > 0 || strict && len(found.Warnings) > 0) {
				return errNo
			}
			return err
		}),
	}
	cmd.Flags().BoolVar(&o.Links, "links", false, "also check links: one to no document is a fault; a missing heading, file or address is a warning")
	cmd.Flags().BoolVar(&strict, "strict", false, "exit 1 if there is a warning, too")
	cmd.Flags().BoolVar(&leftOut, "left-out", false, "also list the markdown files and the folders that a rule leaves out")
	return cmd
}

func checkSummary(found *mddb.Findings) string {
	summary := fmt.Sprintf("%s, %s, %s", count(found.Documents, "document"), count(len(found.Faults), "fault"), count(len(found.Warnings), "warning"))
	if found.Links != nil {
		summary += fmt.Sprintf("; %s checked, and %d could not be", count(found.Links.Checked, "link"), found.Links.Unchecked)
	}
	return summary + siteClause(found.Site)
}
