package main

import (
	"context"
	"maps"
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
		RunE: func(_ *cobra.Command, names []string) error {
			a.options.WorkDir = "."
			return a.commit(f, func(ctx context.Context, tx *mddb.Tx) error {
				// Two names may stand for one document, which is deleted once.
				byPath := map[string]string{}
				for _, name := range names {
					doc, err := tx.Get(ctx, name)
					if doc == nil {
						return err
					}
					byPath[doc.Path] = name
				}
				names = slices.Sorted(maps.Values(byPath))
				if err := a.require(ctx, tx, f, names); err != nil {
					return err
				}
				for _, name := range names {
					if err := tx.Delete(name); err != nil {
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
