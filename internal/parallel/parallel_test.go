package parallel

import (
	"context"
	"errors"
	"io"
	"math"
	"sync/atomic"
	"testing"
)

func TestEachNumberIsHandedOutOnce(t *testing.T) {
	for _, n := range []int{0, 1, 7, 8, 1000} {
		seen := make([]atomic.Int32, n)
		err := RunOn(t.Context(), 4, n, 7, func(w *Work) error {
			for i := range w.Items {
				seen[i].Add(1)
			}
			return nil
		})
		for i := range seen {
			if seen[i].Load() != 1 || err != nil {
				t.Fatalf("of %d, number %d came %d times: %v", n, i, seen[i].Load(), err)
			}
		}
	}
}

func TestAFailureOrAnEndedContextStopsTheWork(t *testing.T) {
	endless := func(stop func() error) func(*Work) error {
		return func(w *Work) error {
			for i := range w.Items {
				if i == 5 {
					return stop()
				}
			}
			return nil
		}
	}
	if err := RunOn(t.Context(), 4, math.MaxInt/2, 1, endless(func() error { return io.EOF })); !errors.Is(err, io.EOF) {
		t.Errorf("a failure gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	if err := RunOn(ctx, 4, math.MaxInt/2, 1, endless(func() error { cancel(); return nil })); !errors.Is(err, context.Canceled) {
		t.Errorf("an ended context gave %v", err)
	}
}
