package main

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

func (a *app) createCommand() *cobra.Command {
	var f commitFlags
	var unless []string
	cmd := &cobra.Command{
		Use:        "create KEY [f=v...]",
		Short:      "Create a document",
		Long:       "Create a document, and any folder that it needs. Exit 1 if it is already there.\n\n" + editHelp,
		SuggestFor: []string{"new", "add"},
		Example: `  mddb create tasks/t9 title='Fix the login' status=open tags+=bug
  echo 'Steps to reproduce' | mddb create tasks/t10 status=open --body-file -
  mddb create tasks/t11 id=T-11 --unless id=T-11 --from template.md`,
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
			taken := make([]mddb.Expr, len(unless))
			for i, text := range unless {
				taken[i], err = parseCondition("--unless", []string{text})
				if err != nil {
					return err
				}
			}
			a.options.WorkDir = "."
			return a.commit(f, func(ctx context.Context, tx *mddb.Tx) error {
				for _, condition := range taken {
					if err := tx.RequireNone(ctx, condition); err != nil {
						return err
					}
				}
				return tx.Create(args[0], edits...)
			})
		},
	}
	cmd.Flags().StringArrayVar(&unless, "unless", nil, "exit 1 if a document matches `EXPR`, tested under the lock; if repeated, any of them")
	completeFlags(cmd, a.completeComparison, "unless")
	f.addContent(cmd)
	f.add(cmd)
	return cmd
}
