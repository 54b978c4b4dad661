package sys

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Abs is filepath.Abs, but takes ".." as the kernel does: after a link, also one
// in $PWD, it leads to the parent of the link's target.
func Abs(path string) (string, error) {
	end := strings.LastIndex("/"+path+"/", "/../")
	if end < 0 {
		return filepath.Abs(path)
	}
	through, rest := path[:end+len("..")], path[end+len(".."):]
	if !filepath.IsAbs(path) {
		wd, err := os.Getwd()
		if err != nil {
			return "", err
		}
		through = wd + "/" + through
	}
	if resolved, err := filepath.EvalSymlinks(through); err == nil {
		through = resolved // else the path leads nowhere, which its user will report
	}
	return filepath.Join(through, rest), nil
}

// RealPath makes a path absolute, and resolves the links in as much of it as exists.
func RealPath(path string) (string, error) {
	if !filepath.IsAbs(path) {
		wd, err := os.Getwd()
		if err != nil {
			return "", err
		}
		path = wd + "/" + path // Join would drop a ".." that follows a link
	}
	resolved, err := filepath.EvalSymlinks(path)
	if errors.Is(err, fs.ErrNotExist) {
		dir, name := filepath.Split(strings.TrimRight(path, "/"))
		resolved, err = RealPath(dir)
		resolved = filepath.Join(resolved, name)
	}
	return resolved, err
}
