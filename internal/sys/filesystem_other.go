//go:build !linux

package sys

import "errors"

// Watchable refuses every filesystem.
func Watchable(string) error {
	return errors.New("on this system that takes a descriptor for every file")
}
