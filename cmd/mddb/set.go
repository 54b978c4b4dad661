package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

type setFlags struct {
	commitFlags
	unset, where []string
}

func (a *app) setCommand() *cobra.Command {
	var f setFlags
	cmd := &cobra.Command{
		Use:   "set (KEY | --where EXPR) [f=v...]",
		Short: "Change fields or the body, and no other byte",
		Long: `Change a document, or every match in one commit. Comments, order, quoting, line
ends and all else stay as they are.

` + editHelp,
		SuggestFor: []string{"update", "edit"},
		Example: `  mddb set tasks/t1 status=done tags+=shipped --unset assignee
  mddb set tasks/t1 owner=me --if 'not has owner'
  mddb set --where 'status=open and priority=0' status=closed --dry-run`,
		ValidArgsFunction: func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
			if len(args) == 0 && len(f.where) == 0 {
				return a.completeKey(cmd, args, typed)
			}
			return a.completePair(typed)
		},
		RunE: func(_ *cobra.Command, args []string) error { return a.set(f, args) },
	}
	cmd.Flags().StringArrayVar(&f.unset, "unset", nil, "remove `FIELD`; may be repeated")
	cmd.Flags().StringArrayVar(&f.where, "where", nil, "change every document that matches `EXPR`")
	completeFlags(cmd, a.completeFieldList, "unset")
	completeFlags(cmd, a.completeComparison, "where")
	f.addCondition(a, cmd)
	f.addBodyFile(cmd)
	f.addDryRun(cmd)
	return cmd
}

func (a *app) set(f setFlags, args []string) error {
	where, err := parseCondition("--where", f.where)
	if err != nil {
		return err
	}
	var keys []string
	if len(f.where) == 0 {
		if len(args) == 0 {
			return usage("give a KEY, or --where EXPR")
		}
		keys, args, a.options.WorkDir = args[:1], args[1:], "."
	}
	var edits []mddb.Edit
	for _, field := range f.unset {
		edits = append(edits, mddb.Unset(field))
	}
	given, err := f.edits(args)
	if err != nil {
		return err
	}
	edits = append(edits, given...)
	if len(edits) == 0 {
		return usage("nothing to change; give f=v, --unset or --body-file")
	}
	return a.commit(f.commitFlags, func(ctx context.Context, tx *mddb.Tx) error {
		if err := a.require(ctx, tx, f.commitFlags, keys); err != nil {
			return err
		}
		if len(keys) > 0 {
			return tx.Update(keys[0], edits...)
		}
		condition, _ := mddb.ParseExpr(f.condition...) // require has parsed it
		res, err := tx.UpdateWhere(ctx, where, condition, edits...)
		if err == nil {
			a.warnOf(res.Skipped, res.Warnings...)
		}
		return err
	})
}
