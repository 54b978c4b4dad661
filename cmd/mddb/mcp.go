package main

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/mcp"
	"github.com/mddb-go/mddb/mddb"
)

func (a *app) mcpCommand() *cobra.Command {
	var readOnly bool
	cmd := &cobra.Command{
		Use:   "mcp",
		Short: "Serve the folder to an agent over standard input and output",
		Long: `Serve the folder by the Model Context Protocol, over standard input and output, with
a watcher inside. The tools are describe, filter, search, view, get, check, create, update, move and delete.`,
		Example: "  mddb -C ~/project/tasks mcp\n  mddb -C ~/notes mcp --read-only",
		Args:    cobra.NoArgs,
		PreRun:  func(*cobra.Command, []string) { a.options.Spell = mcp.Remedies(spellRemedy) },
		RunE: a.runWith(func(ctx context.Context, db *mddb.DB) error {
			go a.watchQuietly(ctx, db)
			err := mcp.New(db, versionText(), readOnly).Run(ctx, mcp.Transport(os.Stdin, os.Stdout))
			if ctx.Err() != nil || errors.Is(err, io.EOF) {
				return nil
			}
			return err
		}),
	}
	cmd.Flags().BoolVar(&readOnly, "read-only", false, "leave out the tools that change documents")
	return cmd
}

// watchQuietly runs a watcher whose events nobody wants, until the database is closed.
// Answers are as fresh without it.
func (a *app) watchQuietly(ctx context.Context, db *mddb.DB) {
	w, err := db.Watch(ctx, mddb.Expr{})
	if err == nil {
		a.hideNewCache()
	}
	for err == nil {
		_, err = w.Next(ctx)
	}
	if !errors.Is(err, io.EOF) && !errors.Is(err, context.Canceled) && !errors.Is(err, mddb.ErrClosed) {
		a.warn("serving without a watcher: " + err.Error())
	}
}
