package table

import (
	"bytes"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/value"
)

// tableOf returns a table with one document, in a layout that was inferred from half of its fields.
func tableOf(fields value.Value, room int) *Table {
	var sample Sample
	sample.Add(&value.Value{Kind: value.Map, Items: fields.Items[:len(fields.Items)/2]})
	l := sample.Layout(room)
	t := New(ShapeFor(1, l), &Annex{Layout: l, Suffixes: folder.Markdown}, 1)
	t.Fill(0, "k.md", Entry{}, &Content{Fields: fields, Links: []link.Link{{Target: "a"}}, Tags: []string{"b"}})
	t.Compact()
	return t
}

// FuzzRecords holds that a slot and its record give back any header, and that any damage
// to the record is noticed by its checksum, and is survived by a reader who does not look.
func FuzzRecords(f *testing.F) {
	long := strings.Repeat("long ", 60)
	for _, path := range []string{"a", "A.b", "list.x", "list.in.Y", "a.b.c", long} {
		for at := range uint16(12) {
			f.Add(`{"a": {"b": 1, "B": [true]}, "n": null, "a.b": {"c": "`+long+`"}, "`+long+`": 1.50,
				"list": [{"x": "é"}, [{"x": 2}], {"in": [{"y": false}]}, 3]}`, path, uint8(20*at), 7*at, []byte{byte(at), 0xff, 0x80})
		}
	}
	f.Fuzz(func(t *testing.T, document, path string, room uint8, at uint16, damage []byte) {
		fields, err := value.FromJSON([]byte(document))
		if err != nil || fields.Kind != value.Map || path == "" || hasTwins(&fields) {
			return
		}
		table := tableOf(fields, int(room))
		row, place := table.NewRow(), table.Layout.Path(path)
		row.MoveTo(0)
		if got, want := row.Value(place), fields.Lookup(path); !reflect.DeepEqual(got.Go(), want.Go()) || got.Kind != want.Kind {
			t.Fatalf("%q gave %v, want %v", path, got.Go(), want.Go())
		}
		if got, want := row.Fields().GoMap(), fields.GoMap(); !reflect.DeepEqual(got, want) {
			t.Fatalf("the header came back as %v, want %v", got, want)
		}

		record := table.Record(table.Slot(0))
		sound := bytes.Clone(record)
		copy(record[int(at)%len(record):], damage)
		if table.Intact(table.Slot(0)) != bytes.Equal(record, sound) {
			t.Fatalf("the checksum misjudges %q, which was %q", record, sound)
		}
		row.MoveTo(0)
		new(row.Value(place)).Go()
		row.Fields().GoMap()
		row.Faults()
		row.Tags()
		row.Links(func(link.Link) bool { return true })
		table.Column(table.Segments()[0], place)
	})
}

// hasTwins reports whether a map has a name twice, as no header may.
func hasTwins(v *value.Value) bool {
	return v.Kind == value.Map && len(v.GoMap()) != len(v.Items) || slices.ContainsFunc(v.Items, func(item value.Value) bool { return hasTwins(&item) })
}
