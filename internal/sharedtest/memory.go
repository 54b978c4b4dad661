package sharedtest

import "runtime"

// AllocatedBy returns how many bytes some work allocates. Tests that use it cannot be parallel.
func AllocatedBy(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}
