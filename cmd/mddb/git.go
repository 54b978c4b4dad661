package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/sys"
)

const cacheName = ".cache"

// cacheHider returns a function that keeps the cache out of git's sight, once, if it has been made since this call.
func cacheHider(dir string, warn func(string)) func() {
	cache, err := sys.RealPath(filepath.Join(dir, cacheName))
	if err != nil || isCache(cache) {
		return func() {}
	}
	return sync.OnceFunc(func() {
		if !isCache(cache) {
			return
		}
		if file, pattern := excludeFor(cache); file != "" && appendLine(file, pattern) == nil {
			warn(fmt.Sprintf("added %s to %s, so that git does not list the cache", pattern, file))
		}
	})
}

// isCache tells ours from another tool's file, whose place ours takes.
func isCache(path string) bool {
	const magic = "SLC1"
	start, _ := sys.ReadStart(path, int64(len(magic))) // what cannot be read is no cache
	return start == magic
}

// excludeFor returns the info/exclude of the checkout that holds a cache, and the line for
// it. There is none if the checkout is another user's, or git ignores the cache already.
func excludeFor(cache string) (file, pattern string) {
	checkout, found := sys.FindCheckout(filepath.Dir(cache))
	if !found || !isOurs(checkout.Top) || !isOurs(checkout.Top+"/.git") || !isOurs(checkout.Shared+"/HEAD") {
		return "", ""
	}
	for dir := cache; dir != checkout.Top; {
		dir = filepath.Dir(dir)
		pattern = strings.NewReplacer(`\`, `\\`, "*", `\*`, "?", `\?`, "[", `\[`).Replace(strings.TrimPrefix(cache, strings.TrimSuffix(dir, "/")))
		if hasLine(dir+"/.gitignore", cacheName, pattern) {
			return "", ""
		}
	}
	file = checkout.Shared + "/info/exclude"
	if strings.ContainsAny(pattern, "\r\n") || hasLine(file, cacheName, pattern) {
		return "", ""
	}
	return file, pattern
}

func isOurs(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.Mode()&fs.ModeSymlink == 0 && int(sys.Native(info).Uid) == os.Geteuid()
}

func hasLine(file string, oneOf ...string) bool {
	data, _, _ := sys.ReadRegular(file) // a missing file has none
	return slices.ContainsFunc(strings.Split(string(data), "\n"), func(line string) bool { return slices.Contains(oneOf, strings.TrimSpace(line)) })
}

func appendLine(file, line string) error {
	if _, err := sys.MkdirAll(filepath.Dir(file)); err != nil {
		return err
	}
	if err := sys.CheckFolder(filepath.Dir(file)); err != nil {
		return err
	}
	if old, _, _ := sys.ReadRegular(file); len(old) > 0 && old[len(old)-1] != '\n' {
		line = "\n" + line
	}
	f, err := sys.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return err
	}
	return f.Fill([]byte(line+"\n"), false)
}
