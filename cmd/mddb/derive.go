package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/derived"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

// derivation is one run of the derive command. It goes to the store directly,
// since DB.Derive would settle the schema and the suffix again for each
// document, where one query has done so for all.
type derivation struct {
	*app
	name           string
	command        []string
	deps           []string
	outDir, ext    string
	jobs           int
	force, explain bool

	rows []mddb.Row

	mu           sync.Mutex
	waiting      map[int][]byte // lines that wait for an earlier row's
	next         int            // the row whose line is due
	done, failed int
	toldUnstored bool
}

func (a *app) deriveCommand() *cobra.Command {
	d := &derivation{app: a, waiting: map[int][]byte{}}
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
	flags.StringArrayVar(&d.deps, "dep", nil, "run again when `FILE` changes; may be repeated")
	flags.StringVar(&d.outDir, "out", "", "write each result to a file under `DIR`")
	flags.StringVar(&d.ext, "ext", "", "end those files' names in `EXT`, such as .html")
	flags.IntVar(&d.jobs, "jobs", 0, "run `N` commands at once (default: one a core)")
	flags.BoolVar(&d.force, "force", false, "run even where the stored result is valid")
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
	case given("out") != given("ext") || given("out") && d.outDir == "":
		return where, usage("--out DIR and --ext EXT go together, as in: --out site --ext .html")
	case strings.Contains(d.ext, "/"):
		return where, usage("--ext %s must be the end of a file name, such as .html", d.ext)
	case given("jobs") && d.jobs < 1:
		return where, usage("--jobs must be 1 or more")
	case d.jobs == 0:
		d.jobs = runtime.GOMAXPROCS(0)
	}
	d.name, d.command = args[0], args[dash:]
	return mddb.ParseExpr(args[1:dash]...)
}

func (d *derivation) run(ctx context.Context, db *mddb.DB, where mddb.Expr) error {
	res, err := db.Filter(ctx, mddb.Query{Where: where, KeysOnly: true})
	if err != nil {
		return err
	}
	d.warnOf(res.Skipped, res.Warnings...)
	d.rows = res.Rows
	// The database takes "link/.." by its spelling, so this must too.
	root, err := sys.Abs(d.dir)
	if err == nil {
		root, err = realPath(root)
	}
	if err == nil {
		err = d.locateDeps()
	}
	if err == nil && d.outDir != "" {
		err = d.checkOutputs(root)
	}
	if err != nil {
		return err
	}
	store, compute := derived.In(root), d.computer()
	request := derived.Request{Producer: d.name, Version: strings.Join(d.command, "\x00"), Dependencies: d.deps, Force: d.force}
	err = parallel.RunOn(ctx, d.jobs, len(d.rows), 1, func(work *parallel.Work) error {
		r := request
		for i := range work.Items {
			r.Key, r.Path = d.rows[i].Key, d.rows[i].Path
			o, err := store.Derive(ctx, r, func(ctx context.Context, job *derived.Job) ([]byte, error) {
				return compute(ctx, d.rows[i], job.Source)
			})
			if err = d.finish(i, o, err); err != nil {
				return err
			}
		}
		return nil
	})
	d.printWaiting()
	if err == nil && d.failed > 0 {
		d.warn(fmt.Sprintf("the command failed for %d of %s; the next run tries those again", d.failed, count(len(d.rows), "document")))
		return errNo
	}
	return err
}

// locateDeps makes each --dep absolute. A link at its end stays, so that its
// name does not change with its target.
func (d *derivation) locateDeps() error {
	for i, dep := range d.deps {
		switch info, err := os.Stat(dep); {
		case dep == "" || err == nil && !info.Mode().IsRegular():
			return usage("--dep %q is not a regular file; name each file that the command reads", dep)
		case errors.Is(err, fs.ErrNotExist):
			d.warn(fmt.Sprintf("there is no file %s; the results will hold until there is", dep))
		case err != nil:
			return err
		}
		dir, name := filepath.Split(dep)
		dir, err := realPath(dir)
		if err != nil {
			return err
		}
		d.deps[i] = filepath.Join(dir, name)
	}
	return nil
}
