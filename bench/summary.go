package main

import (
	"fmt"
	"math"
	"strconv"
)

// printSummary says how many times as fast as SQLite mddb is. Below 1, it is slower.
func printSummary(all []comparison) {
	if len(all) == 0 {
		return
	}
	printHeading("mddb's speed over SQLite's", "Queries", "Again: geometric mean", "Again: slowest", "First: geometric mean", "First: slowest")
	for _, peer := range []struct {
		name string
		pick func(comparison) *contender
	}{
		{"no indexes, JSON", func(c comparison) *contender { return c.json }},
		{"no indexes, the quicker of JSON and columns", comparison.bestUnindexed},
		{"indexes", func(c comparison) *contender { return c.indexed }},
		{"covering index, equality alone", comparison.covering},
	} {
		var again, first ratios
		for _, c := range all {
			if theirs := peer.pick(c); theirs != nil {
				name := c.shape.name + ", " + c.query.kind
				again.add(theirs.over(c.again), name)
				first.add(theirs.over(c.first), name)
			}
		}
		printRow(peer.name, strconv.Itoa(again.count), again.mean(), again.slowest(), first.mean(), first.slowest())
	}
}

func (c comparison) bestUnindexed() *contender {
	if c.columns != nil && c.columns.median() < c.json.median() {
		return c.columns
	}
	return c.json
}

func (c comparison) covering() *contender {
	if c.query.kind != equality {
		return nil
	}
	return c.indexed
}

type ratios struct {
	count       int
	logs, least float64
	leastName   string
}

func (r *ratios) add(ratio float64, name string) {
	if r.count == 0 || ratio < r.least {
		r.least, r.leastName = ratio, name
	}
	r.count++
	r.logs += math.Log(ratio)
}

func (r *ratios) mean() string { return figure(math.Exp(r.logs / float64(r.count))) }

func (r *ratios) slowest() string { return fmt.Sprintf("%s (%s)", figure(r.least), r.leastName) }
