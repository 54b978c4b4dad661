package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

func (a *app) deleteCommand() *cobra.Command {
	var f commitFlags
	cmd := &cobra.Command{
		Use:        "delete (KEY... | --where EXPR)",
		Short:      "Delete documents",
		Long:       "Delete documents in one commit. If one is not there, exit 1 and delete none.",
		SuggestFor: []string{"rm", "remove"},
		Example: `  mddb delete tasks/t1 tasks/t2
  mddb delete tasks/t3 --if status=closed
  mddb delete --where 'status=dropped and file.mtime<today-1y' --dry-run`,
		ValidArgsFunction: a.completeKey,
		RunE: func(_ *cobra.Command, names []string) error {
			where, condition, err := f.conditions()
			switch {
			case err != nil:
				return err
			case (len(names) == 0) == (len(f.where) == 0):
				return usage("give one KEY or more, or else --where EXPR")
			case len(names) == 0:
				return a.commit(f, func(ctx context.Context, tx *mddb.Tx) error {
					return a.reportMatches(tx.DeleteWhere(ctx, where, condition))
				})
			}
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
					if len(f.condition) > 0 {
						if err := tx.Require(name, condition); err != nil {
							return err
						}
					}
				}
				for _, name := range byPath {
					if err := tx.Delete(name); err != nil {
						return err
					}
				}
				return nil
			})
		},
	}
	f.addConditions(a, cmd, "delete")
	f.add(cmd)
	return cmd
}
