package main

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

func (a *app) inspectCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "inspect KEY",
		Short: "Show what the cache holds of one document",
		Long: `Show what the cache holds of one document, beside what its file holds now. The cache is
not brought up to date first, and nothing is written.`,
		Example:           "  mddb inspect tasks/t1",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: a.completeKey,
		RunE: a.withKey(func(ctx context.Context, db *mddb.DB, key string) error {
			in, err := db.Inspect(ctx, key)
			if err != nil {
				return err
			}
			return a.print(in, func() { a.printInspection(in) })
		}),
	}
}

func (a *app) printInspection(in *mddb.Inspection) {
	place := "no slot"
	if in.Slot != nil {
		place = fmt.Sprintf("slot %d", in.SlotNumber)
	}
	if in.Racy {
		place += ", racy"
	}
	fmt.Fprintf(a.out, "%s: %s, %s\n", render.Escape(in.Path), place, cmp.Or(in.Problem, string(in.Reason), "fresh"))
	for _, f := range in.Faults {
		fmt.Fprintln(a.out, render.Escape(f.Error()))
	}
	states := []*mddb.State{in.Slot, in.File}
	fields := map[string]any{}
	for _, state := range states {
		if state != nil {
			maps.Copy(fields, state.Fields)
		}
	}
	var rows [][]string
	row := func(name string, spell func(*mddb.State) string) {
		cells := []string{name, "-", "-"}
		for i, state := range states {
			if state != nil {
				cells[1+i] = spell(state)
			}
		}
		rows = append(rows, cells)
	}
	row("mtime", func(s *mddb.State) string { return s.Mtime.Format(time.RFC3339Nano) })
	row("size", func(s *mddb.State) string { return strconv.FormatInt(s.Size, 10) })
	row("ctime and inode", func(s *mddb.State) string { return s.Identity })
	row("header", func(s *mddb.State) string { return s.HeaderHash })
	row("invalid", func(s *mddb.State) string { return strconv.FormatBool(s.Invalid) })
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		row("."+name, func(s *mddb.State) string {
			v, inline := s.Fields[name]
			if !inline && s == in.Slot && (slices.Contains(in.Spilled, name) || slices.Contains(in.Spilled, "*")) {
				return "(spilled)"
			}
			return render.Value(v)
		})
	}
	a.labelledTable([]string{"", "slot", "file"}, rows)
}
