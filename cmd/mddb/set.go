package main

import (
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

type setFlags struct {
	commitFlags
	unset, rename, append, section, replace, with []string
	rev                                           string
}

func (a *app) setCommand() *cobra.Command {
	var f setFlags
	cmd := &cobra.Command{
		Use:   "set (KEY... | --where EXPR) [f=v...]",
		Short: "Change fields or the body, and no other byte",
		Long: `Change some documents, or every match, in one commit. Comments, order, quoting, line
ends and all else stay as they are. A KEY may also be an id or a file's name.

` + editHelp,
		SuggestFor: []string{"update", "edit"},
		Example: `  mddb set tasks/t1 status=done tags+=shipped --unset assignee
  mddb set T-12 T-14 status=done
  mddb set tasks/t1 owner=me --if 'empty(owner)'
  mddb set --where 'status=open and priority=0' status=closed --dry-run
  mddb set tasks/t1 --replace '[ ] deploy' --with '[x] deploy' --section Notes --append 'Live.'`,
		ValidArgsFunction: func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
			if len(args) == 0 && len(f.where) == 0 {
				return a.completeKey(cmd, args, typed)
			}
			return a.completePair(typed)
		},
		RunE: func(cmd *cobra.Command, args []string) error { return a.set(f, cmd.Flags().Changed, args) },
	}
	cmd.Flags().StringArrayVar(&f.unset, "unset", nil, "remove `FIELD`; may be repeated")
	cmd.Flags().StringArrayVar(&f.rename, "rename", nil, "rename a field where it stands: `OLD=NEW`; may be repeated")
	cmd.Flags().StringArrayVar(&f.append, "append", nil, "add the lines `TEXT` at the end of the body, or of --section; may be repeated")
	cmd.Flags().StringArrayVar(&f.section, "section", nil, "have --append add to the section under `HEADING`; give it once, or once for each --append")
	cmd.Flags().StringArrayVar(&f.replace, "replace", nil, "change the passage `OLD`, which must occur once in the body; may be repeated")
	cmd.Flags().StringArrayVar(&f.with, "with", nil, "the `NEW` text, one for each --replace")
	cmd.Flags().StringVar(&f.rev, "rev", "", "write only if the file's rev, as get --json prints it, is still `REV`; else exit 1")
	completeFlags(cmd, a.completeFieldList, "unset")
	f.addConditions(a, cmd, "change")
	f.addContent(cmd)
	f.add(cmd)
	return cmd
}

func (a *app) set(f setFlags, given func(flag string) bool, args []string) error {
	where, condition, err := f.conditions()
	if err != nil {
		return err
	}
	var keys []string
	if len(f.where) == 0 && len(args) > 0 {
		// The first argument is a KEY, and so is each up to the first edit.
		count := 1
		for count < len(args) && !strings.Contains(args[count], "=") {
			count++
		}
		keys, args, a.options.WorkDir = args[:count], args[count:], "."
	}
	switch {
	case len(keys) != 1 && given("rev"):
		return usage("--rev goes with one KEY, not with several or with --where")
	case len(keys)+len(f.where) == 0:
		return usage("give a KEY, or --where EXPR")
	}
	edits, err := f.allEdits(args)
	if err != nil {
		return err
	}
	return a.commitTo(keys, f.commitFlags, func(ctx context.Context, tx *mddb.Tx, paths []string) (err error) {
		if len(f.where) > 0 {
			return a.reportMatches(tx.UpdateWhere(ctx, where, condition, edits...))
		}
		if given("rev") {
			err = tx.RequireRev(paths[0], f.rev)
		}
		// Every condition is tested before any document changes.
		for i := 0; i < len(paths) && err == nil && given("if"); i++ {
			err = tx.Require(paths[i], condition)
		}
		for i := 0; i < len(paths) && err == nil; i++ {
			err = tx.Update(paths[i], edits...)
		}
		return err
	})
}

func (f *setFlags) allEdits(args []string) ([]mddb.Edit, error) {
	var first []mddb.Edit
	for _, names := range f.rename {
		old, name, _ := strings.Cut(names, "=")
		old, name = strings.TrimSpace(old), strings.TrimSpace(name)
		if old == "" || name == "" {
			return nil, usage("--rename takes OLD=NEW, not %q", names)
		}
		first = append(first, mddb.Rename(old, name))
	}
	for _, field := range f.unset {
		first = append(first, mddb.Unset(field))
	}
	last, err := f.bodyEdits()
	if err != nil {
		return nil, err
	}
	edits, err := f.edits(args, first...)
	edits = append(edits, last...)
	switch {
	case err != nil:
		return nil, err
	case len(edits) == 0:
		return nil, usage("nothing to change; give f=v, --unset, --rename, --append, --replace, --body-file or --from")
	}
	return edits, nil
}

func (f *setFlags) bodyEdits() (edits []mddb.Edit, err error) {
	switch {
	case len(f.replace) != len(f.with):
		return nil, usage("--replace OLD and --with NEW go together")
	case len(f.section) > 0 && len(f.append) == 0:
		return nil, usage("--section goes with --append")
	case len(f.section) > 1 && len(f.section) != len(f.append):
		return nil, usage("give one --section, or one for each --append")
	case slices.Contains(f.section, ""):
		// In a script that is more likely a variable that was not set.
		return nil, usage("--section is empty; leave it out to add at the end of the body")
	}
	for i, old := range f.replace {
		edits = append(edits, mddb.Replace(old, f.with[i]))
	}
	for i, text := range f.append {
		var heading string
		if len(f.section) > 0 {
			heading = f.section[min(i, len(f.section)-1)]
		}
		edits = append(edits, mddb.Append(heading, text))
	}
	return edits, nil
}
