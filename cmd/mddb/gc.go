package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

func (a *app) gcCommand() *cobra.Command {
	var o mddb.GCOptions
	cmd := &cobra.Command{
		Use:   "gc",
		Short: "Reclaim space",
		Long: `Free the room that deleted documents take in the cache, and remove the temporary files
that a crash of mddb has left. Remove derived results that are damaged or whose document has changed or
gone, and then, with --max-size, the least recently used.`,
		Example: "  mddb gc --dry-run\n  mddb gc --max-size 500M",
		Args:    cobra.NoArgs,
		RunE: a.runWith(func(ctx context.Context, db *mddb.DB) error {
			g, err := db.GC(ctx, o)
			if err != nil {
				return err
			}
			return a.print(g, func() {
				verb := "removed"
				if o.DryRun {
					verb = "would remove"
				}
				for _, path := range g.Files {
					fmt.Fprintln(a.out, verb, render.Escape(path))
				}
				fmt.Fprintf(a.out, "%s %s and %s: %d bytes\n", verb, count(g.DeadSlots, "dead slot"), count(len(g.Files), "file"), g.Bytes-g.Derived.Bytes)
				if g.Derived != (mddb.DerivedStats{}) {
					fmt.Fprintf(a.out, "%s from .derived %s: %d bytes\n", verb, countDerived(g.Derived), g.Derived.Bytes)
				}
			})
		}),
	}
	cmd.Flags().BoolVar(&o.DryRun, "dry-run", false, "say what would be removed, and remove nothing")
	cmd.Flags().Func("max-size", "keep at most `SIZE` of derived results: bytes, or with K, M, G or T", func(text string) error {
		size, err := parseSize(text)
		o.MaxSize = max(size, 1) // nothing fits in a byte, whereas 0 would set no limit
		return err
	})
	return cmd
}

// parseSize reads 1500, 64K, 1.5GB or 2GiB. Each unit is 1024 of the one before.
func parseSize(text string) (int64, error) {
	number, unit := strings.TrimSuffix(strings.ToUpper(text), "B"), 1.0
	for i, letter := range []string{"K", "M", "G", "T"} {
		if rest, ok := strings.CutSuffix(strings.TrimSuffix(number, "I"), letter); ok {
			number, unit = rest, math.Pow(1024, float64(i+1))
			break
		}
	}
	n, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if err == nil && n >= 0 && n*unit < math.MaxInt64 {
		return int64(n * unit), nil
	}
	return 0, errors.New("give a size such as 1500, 64K or 2G")
}
