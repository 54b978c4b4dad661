package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/mcp"
	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

const editHelp = `  f=v        set a field; v is typed as if written plainly in a header
  f+=item    add an item to a list
  f-=item    take an item out of a list
  f:=JSON    set a field to exactly this value`

// commitFlags are those of the commands that write; each takes the ones it needs.
type commitFlags struct {
	dryRun    bool
	bodyFile  string
	condition []string
}

func (f *commitFlags) addDryRun(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.dryRun, "dry-run", false, "print a unified diff, and write nothing")
}

func (f *commitFlags) addBodyFile(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.bodyFile, "body-file", "", "take the body from `FILE`, or from standard input if that is -")
}

func (f *commitFlags) addCondition(a *app, cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&f.condition, "if", nil, "write only if `EXPR` holds for each document, tested under the lock; else exit 1")
	completeFlags(cmd, a.completeComparison, "if")
}

// require tests --if on each document.
func (a *app) require(ctx context.Context, tx *mddb.Tx, f commitFlags, keys []string) error {
	if len(f.condition) == 0 {
		return nil
	}
	condition, err := parseCondition("--if", f.condition)
	if err != nil {
		return err
	}
	a.warnOf(nil, mcp.Slips(ctx, tx, condition)...)
	for _, key := range keys {
		if err := tx.Require(key, condition); err != nil {
			return err
		}
	}
	return nil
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

// edits parses arguments, and reads the body, before the lock is taken.
func (f *commitFlags) edits(args []string) (edits []mddb.Edit, err error) {
	for _, arg := range args {
		e, err := mddb.ParseEdit(arg)
		if err != nil {
			return nil, err
		}
		edits = append(edits, e)
	}
	var body []byte
	switch f.bodyFile {
	case "":
		return edits, nil
	case "-":
		body, err = io.ReadAll(os.Stdin)
	default:
		body, err = os.ReadFile(f.bodyFile)
		if errors.Is(err, fs.ErrNotExist) {
			err = usage("there is no body file %s", f.bodyFile)
		}
	}
	return append(edits, mddb.SetBody(string(body))), err
}

// commit runs stage in a transaction, commits, and lists what changed.
func (a *app) commit(f commitFlags, stage func(ctx context.Context, tx *mddb.Tx) error) error {
	a.verdict = func(int) string { return "nothing was written" }
	return a.with(func(ctx context.Context, db *mddb.DB) error {
		tx, err := db.Begin(ctx)
		if err != nil {
			return err
		}
		defer tx.Abort()
		if err := stage(ctx, tx); err != nil {
			return err
		}
		result := struct {
			Changes []mddb.Change `json:"changes"`
			Diff    string        `json:"diff,omitempty"`
		}{Changes: tx.Changes()}
		if f.dryRun {
			result.Diff = tx.Diff()
			tx.Abort()
		} else if err := tx.Commit(ctx); err != nil {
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
