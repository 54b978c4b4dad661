package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/formula"
	"github.com/mddb-go/mddb/mddb"
)

// formulasTopic is a page of help, and no command. Its text is made only if it is asked for.
func (a *app) formulasTopic() *cobra.Command {
	topic := &cobra.Command{Use: "formulas", Short: "The language of --formula and of views"}
	topic.SetHelpFunc(func(cmd *cobra.Command, _ []string) { writeFormulasHelp(cmd.OutOrStdout()) })
	return topic
}

func writeFormulasHelp(w io.Writer) {
	fmt.Fprint(w, `Examples:
  mddb filter --formula 'late=updated > due' formula.late=true
  mddb filter --formula 'age=(today() - created).days' --sort -formula.age --fields formula.age

Formulas are those of Obsidian's Bases.

  price  note["a name"]  a.b  a[0]   a field of the header; one that is absent is null
  file  this  formula.NAME           the row's file; that of the view, or the row's; another formula
  1.5  "text"  true  null  [1, 2]  {"a": 1}  /regexp/i
  + - * / %  == != < <= > >=  && || !  ( )
  due + "1M"  now() - "2 weeks"      y M w d h m s; one date less another is a duration
`)
	on := "none yet"
	for _, f := range formula.Functions() {
		if f.On() != on {
			on = f.On()
			fmt.Fprintf(w, "\n%s:\n", cmp.Or(on, "global"))
		}
		fmt.Fprintf(w, "  %-24s %s\n", f.Signature, f.Does)
	}
}

// completeFormula completes the last name in one: after a dot a method, and else a function or a field.
func (a *app) completeFormula(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	if !strings.Contains(typed, "=") {
		return nil, wordStart
	}
	before := typed[:strings.LastIndexAny(typed, " .,([=!<>&|+-*/%")+1]
	isMember := strings.HasSuffix(before, ".")
	return a.suggest(typed, func(ctx context.Context, db *mddb.DB) (all []string) {
		for _, f := range formula.Functions() {
			if isMember == (f.On() != "") && (!strings.HasSuffix(before, "file.") || f.On() == "file") {
				all = append(all, before+strings.SplitAfter(f.Signature, "(")[0])
			}
		}
		if isMember {
			return all
		}
		for _, f := range append(fieldsOf(ctx, db), mddb.FieldDescription{Name: "file."}) {
			all = append(all, before+f.Name)
		}
		return all
	}), wordStart
}
