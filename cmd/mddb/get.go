package main

import (
	"context"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

func (a *app) getCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "get KEY",
		Short: "Print one document",
		Long: `Print one document, byte for byte. With --json, print a row with all its fields
and its "body". KEY may also be the document's path, or its id or file name if
that fits no other.`,
		Example:           "  mddb get tasks/t1\n  mddb get tasks/t1.md --json\n  mddb get T-12",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: a.completeKey,
		RunE: a.withKey(func(ctx context.Context, db *mddb.DB, key string) error {
			a.verdict = func(int) string { return "the document has no fields until it is mended" }
			paths, err := a.resolve(ctx, db, key)
			if err != nil {
				return err
			}
			doc, err := db.Get(ctx, paths[0])
			if doc != nil && !a.json {
				_, _ = a.out.Write(doc.Source) // Flush reports it
			}
			if err != nil {
				return err
			}
			if a.json && !utf8.ValidString(doc.Body) {
				a.warn(doc.Path + ": the body is not UTF-8, so JSON has U+FFFD for some of its bytes")
			}
			return a.print(doc, func() {})
		}),
	}
}
