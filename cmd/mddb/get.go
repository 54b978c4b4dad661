package main

import (
	"context"
	"errors"
	"fmt"
	"path"
	"regexp"
	"unicode/utf8"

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
		RunE: a.withKey(func(ctx context.Context, db *mddb.DB, key string) error {
			a.verdict = func(int) string { return "the document has no fields until it is mended" }
			doc, err := db.Get(ctx, key)
			if doc != nil && !a.json {
				_, _ = a.out.Write(doc.Source) // Flush reports it
			}
			if errors.Is(err, mddb.ErrNotFound) {
				return fmt.Errorf("%w%s", err, namesake(ctx, db, key))
			} else if err != nil {
				return err
			}
			if a.json && !utf8.ValidString(doc.Body) {
				a.warn(doc.Path + ": the body is not UTF-8, so JSON has U+FFFD for some of its bytes")
			}
			return a.print(doc, func() {})
		}),
	}
}

// namesake offers a document that a link or a reference would find by that name.
func namesake(ctx context.Context, db *mddb.DB, name string) string {
	alike := mddb.Matches("file.name", "(?i)^"+regexp.QuoteMeta(path.Base(name))+"($|--| - )")
	res, err := db.Filter(ctx, mddb.Query{Where: alike, KeysOnly: true, Limit: 1})
	if err != nil || len(res.Rows) == 0 {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", res.Rows[0].Key)
}
