// Package processtest holds the tests that take real processes: writers that
// race or are killed, watchers that are stopped, other users, and a cap on memory.
//
// They drive the built command. A process that keeps a DB open is the test
// binary, started again in a role. No test asserts how long anything took; one
// that needs a race to happen goes on until it has.
//
//	go test ./internal/processtest -v                  # with the counts
//	go test ./internal/processtest -run Load -load 2m  # a long load
//	go test ./internal/processtest -seed 7             # other random choices
package processtest
