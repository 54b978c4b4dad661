package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

func (a *app) refreshCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "refresh",
		Short: "Bring the cache up to date, and list what changed",
		Long: `Read the documents that changed into the cache, and list each with its reason:
added, removed, frontmatter, touched (the file changed, its header did not) or damaged.`,
		Example: "  mddb refresh\n  mddb refresh --json",
		Args:    cobra.NoArgs,
		RunE: a.runWith(func(ctx context.Context, db *mddb.DB) error {
			report, err := db.Refresh(ctx)
			if err != nil {
				return err
			}
			a.warnOf(report.Skipped)
			return a.printReport(report)
		}),
	}
}
