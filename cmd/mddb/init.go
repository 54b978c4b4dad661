package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

func (a *app) initCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "init",
		Short: "Write a schema that the present documents pass",
		Long: `Write a mddb.schema.json that the present documents pass. If there is one already, exit 1.
In a git checkout, also add mddb's own files to .gitignore. A schema is
optional: it gives fields types, and has documents checked.`,
		Example: "  mddb init\n  mddb init --exclude templates",
		Args:    cobra.NoArgs,
		RunE: a.runWith(func(ctx context.Context, db *mddb.DB) error {
			setup, err := db.Init(ctx)
			if err != nil {
				return err
			}
			if len(setup.Skipped) > 0 {
				a.warnOf(setup.Skipped, `the schema lists those under "skipInvalid"; take each off the list once it is mended`)
			}
			if len(setup.Excluded) > 0 {
				a.warn(render.Escape(`git ignores these, or they are checkouts of their own, so the schema lists them under "exclude": ` + strings.Join(setup.Excluded, ", ")))
			}
			return a.print(setup, func() {
				fmt.Fprintf(a.out, "read %s; wrote %s\n", count(setup.Documents, "document"), strings.Join(setup.Written, " and "))
			})
		}),
	}
}
