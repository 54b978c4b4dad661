package header

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
)

// bulkShape is a header of n lines or items, and n edits of it.
type bulkShape struct {
	name             string
	head, item, tail string
	op               Op
	field, value     string
}

var bulkShapes = []bulkShape{
	{"add", "---\ntags: [", "a#, ", "]\n---\n", Add, "tags", "b#"},
	{"add to commas", "---\ntags: ", "a#, ", "z\n---\n", Add, "tags", "b#"},
	{"remove", "---\ntags:\n", "  - a#\n", "---\n", Remove, "tags", "a#"},
	{"remove from TOML", "+++\ntags = [", "'a#', ", "]\n+++\n", Remove, "tags", "a#"},
	{"set", "---\n", "a#: 1\n", "---\n", Set, "A#", "2"},
	{"set new", "+++\n", "a# = 1\n", "+++\n", Set, "b#.c", "2"},
	{"unset", "{\n", "\"a#\": 1,\n", "\"z\": 1}\n", Unset, "a#", ""},
	{"rename", "---\n", "a#: 1\n", "---\n", Rename, "a#", "b#"},
}

func (s bulkShape) build(n int) (doc []byte, edits []Edit) {
	doc = []byte(s.head)
	for i := range n {
		numbered := strings.NewReplacer("#", fmt.Sprint(i)).Replace
		doc = append(doc, numbered(s.item)...)
		edits = append(edits, Edit{Op: s.op, Field: numbered(s.field), Value: plain(numbered(s.value)), To: numbered(s.value), Untyped: true})
	}
	return append(doc, s.tail...), edits
}

// Memory stands in for time, which a busy machine would blur.
func TestBulkEditsAreLinear(t *testing.T) {
	for _, shape := range bulkShapes {
		var cost [2]uint64
		for i, n := range []int{200, 2000} {
			doc, edits := shape.build(n)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			if result, _, err := Apply(doc, edits); err != nil || string(result) == string(doc) {
				t.Fatalf("%s: nothing changed: %v", shape.name, err)
			}
			runtime.ReadMemStats(&after)
			cost[i] = after.TotalAlloc - before.TotalAlloc
		}
		if cost[1] > 25*cost[0] {
			t.Errorf("%s: ten times the edits allocate %d times as much", shape.name, cost[1]/cost[0])
		}
	}
}

func BenchmarkApply(b *testing.B) {
	run := func(name string, doc []byte, edits ...Edit) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, _, err := Apply(doc, edits); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	run("one scalar", []byte(ticket), Edit{Field: "status", Value: plain("done"), Untyped: true})
	run("one new scalar", []byte(ticket), Edit{Field: "owner", Value: plain("kim"), Untyped: true})
	run("one item", []byte(ticket), Edit{Op: Add, Field: "tags", Value: plain("ui"), Untyped: true})
	for _, shape := range bulkShapes {
		for _, n := range []int{2000, 20_000} {
			doc, edits := shape.build(n)
			run(fmt.Sprint(shape.name, "/", n), doc, edits...)
		}
	}
}

func BenchmarkHazard(b *testing.B) {
	body := strings.Repeat("Some words on a line of their own.\n\n", 100)
	for name, doc := range map[string][]byte{"header": []byte(ticket + body), "none": []byte(body)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				Hazard(doc)
			}
		})
	}
}
