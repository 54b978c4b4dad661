package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

func (a *app) invalidateCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "invalidate",
		Short:   "Delete the cache",
		Long:    "Mark the cache invalidated and delete it. The next query, in any process, rebuilds it.",
		Example: "  mddb invalidate",
		Args:    cobra.NoArgs,
		RunE: a.runWith(func(ctx context.Context, db *mddb.DB) error {
			if err := db.InvalidateCache(ctx); err != nil {
				return err
			}
			return a.print(struct {
				Invalidated string `json:"invalidated"`
			}{"cache"}, func() {})
		}),
	}
}
