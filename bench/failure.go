package main

import (
	"errors"
	"fmt"
	"log"
)

// failure is an error on its way up to main. No figure can be trusted after
// one, so nothing handles it. It travels as a panic, and not as an exit, so that
// deferred calls still stop the watcher and remove the folders.
type failure struct{ error }

// check ends the benchmark unless err is nil. It is for the main goroutine only.
func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

// must is check for a call that also returns a value.
func must[T any](v T, err error) T {
	check(err)
	return v
}

// nameFailure, when deferred, says where a failure happened.
func nameFailure(place any) {
	if err := failureIn(recover()); err != nil {
		check(fmt.Errorf("%v: %w", place, err))
	}
}

// cleanUp, when deferred, calls release, and adds its error to any failure that is under way.
func cleanUp(release func() error) {
	err := release()
	check(errors.Join(failureIn(recover()), err))
}

// exitOnFailure, when deferred, prints a failure and exits.
func exitOnFailure() {
	if err := failureIn(recover()); err != nil {
		log.Fatal(err)
	}
}

// failureIn returns the error in what recover returned. Any other panic goes on.
func failureIn(cause any) error {
	f, ok := cause.(failure)
	if !ok && cause != nil {
		panic(cause)
	}
	return f.error
}
