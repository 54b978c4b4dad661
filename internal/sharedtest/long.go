package sharedtest

import (
	"os"
	"testing"
)

// Long reports whether MDDB_LONG_TESTS is set. A test that could try many cases
// then tries them all, and otherwise a sample.
func Long() bool { return os.Getenv("MDDB_LONG_TESTS") != "" }

// SkipUnlessLong leaves a costly test to the long runs.
func SkipUnlessLong(tb testing.TB) {
	tb.Helper()
	if !Long() {
		tb.Skip("this test runs only with MDDB_LONG_TESTS set")
	}
}

// Rounds returns how often a test repeats itself: the usual number of times, or that of a long run.
func Rounds(usual, long int) int {
	if Long() {
		return long
	}
	return usual
}
