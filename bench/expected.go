package main

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// expected is the right answer. Unless it is ordered, its lines are sorted and may come in any order.
type expected struct {
	lines   []string
	ordered bool
}

func anyOrder(lines []string) expected {
	return expected{lines: slices.Sorted(slices.Values(lines))}
}

func (e expected) compare(got []string) error {
	if len(got) != len(e.lines) {
		return fmt.Errorf("a wrong answer: %d lines, not %d", len(got), len(e.lines))
	}
	if !e.ordered {
		slices.Sort(got)
	}
	for i, want := range e.lines {
		if got[i] != want && !sameJSON(got[i], want) {
			return fmt.Errorf("a wrong answer: %q, not %q", got[i], want)
		}
	}
	return nil
}

// sameJSON allows for rows whose fields differ only in order or escapes.
func sameJSON(a, b string) bool {
	var first, second map[string]any
	return json.Unmarshal([]byte(a), &first) == nil && json.Unmarshal([]byte(b), &second) == nil && reflect.DeepEqual(first, second)
}

func splitLines(text string) []string {
	if text == "" {
		return nil
	}
	return strings.Split(strings.TrimSuffix(text, "\n"), "\n")
}
