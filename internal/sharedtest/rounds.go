package sharedtest

// Rounds returns how often a test repeats itself: the usual number of times, or that of a long run.
func Rounds(usual, long int) int {
	if Long() {
		return long
	}
	return usual
}
