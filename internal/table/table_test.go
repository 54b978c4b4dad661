package table

import (
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// The headers have values that fit their cells, values that spill, and fields with no cell.
var headers = []string{
	`{"n": 1, "done": true, "due": "2031-07-01", "state": "open", "title": "tea", "tags": ["a", "b"], "pot": {"size": 2}}`,
	`{"n": -7, "done": false, "state": "done", "title": "` + strings.Repeat("long ", 100) + `", "tags": [], "rare": 1.10}`,
	`{"n": 123456789012345678901234567890, "title": "", "pot": {"size": 3, "lid": [[1], {"a": null}]}}`,
	`{}`,
}

func parsed(t *testing.T, text string) *value.Value {
	t.Helper()
	v, err := value.FromJSON([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return &v
}

func layouts(t *testing.T) map[string]*Layout {
	t.Helper()
	s, err := rules.Parse([]byte(`{"properties": {
		"n": {"type": "integer"}, "done": {"type": "boolean"}, "due": {"format": "date"}, "state": {"enum": ["open", "done"]},
		"title": {"type": "string", "maxLength": 8}, "tags": {"items": {"type": "string"}}, "pot": {"properties": {"size": {"type": "integer"}}}}}`))
	if err != nil {
		t.Fatal(err)
	}
	var sample Sample
	sample.Add(parsed(t, headers[0]))
	return map[string]*Layout{"declared": Declared(s.Root(), true), "inferred": sample.Layout(256), "no cells": new(Sample).Layout(256)}
}

// filled returns a table that holds each header under the key of the same place.
func filled(t *testing.T, l *Layout, keys string, headers ...string) *Table {
	t.Helper()
	table := New(ShapeFor(1, l), &Annex{Suffixes: folder.Markdown, Layout: l}, len(headers))
	for i, text := range headers {
		table.Fill(i, keys[i:i+1]+".md", Entry{}, &Content{Fields: *parsed(t, text)})
	}
	table.Compact()
	return table
}

func wantRows(t *testing.T, table *Table, keys string, headers ...string) {
	t.Helper()
	if table.Live != len(headers) {
		t.Fatalf("%d live slots, want %d", table.Live, len(headers))
	}
	row := table.NewRow()
	for i, text := range headers {
		want := parsed(t, text)
		for _, path := range []string{"n", "done", "due", "state", "title", "tags", "pot.size", "rare", "absent"} {
			row.MoveTo(i)
			if got, want := row.Value(table.Layout.Path(path)), want.Lookup(path); !reflect.DeepEqual(got.Go(), want.Go()) {
				t.Errorf("%s of slot %d is %v, want %v", path, i, got.Go(), want.Go())
			}
		}
		if key, _ := row.Names(); key != keys[i:i+1] || !table.Intact(table.Slot(i)) || !reflect.DeepEqual(row.Fields().Go(), want.Go()) {
			t.Errorf("slot %d holds %s: %v; want %c, intact: %s", i, key, row.Fields().Go(), keys[i], text)
		}
	}
}

func TestEveryLayoutGivesBackWhatWasPutIn(t *testing.T) {
	for name, l := range layouts(t) {
		t.Run(name, func(t *testing.T) { wantRows(t, filled(t, l, "abcd", headers...), "abcd", headers...) })
	}
}

func TestMergeDropsAddsAndSortsSlotsWithTheirRecords(t *testing.T) {
	l := layouts(t)["declared"]
	merged := filled(t, l, "bce", headers[:3]...).Merge([]int{1}, filled(t, l, "da", headers[3], headers[1]))
	wantRows(t, merged, "abde", headers[1], headers[0], headers[3], headers[2])
}

func TestAChangeToAnyByteOfASlotOrItsRecordShows(t *testing.T) {
	table := filled(t, layouts(t)["declared"], "a", headers[1])
	slot := table.Slot(0)
	for name, bytes := range map[string][]byte{"slot": slot, "record": table.Record(slot)} {
		for i := range bytes {
			bytes[i] ^= 1
			if table.Intact(slot) {
				t.Errorf("a change to byte %d of the %s does not show", i, name)
			}
			bytes[i] ^= 1
		}
	}
}

func TestTheAnnexGivesBackWhatWasPutIn(t *testing.T) {
	want := &Annex{
		Suffixes: folder.Markdown, Layout: layouts(t)["declared"], Extras: Links | Words, PlannedSpills: 1, PlannedLive: 300,
		Folders: []folder.Folder{{Path: ".", Fingerprint: 7, Hidden: 2, FirstHidden: "a.md", Links: []string{"b", "c"}}, {Path: "d", Evicted: []string{"e.md"}}},
		Strays:  []folder.Stray{{Path: "f", Cause: "cannot list the folder"}},
	}
	got, err := ParseAnnex(want.Marshal())
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got, cmp.Transformer("JSON", (*Layout).Marshal)); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}
