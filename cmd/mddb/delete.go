package main

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

func (a *app) deleteCommand() *cobra.Command {
	var f commitFlags
	cmd := &cobra.Command{
		Use:               "delete KEY...",
		Short:             "Delete documents",
		Long:              "Delete documents in one commit. If one is not there, exit 1 and delete none.",
		SuggestFor:        []string{"rm", "remove"},
		Example:           "  mddb delete tasks/t1 tasks/t2\n  mddb delete tasks/t3 --if status=closed",
		Args:              cobra.MinimumNArgs(1),
		ValidArgsFunction: a.completeKey,
		RunE: func(_ *cobra.Command, args []string) error {
			return a.commit(f, func(_ context.Context, tx *mddb.Tx) error {
				for _, name := range slices.Compact(slices.Sorted(slices.Values(args))) {
					if err := f.require(tx, a.key(name)); err != nil {
						return err
					}
					if err := tx.Delete(a.key(name)); err != nil {
						return err
					}
				}
				return nil
			})
		},
	}
	f.addCondition(a, cmd)
	f.addDryRun(cmd)
	return cmd
}
