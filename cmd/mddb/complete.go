package main

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

// completionTime bounds the wait, for a tab pressed in a folder that is no database.
const completionTime = 2 * time.Second

const operators = "=!<>~"

const (
	wholeWord = cobra.ShellCompDirectiveNoFileComp
	wordStart = wholeWord | cobra.ShellCompDirectiveNoSpace
)

func completeFlags(cmd *cobra.Command, complete cobra.CompletionFunc, flags ...string) {
	for _, flag := range flags {
		_ = cmd.RegisterFlagCompletionFunc(flag, complete) // each flag is there, once
	}
}

// suggest returns those of the candidates that start as typed and are safe to
// print. If the folder cannot be read there are none.
func (a *app) suggest(typed string, candidates func(context.Context, *mddb.DB) []string) []string {
	ctx, cancel := context.WithTimeout(context.Background(), completionTime)
	defer cancel()
	a.options.SkipInvalid = true
	db, err := a.open(ctx)
	if err != nil {
		return nil
	}
	defer db.Close() //nolint:errcheck // nobody is there to be told
	offered := map[string]bool{}
	return slices.DeleteFunc(candidates(ctx, db), func(c string) bool {
		again := offered[c]
		offered[c] = true
		return again || !strings.HasPrefix(c, typed) || render.Escape(c) != c
	})
}

func fieldsOf(ctx context.Context, db *mddb.DB) []mddb.FieldDescription {
	d, err := db.Describe(ctx)
	if err != nil {
		return nil
	}
	return d.Fields
}

func (a *app) suggestFields(typed, prefix string, builtins ...string) []string {
	return a.suggest(typed, func(ctx context.Context, db *mddb.DB) (names []string) {
		for _, f := range fieldsOf(ctx, db) {
			names = append(names, prefix+f.Name)
		}
		for _, name := range builtins {
			names = append(names, prefix+name)
		}
		return names
	})
}

// completeFieldList completes the last name in a list such as a,b.
func (a *app) completeFieldList(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	return a.suggestFields(typed, typed[:strings.LastIndexByte(typed, ',')+1], shownWords()...), wordStart
}

// completeSort also offers each name after a -, which descends.
func (a *app) completeSort(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	ascending, directive := a.completeFieldList(cmd, args, typed)
	return append(ascending, a.suggestFields(typed, typed[:strings.LastIndexByte(typed, ',')+1]+"-", shownWords()...)...), directive
}

// shownWords are what can be printed and sorted by, beside a document's own fields.
func shownWords() []string {
	return append(slices.DeleteFunc(mddb.Builtins(), func(name string) bool { return name == "file.body" }), "len(")
}

func (a *app) completeComparison(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	if open := strings.LastIndexByte(typed, '('); open >= 0 && !strings.ContainsAny(typed, operators) {
		return a.suggestFields(typed, typed[:open+1], mddb.Builtins()...), wordStart
	}
	return a.completePair(typed, append(mddb.Builtins(), "len(", "empty(", "under(", "any(", "all(", "referrers(")...)
}

// completePair completes a field's name and, after an operator, its values.
func (a *app) completePair(typed string, builtins ...string) ([]string, cobra.ShellCompDirective) {
	at := strings.IndexAny(typed, operators)
	if at < 0 {
		return a.suggestFields(typed, "", builtins...), wordStart
	}
	name, prefix := strings.TrimRight(typed[:at], "+-:"), strings.TrimSuffix(typed, strings.TrimLeft(typed[at:], operators))
	return a.suggest(typed, func(ctx context.Context, db *mddb.DB) (pairs []string) {
		for _, f := range append(fieldsOf(ctx, db), mddb.FieldDescription{Name: "file.mtime", Types: []string{"date"}}) {
			if !strings.EqualFold(f.Name, name) {
				continue
			}
			// Only a comparison, or := in an edit, takes these for dates.
			if slices.Contains(f.Types, "date") && (len(builtins) > 0 || strings.HasSuffix(prefix, ":=")) {
				pairs = append(pairs, prefix+"today", prefix+"yesterday", prefix+"tomorrow", prefix+"now")
			}
			for _, v := range f.Enum {
				pairs = append(pairs, prefix+v)
			}
			for i := 0; len(f.Enum) == 0 && i < len(f.Common); i++ {
				pairs = append(pairs, prefix+f.Common[i].Value)
			}
		}
		return pairs
	}), wholeWord
}

func (a *app) completeKey(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	return a.suggest(typed, func(ctx context.Context, db *mddb.DB) (keys []string) {
		if res, err := db.Filter(ctx, mddb.Query{KeysOnly: true}); err == nil {
			for _, row := range res.Rows {
				keys = append(keys, row.Key)
			}
		}
		return keys
	}), wholeWord
}

// joinDescendingSort has the completion of --sort -f asked for as that of --sort=-f, since cobra takes -f for a flag.
func joinDescendingSort(args []string) []string {
	n := len(args)
	if n < 3 || !strings.HasPrefix(args[0], cobra.ShellCompRequestCmd) || args[n-2] != "--sort" || !strings.HasPrefix(args[n-1], "-") {
		return args
	}
	return append(slices.Clone(args[:n-2]), "--sort="+args[n-1])
}
