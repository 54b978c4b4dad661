package sys

import (
	"io/fs"
)

// List calls visit for each entry of a folder, which must not be a link.
func List(path string, visit func(name string, kind fs.FileMode)) error {
	dir, err := OpenForListing(path)
	if err != nil {
		return err
	}
	defer dir.Close() //nolint:errcheck // nothing was written
	entries, err := dir.ReadDir(0)
	for _, e := range entries {
		visit(e.Name(), e.Type())
	}
	return err
}
