package derived

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/sys"
)

// WriteOutput makes the file at rel under dir hold a result. One that already
// does keeps its mtime. No link below dir is followed.
func WriteOutput(dir, rel string, output []byte) error {
	path := filepath.Join(dir, rel)
	if old, err := readSmall(path, int64(len(output))); err == nil && bytes.Equal(old, output) {
		return nil
	}
	cause, err := folder.Obstacle(dir, rel)
	if cause != "" {
		return fmt.Errorf("cannot write %s: %s; move that away, or choose another folder for the outputs", path, cause)
	}
	if err == nil {
		_, err = sys.MkdirAll(filepath.Dir(path))
	}
	if err != nil {
		return err
	}
	// Inside the folder, a gc at the same time takes the temporary file for a leftover.
	for range 4 {
		if err = sys.Replace(path, output, false, func(*os.File) {}); !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	return err
}
