package main

import (
	"fmt"
	"math"
	"strconv"
)

// summary has mddb's speeds in process, beside each way of using SQLite.
// It holds no answers, which would swell the heap for later races.
type summary struct{ json, unindexed, indexed, covering speeds }

// print says how many times as fast as SQLite mddb is. Below 1, it is slower.
func (s *summary) print() {
	if s.json.again.count == 0 {
		return
	}
	printHeading("mddb's speed over SQLite's", "Queries", "Again: geometric mean", "Again: slowest", "First: geometric mean", "First: slowest")
	s.json.print("no indexes, JSON")
	s.unindexed.print("no indexes, the quicker of JSON and columns")
	s.indexed.print("indexes")
	s.covering.print("covering index, equality alone")
}

// speeds is one row of the summary.
type speeds struct{ again, first ratios }

// add counts a query, unless SQLite has no such way to ask it.
func (s *speeds) add(name string, theirs, again, first *contender) {
	if theirs != nil {
		s.again.add(theirs.over(again), name)
		s.first.add(theirs.over(first), name)
	}
}

func (s *speeds) print(peer string) {
	printRow(peer, strconv.Itoa(s.again.count), s.again.mean(), s.again.slowest(), s.first.mean(), s.first.slowest())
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
