package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

// derivation is one run of the derive command.
type derivation struct {
	*app
	batch   mddb.Batch
	command []string
	explain bool
	failed  int
}

func (a *app) deriveCommand() *cobra.Command {
	d := &derivation{app: a}
	cmd := &cobra.Command{
		Use:   "derive NAME [EXPR...] [flags] -- CMD [ARG...]",
		Short: "Run a command on each document that changed, and keep its output",
		Long: `Run CMD, with no shell, on each matching document that has no valid result under
NAME. It gets the document on standard input, and MDDB_KEY and MDDB_PATH in its
environment. Its standard output is the result, which is kept in .derived until
the document, a --dep or the command line changes.

Results are written to DIR/<key>EXT, or else printed as JSON Lines. If CMD fails
for a document, the others are still done, and the exit code is 1.`,
		Example: `  mddb derive words -- wc -w
  mddb derive html draft!=true --dep page.tmpl --out site --ext .html -- pandoc --template page.tmpl`,
		ValidArgsFunction: func(cmd *cobra.Command, args []string, word string) ([]string, cobra.ShellCompDirective) {
			if len(args) == 0 {
				return nil, cobra.ShellCompDirectiveNoFileComp
			}
			return a.completeComparison(cmd, args[1:], word)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			where, err := d.parse(cmd, args)
			if err != nil {
				return err
			}
			return a.with(func(ctx context.Context, db *mddb.DB) error { return d.run(ctx, db, where) })
		},
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&d.batch.Dependencies, "dep", nil, "run again when `FILE` changes; may be repeated")
	flags.StringVar(&d.batch.OutDir, "out", "", "write each result to a file under `DIR`")
	flags.StringVar(&d.batch.Ext, "ext", "", "end those files' names in `EXT`, such as .html")
	flags.IntVar(&d.batch.Jobs, "jobs", 0, "run `N` commands at once (default: one a core)")
	flags.BoolVar(&d.batch.Force, "force", false, "run even where the stored result is valid")
	flags.BoolVar(&d.explain, "explain", false, "say why each command ran")
	_ = cmd.MarkFlagDirname("out") // the flag is there
	return cmd
}

func (d *derivation) parse(cmd *cobra.Command, args []string) (where mddb.Expr, err error) {
	dash, given := cmd.ArgsLenAtDash(), cmd.Flags().Changed
	switch {
	case dash < 0 || dash == len(args):
		return where, usage("give the command after --, as in: mddb derive words -- wc -w")
	case dash == 0 || args[0] == "":
		return where, usage("give a NAME for the results, as in: mddb derive words -- wc -w")
	case strings.ContainsAny(args[0], "=<>~"):
		return where, usage("%q looks like an expression; give a NAME for the results before it", args[0])
	case given("out") != given("ext") || given("out") && d.batch.OutDir == "":
		return where, usage("--out DIR and --ext EXT go together, as in: --out site --ext .html")
	case strings.Contains(d.batch.Ext, "/"):
		return where, usage("--ext %s must be the end of a file name, such as .html", d.batch.Ext)
	case given("jobs") && d.batch.Jobs < 1:
		return where, usage("--jobs must be 1 or more")

	}
	d.command = args[dash:]
	d.batch.Producer = mddb.Producer{Name: args[0], Version: strings.Join(d.command, "\x00")}
	return mddb.ParseExpr(args[1:dash]...)
}

func (d *derivation) run(ctx context.Context, db *mddb.DB, where mddb.Expr) error {
	res, err := db.Filter(ctx, mddb.Query{Where: where, KeysOnly: true})
	if err != nil {
		return err
	}
	d.warnOf(res.Skipped, res.Warnings...)
	d.batch.Rows = res.Rows
	if err := db.DeriveAll(ctx, d.batch, d.computer(), d.report); err != nil || d.failed == 0 {
		return err
	}
	d.warn(fmt.Sprintf("the command failed for %d of %s; the next run tries those again", d.failed, count(len(res.Rows), "document")))
	return errNo
}
