package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

func (a *app) invalidateCommand() *cobra.Command {
	var derived bool
	cmd := &cobra.Command{
		Use:   "invalidate",
		Short: "Delete the cache, or the derived results",
		Long: `Mark the cache invalidated and delete it. The next query, in any process, rebuilds it.
With --derived, delete the results of "mddb derive" instead.`,
		Example: "  mddb invalidate\n  mddb invalidate --derived",
		Args:    cobra.NoArgs,
		RunE: a.runWith(func(ctx context.Context, db *mddb.DB) error {
			what, invalidate := "cache", db.InvalidateCache
			if derived {
				what, invalidate = "derived", db.InvalidateDerived
			}
			if err := invalidate(ctx); err != nil {
				return err
			}
			return a.print(struct {
				Invalidated string `json:"invalidated"`
			}{what}, func() {})
		}),
	}
	cmd.Flags().BoolVar(&derived, "derived", false, "delete the derived results, and leave the cache")
	return cmd
}
