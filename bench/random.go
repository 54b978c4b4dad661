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
func (r random) someOf(choices []string, most int) flowList {
	chosen := flowList{}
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

// flowList prints as YAML does on one line.
type flowList []string

func (l flowList) String() string { return "[" + strings.Join(l, ", ") + "]" }

// blockList prints as what follows a field's colon, with an item on each line.
type blockList []string

func (l blockList) String() string {
	if len(l) == 0 {
		return " []"
	}
	return "\n  - " + strings.Join(l, "\n  - ")
}

// object is a generated document's fields, or a map among them.
type object map[string]any

// json lists the members by name, as mddb prints them, so that checking a row seldom needs to decode it.
func (o object) json() string { return string(must(json.Marshal(o))) }
