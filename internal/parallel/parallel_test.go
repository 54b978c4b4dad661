package parallel

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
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

func TestSortEqualsThePlainOne(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{0, 1, 4095, 4096, 10_001} {
		items := make([]int, n)
		for i := range items {
			items[i] = random.IntN(n)
		}
		want := slices.Sorted(slices.Values(items))
		if !slices.Equal(Sort(items, cmp.Compare), want) {
			t.Errorf("%d items came out of order", n)
		}
	}
}
