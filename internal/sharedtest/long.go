package sharedtest

import "os"

// Long reports whether MDDB_LONG_TESTS is set. A test that could try many cases
// then tries them all, and otherwise a sample.
func Long() bool { return os.Getenv("MDDB_LONG_TESTS") != "" }
