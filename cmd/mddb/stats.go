package main

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

func (a *app) statsCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "stats",
		Short: "Describe the cache, and how well each field fits in it",
		Long: `Bring the cache up to date and describe it. Each field has a fixed room in the cache, which
is called its cell. A longer value spills out of it, and is a little slower to search.
To widen a field's cell, give it an "x-mddb-width" in the schema.`,
		Example: "  mddb stats",
		Args:    cobra.NoArgs,
		RunE: a.runWith(func(ctx context.Context, db *mddb.DB) error {
			s, err := db.Stats(ctx)
			if err != nil {
				return err
			}
			a.warnOf(s.Skipped)
			return a.print(s, func() { a.printStats(s) })
		}),
	}
}

func (a *app) printStats(s *mddb.Stats) {
	fmt.Fprintf(a.out, "documents  %d, %d bytes\n", s.Documents, s.DocumentBytes)
	fmt.Fprintf(a.out, "skipped    %d\n", len(byPath(s.Skipped)))
	if s.CacheBytes > 0 {
		fmt.Fprintf(a.out, "cache      %d bytes, stamped %s\n", s.CacheBytes, s.Stamp.Format(time.RFC3339))
	}
	fmt.Fprintf(a.out, "slots      %d live, %d dead, %d free; %d bytes each, %d of them for the key\n",
		s.LiveSlots, s.DeadSlots, s.Slots-s.LiveSlots-s.DeadSlots, s.SlotBytes, s.KeyBytes)
	if s.Uncelled > 0 {
		fmt.Fprintf(a.out, "no cell    for some field of %s\n", count(s.Uncelled, "document"))
	}
	if s.Derived != (mddb.DerivedStats{}) {
		fmt.Fprintf(a.out, "derived    %s, %d bytes\n", countDerived(s.Derived), s.Derived.Bytes)
	}
	rows := make([][]string, len(s.Fields))
	for i, f := range s.Fields {
		rows[i] = []string{f.Name, f.Type, strconv.Itoa(f.Width), strconv.Itoa(f.Present), fmt.Sprintf("%.1f%%", 100*f.SpilledShare)}
	}
	fmt.Fprintln(a.out)
	a.labelledTable([]string{"field", "cell", "width", "present", "spilled"}, rows)
}

func countDerived(s mddb.DerivedStats) string {
	entries := strconv.Itoa(s.Entries) + " entries"
	if s.Entries == 1 {
		entries = "1 entry"
	}
	return entries + " and " + count(s.Results, "result")
}
