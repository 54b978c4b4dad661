package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

func (a *app) recoverCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "recover",
		Short: "Get past a write that a crash left and that cannot be completed",
		Long: `Every command completes a commit that a crash cut short. If one of its documents can
no longer be written, this completes the rest, keeps the commit's version of that
one as NAME.recovered, and lets the folder be used again. Nothing is lost.`,
		Example: "  mddb recover",
		Args:    cobra.NoArgs,
		RunE: a.runWith(func(ctx context.Context, db *mddb.DB) error {
			notes, err := db.Recover(ctx)
			if err != nil {
				return err
			}
			return a.print(struct {
				Notes []string `json:"notes"`
			}{append([]string{}, notes...)}, func() {
				fmt.Fprintln(a.out, render.EscapeLines(cmp.Or(strings.Join(notes, "\n"), "no commit is pending")))
			})
		}),
	}
}
