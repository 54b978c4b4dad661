package main

import (
	"fmt"
	"strings"
	"time"
)

// printHeading starts a table whose first column has names, and the others figures.
func printHeading(cells ...string) {
	fmt.Println()
	printRow(cells...)
	fmt.Println("| --- |" + strings.Repeat(" --: |", len(cells)-1))
}

func printRow(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }

// figure gives three digits, and never an exponent for a large number.
func figure(x float64) string {
	if x >= 100 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.3g", x)
}

// beside spells c's time, and in brackets its ratio to another's.
func beside(c, other *contender) string {
	if c == nil {
		return ""
	}
	return fmt.Sprintf("%s (%s)", spell(c.median()), figure(c.over(other)))
}

func spell(d time.Duration) string {
	for _, unit := range []struct {
		size time.Duration
		name string
	}{{time.Second, "s"}, {time.Millisecond, "ms"}, {time.Microsecond, "µs"}} {
		if d >= unit.size*9995/10000 {
			return figure(float64(d)/float64(unit.size)) + " " + unit.name
		}
	}
	return fmt.Sprintf("%d ns", d)
}
