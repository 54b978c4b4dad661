package locks

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"testing"
	"time"
)

func TestWritersTakeTurns(t *testing.T) {
	root := t.TempDir()
	d := In(root)
	if _, err := d.LockExisting(t.Context(), 0); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("before anyone has locked: %v", err)
	}
	unlock, err := d.Lock(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for name, other := range map[string]*Dir{"this process": d, "another": In(root)} {
		if _, err := other.Lock(t.Context(), time.Millisecond); !errors.Is(err, ErrTimeout) {
			t.Errorf("a second writer in %s: %v", name, err)
		}
		if _, err := other.Lock(ended, time.Minute); !errors.Is(err, context.Canceled) {
			t.Errorf("a cancelled writer in %s: %v", name, err)
		}
	}
	unlock()
	unlock, err = d.Lock(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	unlock()
}

func TestAdvanceChangesTheEpoch(t *testing.T) {
	d := In(t.TempDir())
	before := d.Epoch()
	if err := d.Advance(); err != nil || d.Epoch() == before {
		t.Errorf("the epoch is still %d: %v", before, err)
	}
}

func TestABarrierIsPassedOnlyWhenItsCookieIsAnswered(t *testing.T) {
	b := In(t.TempDir()).Barrier(1)
	answer := func() time.Duration {
		for _, cookie := range b.Cookies() {
			_ = os.Remove(cookie)
		}
		return time.Minute
	}
	if b.Pass(t.Context(), answer) {
		t.Error("it was passed with no watcher")
	}
	defer b.Claim().Release()
	if b.Claim() != nil {
		t.Error("two watchers hold one post")
	}
	if b.Pass(t.Context(), func() time.Duration { return time.Millisecond }) || len(b.Cookies()) > 0 {
		t.Error("a silent watcher vouched, or the cookie was left")
	}
	if !b.Pass(t.Context(), answer) {
		t.Error("an answered cookie did not pass")
	}
}
