package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

const editHelp = `  f=v        set a field; v is typed as if written plainly in a header
  f+=item    add an item to a list
  f-=item    take an item out of a list
  f:=JSON    set a field to exactly this value`

// commitFlags are those of the commands that write; each takes the ones it needs.
type commitFlags struct {
	dryRun, force    bool
	bodyFile         string
	from             []string
	condition, where []string
}

func (f *commitFlags) add(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.dryRun, "dry-run", false, "print a unified diff, and write nothing")
	cmd.Flags().BoolVar(&f.force, "force", false, "go ahead in spite of a likely slip in a condition, a misplaced header or a merge conflict")
}

func (f *commitFlags) addContent(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.bodyFile, "body-file", "", "take the body from `FILE`, or from standard input if that is -")
	cmd.Flags().StringArrayVar(&f.from, "from", nil, "take the whole document, header and body, from `FILE` or -")
}

func (f *commitFlags) addConditions(a *app, cmd *cobra.Command, verb string) {
	cmd.Flags().StringArrayVar(&f.condition, "if", nil, "write only if `EXPR` holds for each document, tested under the lock; else exit 1")
	cmd.Flags().StringArrayVar(&f.where, "where", nil, verb+" every document that matches `EXPR`")
	completeFlags(cmd, a.completeComparison, "if", "where")
}

func (f *commitFlags) conditions() (where, condition mddb.Expr, err error) {
	where, whereErr := parseCondition("--where", f.where)
	condition, err = parseCondition("--if", f.condition)
	return where, condition, cmp.Or(whereErr, err)
}

// edits parses arguments, and reads the content, before the lock is taken. They
// come after --from and those that are given.
func (f *commitFlags) edits(args []string, given ...mddb.Edit) (edits []mddb.Edit, err error) {
	from := cmp.Or(f.from...)
	switch {
	case len(f.from) > 1 || len(f.from) == 1 && from == "":
		return nil, usage("--from takes one FILE, or -")
	case from != "" && f.bodyFile != "":
		return nil, usage("pass --from or --body-file, not both")
	}
	var content []byte
	switch file := cmp.Or(from, f.bodyFile); file {
	case "":
	case "-":
		content, err = io.ReadAll(os.Stdin)
	default:
		content, err = os.ReadFile(file)
		if errors.Is(err, fs.ErrNotExist) {
			err = usage("there is no file %s", file)
		}
	}
	if err == nil && from == "-" && len(content) == 0 && !f.force {
		// That is what a command before us in a pipe leaves when it fails.
		err = usage("standard input is empty, so --from would leave nothing of the document; pass --force if that is meant")
	}
	if from != "" {
		edits = append(edits, mddb.SetSource(content))
	}
	edits = append(edits, given...)
	for _, arg := range args {
		e, err := mddb.ParseEdit(arg)
		if err != nil {
			return nil, err
		}
		edits = append(edits, e)
	}
	if f.bodyFile != "" {
		edits = append(edits, mddb.SetBody(string(content)))
	}
	return edits, err
}

// reportMatches tells of the documents that a bulk write had to pass over.
func (a *app) reportMatches(res *mddb.Result, err error) error {
	if err == nil {
		a.warnOf(res.Skipped)
	}
	return err
}

// parseCondition refuses an empty one, which would match everything: in a
// script it is more likely a variable that was not set.
func parseCondition(flag string, texts []string) (mddb.Expr, error) {
	for _, text := range texts {
		if strings.TrimSpace(text) == "" {
			return mddb.Expr{}, usage("%s is empty; 'has file.key' holds for every document", flag)
		}
	}
	return mddb.ParseExpr(texts...)
}

// commit runs stage in a transaction, commits, and lists what changed.
func (a *app) commit(f commitFlags, stage func(ctx context.Context, tx *mddb.Tx) error) error {
	return a.commitTo(nil, f, func(ctx context.Context, tx *mddb.Tx, _ []string) error { return stage(ctx, tx) })
}

// commitTo is commit for KEYs that may be references. It gives stage their paths.
func (a *app) commitTo(keys []string, f commitFlags, stage func(ctx context.Context, tx *mddb.Tx, paths []string) error) error {
	a.verdict = func(int) string { return "nothing was written" }
	return a.with(func(ctx context.Context, db *mddb.DB) error {
		paths, err := a.resolve(ctx, db, keys...)
		if err != nil {
			return err
		}
		tx, err := db.Begin(ctx)
		if err != nil {
			return err
		}
		defer tx.Abort()
		if f.force {
			tx.Force()
		}
		if err := stage(ctx, tx, paths); err != nil {
			return err
		}
		result := struct {
			Changes []mddb.Change `json:"changes"`
			Diff    string        `json:"diff,omitempty"`
		}{Changes: tx.Changes()}
		if f.dryRun {
			result.Diff = tx.Diff()
			tx.Abort()
		} else if err := a.commitWhole(ctx, tx); err != nil {
			return err
		}
		return a.print(result, func() {
			switch {
			case !f.dryRun:
				a.changeTable(result.Changes)
			case screen(os.Stdout).Width > 0:
				fmt.Fprint(a.out, render.EscapeLines(result.Diff))
			default:
				fmt.Fprint(a.out, result.Diff) // exact, for patch
			}
		})
	})
}

func (a *app) commitWhole(ctx context.Context, tx *mddb.Tx) error {
	a.writing.Lock()
	defer a.writing.Unlock()
	err := tx.Commit(ctx)
	a.wrote = err == nil
	return err
}
