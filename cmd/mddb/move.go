package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

func (a *app) moveCommand() *cobra.Command {
	var f commitFlags
	cmd := &cobra.Command{
		Use:   "move OLD NEW",
		Short: "Rename a document, a file or a folder, and mend the links to it",
		Long: `Move a document, another file or a folder in one commit, and change each link that mddb
knows so that it leads where it did. Then search the folder's text files and the site's
settings for the old name, and name each line that may be broken. References by key, path
or name are not rewritten; those that break are named.

A NEW that ends in / is a folder to move OLD into. If OLD ends in / too, NEW is its new
path. Nothing is replaced: exit 1 if a path is taken.`,
		SuggestFor:        []string{"mv", "rename"},
		Example:           "  mddb move 'Old note' 'archive/New name' --dry-run\n  mddb move tasks/t1 archive/\n  mddb move guide/ manual/\n  mddb move logo.png img/",
		Args:              cobra.ExactArgs(2),
		ValidArgsFunction: a.completeKey,
		RunE: func(_ *cobra.Command, args []string) error {
			a.options.WorkDir = "."
			err := a.commit(f, func(ctx context.Context, tx *mddb.Tx) error { return tx.Move(ctx, args[0], args[1]) })
			if !errors.Is(err, mddb.ErrNotFound) {
				return err
			}
			// OLD is no key or path, so it may be a reference.
			return a.commitTo(args[:1], f, func(ctx context.Context, tx *mddb.Tx, paths []string) error {
				return tx.Move(ctx, paths[0], args[1])
			})
		},
	}
	f.add(cmd)
	return cmd
}
