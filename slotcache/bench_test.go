package slotcache

import (
	"fmt"
	"math/rand/v2"
	"os"
	"testing"
)

// tickets has 224-byte slots, like the index of a typical folder.
var tickets = Options{KeySize: 64, IndexSize: 144, Capacity: 100_000, ExternalLock: true}

func ticketEntries() []Entry {
	all := entries(tickets, upTo(tickets.Capacity)...)
	for n, e := range all {
		copy(e.Key, fmt.Sprintf("ticket-%06d", n))
	}
	return all
}

func ticketCache(b *testing.B) (*Cache, []Entry) {
	path, all := tempPath(b), ticketEntries()
	must(b, builder(b, path, tickets, all...).Commit())
	b.ReportAllocs()
	return open(b, path, tickets), all
}

func BenchmarkGet(b *testing.B) {
	c, all := ticketCache(b)
	var keys []byte
	for _, n := range rand.New(rand.NewPCG(1, 1)).Perm(len(all)) {
		keys = append(keys, all[n].Key...)
	}
	buf := make([]byte, tickets.IndexSize)
	for i := 0; b.Loop(); i++ {
		if _, ok, err := c.Get(keys[i%len(all)*64:][:64], buf); !ok {
			b.Fatal("a key is missing: ", err)
		}
	}
}

func BenchmarkScan(b *testing.B) {
	c, _ := ticketCache(b)
	o := ScanOptions{Match: func(e Entry) bool { return e.Revision%100 == 0 }}
	for b.Loop() {
		matches := 0
		must(b, c.View(func(v *View) error { return v.Scan(o, func(Entry) bool { matches++; return true }) }))
		if matches != 1000 {
			b.Fatalf("%d matches, want 1000", matches)
		}
	}
}

func BenchmarkCommitOne(b *testing.B) {
	c, all := ticketCache(b)
	for b.Loop() {
		must(b, commit(c, all[:1], nil))
	}
}

func BenchmarkBuild(b *testing.B) {
	path, all := tempPath(b), ticketEntries()
	slots := slotsOf(builder(b, path, tickets), all)
	run := func(name string, build func(b *testing.B) *Builder) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				must(b, build(b).Commit())
				b.StopTimer()
				must(b, os.Remove(path))
				b.StartTimer()
			}
		})
	}
	run("Add", func(b *testing.B) *Builder {
		into := builder(b, path, tickets)
		for _, e := range all {
			if err := into.Add(e.Key, e.Revision, e.Index); err != nil {
				b.Fatal(err)
			}
		}
		return into
	})
	run("AddSlots", func(b *testing.B) *Builder {
		into := builder(b, path, tickets)
		must(b, into.AddSlots(slots))
		return into
	})
}
