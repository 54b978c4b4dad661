package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

func (a *app) statusCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "status",
		Short:   "List what differs from the cache; exit 1 if anything does",
		Long:    "List what a refresh would change, and why, and exit 1 if the cache is stale. Write nothing.",
		Example: "  mddb status || mddb refresh",
		Args:    cobra.NoArgs,
		RunE: a.runWith(func(ctx context.Context, db *mddb.DB) error {
			report, err := db.Status(ctx)
			if err == nil {
				err = a.printReport(report)
			}
			if err == nil && report.Stale() {
				return errNo
			}
			return err
		}),
	}
}
