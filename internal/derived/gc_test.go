package derived

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
)

func TestCollectDropsWhatNoDocumentUses(t *testing.T) {
	f := setup(t, map[string]string{"kept": "same", "twin": "same", "gone": "gone", "edited": "old", "redone": "first"})
	for _, key := range []string{"kept", "twin", "gone", "edited", "redone"} {
		f.want(key, New)
	}
	if u := f.usage(); u.Entries != 5 || u.Results != 4 {
		t.Fatalf("equal results are not stored once: %+v", u)
	}
	f.must(errors.Join(os.Remove(f.path("gone.md")), os.Remove(f.path("twin.md"))))
	f.write(f.path("edited.md"), []byte("new"))
	f.write(f.path("redone.md"), []byte("second"))
	f.want("redone", Content)
	leftovers := []string{In(f.root).file(idOf("kept"), lockExt), filepath.Dir(f.entryPath("kept")) + "/" + sys.TempPrefix + "x"}
	for _, path := range leftovers {
		f.write(path, nil)
	}
	f.wantProblems(0)

	before := f.usage()
	planned, err := In(f.root).Collect(t.Context(), 0, true)
	f.must(err)
	if f.usage() != before {
		t.Error("a dry run removed something")
	}
	if u := f.collect(0); u != planned || u.Entries != 3 || u.Results != 3 || u.Bytes != before.Bytes-f.usage().Bytes {
		t.Errorf("removed %+v, planned %+v", u, planned)
	}
	for _, path := range leftovers {
		if _, err := os.Lstat(path); err == nil {
			t.Errorf("%s is left", path)
		}
	}
	f.want("kept", "")
	f.want("redone", "")
}

func TestCollectDropsTheLeastRecentlyUsed(t *testing.T) {
	f := setup(t, map[string]string{"a": "1", "b": "2", "c": "3"})
	for i, key := range []string{"a", "b", "c"} {
		f.want(key, New)
		f.must(os.Chtimes(f.entryPath(key), time.Time{}, time.Unix(int64(i+1), 0)))
	}
	f.want("a", "")
	all := f.usage().Bytes
	if u := f.collect(all); u != (Usage{}) {
		t.Fatalf("removed %+v from a store that fits", u)
	}
	f.collect(all - 1)
	f.want("a", "")
	f.want("c", "")
	f.want("b", New)
}

func TestUpkeepWhileOthersDerive(t *testing.T) {
	f := setup(t, nil)
	var workers, upkeep sync.WaitGroup
	for w := range 3 {
		workers.Go(func() {
			key := fmt.Sprint("k", w)
			for i := range 150 {
				content := fmt.Sprint(i / 2 % 3)
				err := os.WriteFile(f.path(key+".md"), []byte(content), 0o666)
				o, deriveErr := f.derive(key)
				if err = errors.Join(err, deriveErr, o.Unstored); err != nil || string(o.Output) != content || o.Reason == Damaged {
					t.Errorf("%+v, %v", o, err)
				}
			}
		})
	}
	done := make(chan struct{})
	for _, chore := range []func() error{
		func() error { _, err := In(f.root).Collect(t.Context(), 400, false); return err },
		func() error { return In(f.root).Clear(t.Context()) },
		func() error {
			_, problems, err := In(f.root).Verify(t.Context())
			if len(problems) > 0 {
				return fmt.Errorf("problems: %q", problems)
			}
			return err
		},
	} {
		upkeep.Go(func() {
			for {
				if err := chore(); err != nil {
					t.Error(err)
				}
				select {
				case <-done:
					return
				case <-time.After(5 * time.Millisecond):
				}
			}
		})
	}
	workers.Wait()
	close(done)
	upkeep.Wait()
}
