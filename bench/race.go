package main

import (
	"fmt"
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
	before, after func() error
	run           func() error
	// answer, if set, gives the lines that the last run produced, and is not timed.
	answer func() ([]string, error)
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

func (c *contender) check() error {
	if c.answer == nil {
		return nil
	}
	got, err := c.answer()
	if err != nil {
		return err
	}
	return c.want.check(got)
}

// turn makes one run or more, up to runs, and returns their median time.
func (c *contender) turn(runs int) (time.Duration, error) {
	if c.before != nil {
		runs = 1
		if err := c.before(); err != nil {
			return 0, err
		}
	}
	runtime.GC()
	var times []time.Duration
	began := time.Now()
	for range runs {
		start := time.Now()
		err := c.run()
		times = append(times, time.Since(start)/time.Duration(max(c.operations, 1)))
		if err == nil {
			err = c.check()
		}
		if err != nil {
			return 0, err
		}
		if time.Since(began) >= turnTime {
			break
		}
	}
	if c.after != nil {
		return median(times), c.after()
	}
	return median(times), nil
}

// race gives the contenders turns in rotation, so that a noisy moment falls on
// all alike. The first round only warms up. A nil contender is left out.
func race(rounds int, contenders ...*contender) error {
	for round := range rounds + 1 {
		runs := turnRuns
		if round == 0 {
			runs = 1
		}
		for _, c := range contenders {
			if c == nil {
				continue
			}
			took, err := c.turn(runs)
			if err != nil {
				return fmt.Errorf("%s: %w", c.name, err)
			}
			if round > 0 {
				c.times = append(c.times, took)
			}
		}
	}
	return nil
}

// raceAndPrint prints each contender's time beside the first one's.
func raceAndPrint(title string, rounds int, contenders ...*contender) error {
	if err := race(rounds, contenders...); err != nil {
		return fmt.Errorf("%s: %w", title, err)
	}
	printHeading(title, "Median", "× "+contenders[0].name)
	for _, c := range contenders {
		printRow(c.name, spell(c.median()), figure(c.over(contenders[0])))
	}
	return nil
}
