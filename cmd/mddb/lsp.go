package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"time"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/lsp"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

func (a *app) lspCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "lsp",
		Short: "Serve an editor over standard input and output",
		Long: `Serve an editor by the Language Server Protocol, over standard input and output. It checks
headers and links as you type, completes fields, values, tags and links, follows links
both ways, and mends them when the editor renames a file. It writes no document itself.

A file's folder is the nearest above it that has a mddb.schema.json, or else the editor's
workspace. A folder that is given with -C counts as a workspace too.`,
		Example: "  mddb lsp\n  mddb lsp --exclude templates",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			o := lsp.Options{Version: versionText(), Open: a.openForEditor}
			if cmd.Flags().Changed("directory") {
				dir, err := sys.Abs(a.dir)
				if err != nil {
					return err
				}
				o.Workspaces = []string{dir}
			}
			ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, sys.Terminate)
			defer stop()
			// Work on a very odd buffer does not outlast a signal for long.
			defer context.AfterFunc(ctx, func() {
				time.Sleep(graceAfterSignal)
				os.Exit(exitInterrupted)
			})()
			err := lsp.Serve(ctx, os.Stdin, os.Stdout, o)
			if errors.Is(err, lsp.ErrNoShutdown) {
				return errNo
			}
			return err
		},
	}
	// The client library of VS Code adds this flag to every server's command.
	cmd.Flags().Bool("stdio", false, "use standard input and output, as it does in any case")
	return cmd
}

func (a *app) openForEditor(ctx context.Context, dir string, warn func(string)) (*mddb.DB, func(), error) {
	db, err := a.openAt(ctx, dir, warn)
	return db, cacheHider(dir, warn), err
}
