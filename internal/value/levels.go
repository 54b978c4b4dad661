package value

import (
	"slices"
	"strings"
)

// levels are the words by which people grade priority, severity or size, from the least.
var levels = []string{"none", "lowest", "trivial", "minor", "tiny", "small", "low", "normal", "medium", "major", "large", "huge", "high", "highest", "urgent", "critical", "blocker"}

// Level returns the place of a word such as low or high among its kind, or -1.
func Level(word string) int {
	if len(word) > len("critical") {
		return -1
	}
	return slices.IndexFunc(levels, func(level string) bool { return strings.EqualFold(level, word) })
}
