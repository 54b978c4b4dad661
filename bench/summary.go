package main

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"time"
)

// comparison is one query's times in process, with 0 where SQLite has no such way.
// It holds no answers, which would swell the heap for later races.
type comparison struct {
	shape, kind            string
	first, again           time.Duration
	json, columns, indexed time.Duration
}

// printSummary says how many times as fast as SQLite mddb is. Below 1, it is slower.
func printSummary(all []comparison) {
	if len(all) == 0 {
		return
	}
	printHeading("mddb's speed over SQLite's", "Queries", "Again: geometric mean", "Again: slowest", "First: geometric mean", "First: slowest")
	for _, peer := range []struct {
		name string
		pick func(comparison) time.Duration
	}{
		{"no indexes, JSON", func(c comparison) time.Duration { return c.json }},
		{"no indexes, the quicker of JSON and columns", comparison.bestUnindexed},
		{"indexes", func(c comparison) time.Duration { return c.indexed }},
		{"covering index, equality alone", comparison.covering},
	} {
		var again, first ratios
		for _, c := range all {
			if theirs := peer.pick(c); theirs > 0 {
				name := c.shape + ", " + c.kind
				again.add(float64(theirs)/float64(c.again), name)
				first.add(float64(theirs)/float64(c.first), name)
			}
		}
		printRow(peer.name, strconv.Itoa(again.count), again.mean(), again.slowest(), first.mean(), first.slowest())
	}
}

func (c comparison) bestUnindexed() time.Duration { return min(c.json, cmp.Or(c.columns, c.json)) }

func (c comparison) covering() time.Duration {
	if c.kind != equality {
		return 0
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
