package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

func (a *app) moveCommand() *cobra.Command {
	var f commitFlags
	cmd := &cobra.Command{
		Use:   "move OLD NEW",
		Short: "Rename a document, and mend the links to it",
		Long: `Give a document another key, in one commit after which every link leads where it did.
Only targets change. References by key, path or name are not rewritten; those that
break are named. A NEW that ends in / is a folder. Exit 1 if NEW is taken.`,
		SuggestFor:        []string{"mv", "rename"},
		Example:           "  mddb move 'Old note' 'archive/New name' --dry-run\n  mddb move tasks/t1 archive/",
		Args:              cobra.ExactArgs(2),
		ValidArgsFunction: a.completeKey,
		RunE: func(_ *cobra.Command, args []string) error {
			a.options.WorkDir = "."
			return a.commitTo(args[:1], f, func(ctx context.Context, tx *mddb.Tx, paths []string) error {
				return tx.Move(ctx, paths[0], args[1])
			})
		},
	}
	f.add(cmd)
	return cmd
}
