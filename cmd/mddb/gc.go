package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

func (a *app) gcCommand() *cobra.Command {
	var o mddb.GCOptions
	cmd := &cobra.Command{
		Use:     "gc",
		Short:   "Reclaim space",
		Long:    "Compact the cache's dead slots, and remove temporary files of ours that a crash left.",
		Example: "  mddb gc --dry-run\n  mddb gc",
		Args:    cobra.NoArgs,
		RunE: a.runWith(func(ctx context.Context, db *mddb.DB) error {
			g, err := db.GC(ctx, o)
			if err != nil {
				return err
			}
			return a.print(g, func() {
				verb := "removed"
				if o.DryRun {
					verb = "would remove"
				}
				for _, path := range g.Files {
					fmt.Fprintln(a.out, verb, render.Escape(path))
				}
				fmt.Fprintf(a.out, "%s %s and %s: %d bytes\n", verb, count(g.DeadSlots, "dead slot"), count(len(g.Files), "file"), g.Bytes)
			})
		}),
	}
	cmd.Flags().BoolVar(&o.DryRun, "dry-run", false, "say what would be removed, and remove nothing")
	return cmd
}
