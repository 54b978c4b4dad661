package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

func (a *app) checkCommand() *cobra.Command {
	var links, leftOut bool
	cmd := &cobra.Command{
		Use:   "check",
		Short: "List every fault and warning; exit 1 if a document is invalid",
		Long: `Read every document, and list each fault and warning as path:line: field: cause.
Exit 1 if there is a fault; warnings alone exit 0.`,
		SuggestFor: []string{"lint", "validate"},
		Example:    "  mddb check\n  mddb check --links\n  mddb check --left-out",
		Args:       cobra.NoArgs,
		RunE: a.runWith(func(ctx context.Context, db *mddb.DB) error {
			check := db.Check
			if links {
				check = db.CheckLinks
			}
			found, err := check(ctx)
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
				a.warn(fmt.Sprintf("%s, %s, %s", count(found.Documents, "document"), count(len(found.Faults), "fault"), count(len(found.Warnings), "warning")))
			})
			if err == nil && len(found.Faults) > 0 {
				return errNo
			}
			return err
		}),
	}
	cmd.Flags().BoolVar(&links, "links", false, "also list each link that leads to no document, as a fault")
	cmd.Flags().BoolVar(&leftOut, "left-out", false, "also list the markdown files and the folders that a rule leaves out")
	return cmd
}
