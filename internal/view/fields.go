package view

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/formula"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

const formulaPrefix = "formula."

func refusal(err error) error { return fmt.Errorf("%w: %w", query.ErrQuery, err) }

// Fields gives a query a field formula.NAME for each formula, by its name. In those, "this" is the row.
func Fields(c *cache.Config, formulas map[string]string) (*query.Computed, error) {
	sources := map[string]formula.Source{}
	for name, text := range formulas {
		sources[name] = formula.Source{Place: formulaPrefix + name, Text: text}
	}
	// All are checked, but only those that the query uses have a say in what it needs.
	all, names := formula.NewSet(sources), slices.Sorted(maps.Keys(sources))
	for _, name := range names {
		if _, err := all.Property(formulaPrefix+name, formulaPrefix+name); err != nil {
			return nil, refusal(err)
		}
	}
	used, now := formula.NewSet(sources), sys.Now()
	var bound []*formula.Formula
	computed := &query.Computed{Needs: func() (query.Needs, []string) { return query.Needs{NeedsLinks: used.NeedsLinks}, used.Fields }}
	computed.Bind = func(field string) (int, error) {
		name, isFormula := strings.CutPrefix(field, formulaPrefix)
		if !isFormula {
			return -1, nil
		} else if !slices.Contains(names, name) {
			return -1, refusal(fmt.Errorf("there is no formula %q%s", name, value.Hint(name, names)))
		}
		f, err := used.Property(field, field)
		bound = append(bound, f)
		return len(bound) - 1, err
	}
	computed.Start = func(ctx context.Context, s query.Source) func() query.Computer {
		return computers(ctx, c, s, now, bound)
	}
	return computed, nil
}

func computers(ctx context.Context, c *cache.Config, s query.Source, now time.Time, bound []*formula.Formula) func() query.Computer {
	v := newVault(ctx, c, s, now)
	return func() query.Computer {
		e, files := v.newEvaluator()
		return query.Computer{Release: files.release, Compute: func(slot, field int) (query.Outcome, error) {
			e.MoveTo(slot)
			e.This = slot
			result := e.Evaluate(bound[field])
			o := query.Outcome{Shown: e.Export(result), IsDuration: result.Kind == formula.Duration}
			o.Exact = e.Exact(result, o.Shown)
			if e.Failure != nil {
				o.Failure = e.Failure.Error()
			}
			return o, files.trouble(e, slot)
		}}
	}
}
