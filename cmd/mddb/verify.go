package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

func (a *app) verifyCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "verify",
		Short: "Check the cache against every document; exit 1 if they differ",
		Long: `Check that the cache is not damaged, and that it agrees with a fresh read of every
document. Check each derived result too. Nothing is written: "mddb rebuild" mends
the cache, and "mddb gc" removes damaged results.`,
		Example: "  mddb verify",
		Args:    cobra.NoArgs,
		RunE: a.runWith(func(ctx context.Context, db *mddb.DB) error {
			v, err := db.Verify(ctx)
			if err != nil {
				return err
			}
			err = a.print(v, func() {
				for _, problem := range v.Problems {
					fmt.Fprintln(a.out, render.Escape(problem))
				}
				a.changeTable(v.Changes)
				if v.OK && v.Derived > 0 {
					fmt.Fprintf(a.out, "sound: %s, %s\n", count(v.Slots, "slot"), count(v.Derived, "derived result"))
				} else if v.OK {
					fmt.Fprintf(a.out, "sound: %s\n", count(v.Slots, "slot"))
				}
			})
			if err == nil && !v.OK {
				return errNo
			}
			return err
		}),
	}
}
