package main

import (
	"runtime"
	"slices"
	"time"
)

// Short work is repeated within a turn, until one of these is reached.
const (
	turnTime = 30 * time.Millisecond
	turnRuns = 21
)

// contender is one way to do a piece of work.
type contender struct {
	name string
	// before and after, if set, run untimed around each turn. A turn with a before
	// is one run, since a second would not find the state that before made.
	before, after func()
	run           func()
	// answer, if set, gives the lines that the last run produced, and is not timed.
	answer func() []string
	want   expected
	// operations, if set, is how many a run makes; the time is given for one.
	operations int

	times []time.Duration
}

func median(times []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(times))[len(times)/2]
}

func (c *contender) median() time.Duration { return median(c.times) }

// over returns c's time as a multiple of another's.
func (c *contender) over(other *contender) float64 {
	return float64(c.median()) / float64(other.median())
}

// turn makes one run or more, up to runs, and returns their median time.
func (c *contender) turn(runs int) time.Duration {
	defer nameFailure(c.name)
	if c.before != nil {
		runs = 1
		c.before()
	}
	runtime.GC()
	var times []time.Duration
	began := time.Now()
	for range runs {
		start := time.Now()
		c.run()
		times = append(times, time.Since(start)/time.Duration(max(c.operations, 1)))
		if c.answer != nil {
			check(c.want.compare(c.answer()))
		}
		if time.Since(began) >= turnTime {
			break
		}
	}
	if c.after != nil {
		c.after()
	}
	return median(times)
}

// race gives the contenders turns in rotation, so that a noisy moment falls on
// all alike. The first round only warms up. A nil contender is left out.
func race(rounds int, contenders ...*contender) {
	contenders = slices.DeleteFunc(slices.Clone(contenders), func(c *contender) bool { return c == nil })
	for _, c := range contenders {
		c.turn(1)
	}
	for range rounds {
		for _, c := range contenders {
			c.times = append(c.times, c.turn(turnRuns))
		}
	}
}

// raceAndPrint prints each contender's time beside the first one's.
func raceAndPrint(title string, rounds int, contenders ...*contender) {
	defer nameFailure(title)
	race(rounds, contenders...)
	printHeading(title, "Median", "× "+contenders[0].name)
	for _, c := range contenders {
		printRow(c.name, spell(c.median()), figure(c.over(contenders[0])))
	}
}
