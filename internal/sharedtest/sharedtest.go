// Package sharedtest gives tests the public files that are kept out of the
// repository, in a folder named shared beside the checkout.
package sharedtest

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// Path returns the path of a public file. Where it is absent the test is
// skipped, or fails if CI is set.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	_, source, _, _ := runtime.Caller(0)
	path := filepath.Join(filepath.Dir(source), "..", "..", "..", "shared", name)
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") != "" {
			tb.Fatalf("a public test file is missing: %v", err)
		}
		tb.Skipf("this test needs the public test files: %v", err)
	}
	return path
}

// Corpus unpacks a public folder (eips, backlog, hugo-docs or yaml-suite) into
// a temporary one, and returns its path.
func Corpus(tb testing.TB, name string) string {
	tb.Helper()
	archive, dir := Path(tb, "corpora/"+name+".tar.gz"), tb.TempDir()
	if out, err := exec.CommandContext(tb.Context(), "tar", "-xzf", archive, "-C", dir).CombinedOutput(); err != nil {
		tb.Fatalf("unpacking %s: %v\n%s", name, err, out)
	}
	return filepath.Join(dir, name)
}

// CheckSLC1 fails the test unless the independent checker calls the file sound.
func CheckSLC1(tb testing.TB, path string) {
	tb.Helper()
	checker := Path(tb, "tools/slc1check.py")
	if out, err := exec.CommandContext(tb.Context(), "python3", checker, path).CombinedOutput(); err != nil {
		tb.Fatalf("the SLC1 checker: %v\n%s", err, out)
	}
}
