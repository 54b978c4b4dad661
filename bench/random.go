package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
)

var (
	words  = strings.Fields("cache index lock retry parser editor agent schema commit crash slot query watch merge token draft")
	labels = strings.Fields("bug feature docs perf ui")
)

// random makes up values. It has a fixed seed, so every run writes the same folders.
type random struct{ *rand.Rand }

func newRandom() random { return random{rand.New(rand.NewPCG(1, 1))} }

func (r random) oneOf(choices ...string) string { return choices[r.IntN(len(choices))] }

// someOf returns up to most different choices, and never nil, which JSON would spell as null.
func (r random) someOf(choices []string, most int) []string {
	chosen := []string{}
	for _, i := range r.Perm(len(choices))[:r.IntN(most+1)] {
		chosen = append(chosen, choices[i])
	}
	return chosen
}

func (r random) prose(count int) string {
	chosen := make([]string, count)
	for i := range chosen {
		chosen[i] = r.oneOf(words...)
	}
	return strings.Join(chosen, " ")
}

func (r random) day(firstYear, lastYear int) string {
	return fmt.Sprintf("%d-%02d-%02d", firstYear+r.IntN(lastYear-firstYear+1), 1+r.IntN(12), 1+r.IntN(28))
}

func flowList(items []string) string { return "[" + strings.Join(items, ", ") + "]" }

// blockList spells what follows a field's colon.
func blockList(items []string) string {
	if len(items) == 0 {
		return " []"
	}
	return "\n  - " + strings.Join(items, "\n  - ")
}

// toJSON spells a generator's struct. Those list their fields by name, as mddb
// prints them, so that checking a row seldom needs to decode it.
func toJSON[T any](fields T) string {
	data, err := json.Marshal(fields)
	if err != nil {
		panic(err)
	}
	return string(data)
}
