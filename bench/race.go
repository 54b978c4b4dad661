package main

import (
	"fmt"
	"runtime"
	"slices"
	"time"
)

// contender is one way to do a race's work.
type contender struct {
	name string
	// before, if set, runs untimed ahead of each turn, and after behind it.
	before, after func() error
	// run does the work once and returns its answer, which must be want.
	run  func() ([]string, error)
	want []string
	// repeat is how often a turn runs, for work too short to time once.
	repeat int
	// operations, if set, is how many a run makes; the time is given for one.
	operations int

	times []time.Duration
}

func (c *contender) median() time.Duration {
	return slices.Sorted(slices.Values(c.times))[len(c.times)/2]
}

// turn returns the median time of its runs. Checking the answer is not timed.
func (c *contender) turn() (time.Duration, error) {
	if c.before != nil {
		if err := c.before(); err != nil {
			return 0, err
		}
	}
	runtime.GC()
	var times []time.Duration
	for range max(c.repeat, 1) {
		start := time.Now()
		got, err := c.run()
		times = append(times, time.Since(start)/time.Duration(max(c.operations, 1)))
		if err != nil {
			return 0, err
		}
		slices.Sort(got)
		if !slices.Equal(got, c.want) {
			return 0, fmt.Errorf("a wrong answer: %d lines, not %d", len(got), len(c.want))
		}
	}
	slices.Sort(times)
	if c.after != nil {
		return times[len(times)/2], c.after()
	}
	return times[len(times)/2], nil
}

// race is contenders that are measured against the first.
type race struct {
	title      string
	contenders []*contender
}

// run gives the contenders turns in rotation, so that a noisy moment falls on
// all alike, and prints their medians. The first round only warms up.
func (r *race) run(rounds int) error {
	for round := range rounds + 1 {
		for _, c := range r.contenders {
			took, err := c.turn()
			if err != nil {
				return fmt.Errorf("%s: %s: %w", r.title, c.name, err)
			}
			if round > 0 {
				c.times = append(c.times, took)
			}
		}
	}
	fmt.Printf("\n| %s | Median | × %s |\n| --- | --: | --: |\n", r.title, r.contenders[0].name)
	for _, c := range r.contenders {
		fmt.Printf("| %s | %s | %.3g |\n", c.name, spell(c.median()), r.ratio(c))
	}
	return nil
}

func (r *race) ratio(c *contender) float64 {
	return float64(c.median()) / float64(r.contenders[0].median())
}

func spell(d time.Duration) string {
	for _, unit := range []struct {
		size time.Duration
		name string
	}{{time.Second, "s"}, {time.Millisecond, "ms"}, {time.Microsecond, "µs"}} {
		if d >= unit.size*9995/10000 {
			return fmt.Sprintf("%.3g %s", float64(d)/float64(unit.size), unit.name)
		}
	}
	return fmt.Sprintf("%d ns", d)
}
