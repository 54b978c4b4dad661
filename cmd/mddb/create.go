package main

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

func (a *app) createCommand() *cobra.Command {
	var f commitFlags
	cmd := &cobra.Command{
		Use:        "create KEY [f=v...]",
		Short:      "Create a document",
		Long:       "Create a document, and any folder that it needs. Exit 1 if it is already there.\n\n" + editHelp,
		SuggestFor: []string{"new", "add"},
		Example: `  mddb create tasks/t9 title='Fix the login' status=open tags+=bug
  echo 'Steps to reproduce' | mddb create tasks/t10 status=open --body-file -`,
		Args: cobra.MinimumNArgs(1),
		ValidArgsFunction: func(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
			if len(args) == 0 {
				return nil, wholeWord
			}
			return a.completePair(typed)
		},
		RunE: func(_ *cobra.Command, args []string) error {
			if first, _, isEdit := strings.Cut(args[0], "="); isEdit && !strings.Contains(first, "/") && !strings.HasSuffix(args[0], ".md") {
				return usage("the KEY comes before %s; if that is the key, give its path, with the suffix", args[0])
			}
			edits, err := f.edits(args[1:])
			if err != nil {
				return err
			}
			return a.commit(f, func(_ context.Context, tx *mddb.Tx) error { return tx.Create(args[0], edits...) })
		},
	}
	f.addBodyFile(cmd)
	f.addDryRun(cmd)
	return cmd
}
