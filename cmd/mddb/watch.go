package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

func (a *app) watchCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "watch [EXPR...]",
		Short: "Keep the cache current, and print each change",
		Long: `Keep the cache current until interrupted, and print each change as key and reason.
With an expression, print only documents that match or have just stopped matching.

On Linux, while this runs, queries on the folder need not look at every file,
so they are faster, and just as fresh.`,
		Example:           "  mddb watch\n  mddb watch status=open --json",
		ValidArgsFunction: a.completeComparison,
		RunE: func(_ *cobra.Command, args []string) error {
			where, err := mddb.ParseExpr(args...)
			if err != nil {
				return err
			}
			return a.with(func(ctx context.Context, db *mddb.DB) error {
				w, err := db.Watch(ctx, where)
				if err == nil {
					a.hideNewCache()
					a.warn("watching " + a.dir)
				}
				for err == nil {
					var e mddb.Event
					e, err = w.Next(ctx)
					if err == nil {
						err = a.printEvent(e)
					}
				}
				if ctx.Err() != nil || errors.Is(err, io.EOF) {
					return nil
				}
				return err
			})
		},
	}
}

func (a *app) printEvent(e mddb.Event) error {
	a.warnOf(e.Faults)
	err := a.print(e, func() {
		note := ""
		if len(e.Faults) > 0 {
			note = "\tinvalid"
		} else if !e.Matches && e.Reason != mddb.Removed {
			note = "\tno match"
		}
		fmt.Fprintf(a.out, "%s\t%s%s\n", render.Escape(e.Key), e.Reason, note)
	})
	return errors.Join(err, a.out.Flush())
}
