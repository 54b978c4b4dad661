package parallel

import (
	"slices"
	"sync"
)

// Sort is slices.SortFunc on two cores. It returns the items in order, perhaps in a new slice.
func Sort[T any](items []T, compare func(a, b T) int) []T {
	const worthSharing = 4096
	if len(items) < worthSharing {
		slices.SortFunc(items, compare)
		return items
	}
	first, second := items[:len(items)/2], items[len(items)/2:]
	var wg sync.WaitGroup
	wg.Go(func() { slices.SortFunc(first, compare) })
	slices.SortFunc(second, compare)
	wg.Wait()
	merged := make([]T, 0, len(items))
	for len(first) > 0 && len(second) > 0 {
		if compare(first[0], second[0]) <= 0 {
			merged, first = append(merged, first[0]), first[1:]
		} else {
			merged, second = append(merged, second[0]), second[1:]
		}
	}
	return append(append(merged, first...), second...)
}
