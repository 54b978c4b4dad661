//go:build !linux

package watch

import "errors"

func watchable(string) error {
	return errors.New("on this system that takes a descriptor for every file")
}
