package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

func (a *app) getCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "get KEY",
		Short: "Print one document",
		Long: `Print one document, byte for byte. With --json, print a row with all its fields
and its "body". The document's path will do in place of its key.`,
		Example:           "  mddb get tasks/t1\n  mddb get tasks/t1.md --json",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: a.completeKey,
		RunE: func(_ *cobra.Command, args []string) error {
			return a.with(func(ctx context.Context, db *mddb.DB) error {
				a.remedy = "has no fields until it is mended"
				doc, err := db.Get(ctx, a.key(args[0]))
				if doc != nil && !a.json {
					_, _ = a.out.Write(doc.Source) // Flush reports it
				}
				if err != nil {
					return err
				}
				return a.print(doc, func() {})
			})
		},
	}
}
