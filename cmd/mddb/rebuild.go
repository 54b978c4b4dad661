package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

func (a *app) rebuildCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "rebuild",
		Short: "Read every document into a new cache",
		Long: `Read every document into a new cache. If one breaks the schema, list every fault,
exit 1 and leave the old cache as it is. Queries rebuild on their own when they must.`,
		Example: "  mddb rebuild\n  mddb -C docs rebuild --skip-invalid",
		Args:    cobra.NoArgs,
		RunE: a.runWith(func(ctx context.Context, db *mddb.DB) error {
			if err := db.Rebuild(ctx); err != nil {
				return err
			}
			res, err := db.Filter(ctx, mddb.Query{Cached: true, CountOnly: true})
			if err != nil {
				return err
			}
			a.warnOf(res.Skipped, res.Warnings...)
			return a.print(struct {
				Documents int         `json:"documents"`
				Skipped   mddb.Faults `json:"skipped"`
			}{res.Total, res.Skipped}, func() {})
		}),
	}
}
