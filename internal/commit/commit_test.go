package commit

import (
	"errors"
	"strings"
	"syscall"
	"testing"

	"github.com/mddb-go/mddb/internal/sys"
)

// A caller acts on what the error says: it tries again, or it does not.
func TestFailedCommitSaysWhatWillHappen(t *testing.T) {
	for first := 1; ; first++ {
		for second := first; ; second += stride() {
			j, n := journalIn(t, oldFiles), 0
			j.NoSync = false
			restore := sys.SetHook(func(sys.Op) error {
				n++
				if n == first || n == second {
					return syscall.EIO
				}
				return nil
			})
			_, err := j.Commit(t.Context(), sample, nil)
			restore()
			if n < first {
				return
			}
			want := oldFiles
			if err != nil && !errors.Is(err, syscall.EIO) {
				t.Fatalf("operations %d and %d failed, and the error is %v", first, second, err)
			} else if err == nil || strings.Contains(err.Error(), "will complete") {
				want = newFiles
			}
			j.NoSync = true
			_, recoverErr := j.Recover(j.scope())
			check(t, recoverErr)
			got := filesIn(t, j.Root)
			if got["a.md"] != want["a.md"] {
				t.Fatalf("operations %d and %d failed; the error is %q, and a.md is %q", first, second, err, got["a.md"])
			}
			if n <= second {
				break
			}
		}
	}
}
