// Package faulttest holds only tests. They fail each file operation in turn, cut
// the power before each, damage every byte of a cache and fill a real disk, and
// then hold the database to its promises through its public API.
//
// They try a sample of the cases, or with MDDB_LONG_TESTS set each operation and each
// byte. With -v they log their counts. The flag -long asks for still more of everything,
// and -seed for other random choices:
//
//	go test ./internal/faulttest -v -timeout 1h -long -seed 7
package faulttest
