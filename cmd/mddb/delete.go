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
		RunE: func(_ *cobra.Command, args []string) (err error) {
			keys := make([]string, len(args))
			for i, name := range args {
				keys[i], err = a.key(name)
				if err != nil {
					return err
				}
			}
			keys = slices.Compact(slices.Sorted(slices.Values(keys)))
			return a.commit(f, func(ctx context.Context, tx *mddb.Tx) error {
				if err := a.require(ctx, tx, f, keys); err != nil {
					return err
				}
				for _, key := range keys {
					if err := tx.Delete(key); err != nil {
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
