package table

import (
	"fmt"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/mddb-go/mddb/internal/folder"
)

// file stands for a cache's file: each look at it gives a new Table of the same bytes.
type file struct {
	*Table
	t      *testing.T
	keeper Keeper
}

const slotsInFile = 4 * leastSegment

func newFile(t *testing.T) *file {
	l := layouts(t)["declared"]
	f := &file{Table: New(ShapeFor(1, l), &Annex{Suffixes: folder.Markdown, Layout: l}, slotsInFile), t: t}
	for i := range slotsInFile {
		f.write(i, 0)
	}
	return f
}

func (f *file) write(i, n int) {
	if i == f.Len() {
		f.Slots = append(f.Slots, make([]byte, f.SlotSize())...)
	} else if Live(f.Slot(i)) {
		f.Subtract(f.Shape, f.Slot(i))
	}
	clear(f.Slot(i))
	f.Fill(i, fmt.Sprintf("%04d.md", i), Entry{}, &Content{Fields: *parsed(f.t, fmt.Sprintf(`{"n": %d}`, n))})
	f.Add(f.Shape, f.Slot(i))
}

// ask stands for a query. It returns the table, and the first slot of each segment whose column had to be made.
func (f *file) ask(h Hint) (t *Table, made []int) {
	t = &Table{Shape: f.Shape, Annex: f.Annex, Totals: f.Totals, Slots: f.Slots, Records: f.Records, Kept: new(Segments)}
	release := f.keeper.Lend(t, h)
	defer release()
	t.Kept.Queries.Add(1)
	for _, s := range t.Segments() {
		if _, kept := recall[*Column](&s.Memo, "n"); !kept {
			made = append(made, s.First)
		}
		t.Column(s, t.Layout.Path("n"))
	}
	return t, made
}

func TestOnlyTheSegmentsThatChangedAreWorkedOutAgain(t *testing.T) {
	for name, hint := range map[string]Hint{"a true hint": Hint(0).With(3).With(700), "half a hint": 3, "a false hint": 1<<63 | 9} {
		f := newFile(t)
		f.ask(0)
		table, _ := f.ask(0)
		f.write(3, 1)
		f.write(700, 1)
		f.write(slotsInFile, 1)
		want := slices.Compact([]int{0, table.SegmentOf(700).First, table.SegmentOf(slotsInFile - 1).First})
		table, made := f.ask(hint)
		want[len(want)-1] = table.SegmentOf(slotsInFile).First
		if diff := cmp.Diff(want, made); diff != "" || !table.Tested {
			t.Errorf("with %s Tested is %t, and the segments made differ:\n%s", name, table.Tested, diff)
		}
	}
}

func TestAKeeperTestsWhatItHasNotSeen(t *testing.T) {
	f := newFile(t)
	f.ask(0)
	f.ask(0)
	f.write(5, 1)
	f.Cells(f.Slot(5))[1] ^= 1
	if table, _ := f.ask(5); table.Damage() == nil {
		t.Error("a changed slot was not tested")
	}
	f.Cells(f.Slot(5))[1] ^= 1
	if table, _ := f.ask(5); table.Damage() != nil {
		t.Error("a sound table was taken for damaged")
	}
	f.Cells(f.Slot(900))[1] ^= 1
	f.keeper.Forget()
	if table, _ := f.ask(0); table.Damage() == nil {
		t.Error("the slots were not tested again")
	}
}

func TestWhatIsKeptIsBounded(t *testing.T) {
	f := newFile(t)
	f.ask(0)
	table, _ := f.ask(0)
	table.Segments()[0].Charge(leastRoom / 2)
	if _, made := f.ask(0); len(made) > 0 {
		t.Errorf("within the bound, the columns at %v were dropped", made)
	}
	table.Segments()[1].Charge(leastRoom / 2)
	if _, made := f.ask(0); len(made) != len(table.Segments()) {
		t.Errorf("past the bound, only the columns at %v were dropped", made)
	}
}

func TestFindFollowsPuts(t *testing.T) {
	l := layouts(t)["declared"]
	table, at := filled(t, l, "a", "{}"), map[string]int{"a.md": 0}
	for i := range 300 {
		path, put := fmt.Sprintf("%d.md", i%70), New(table.Shape, table.Annex, 1)
		if _, present := at[path]; present {
			delete(at, path)
		} else {
			put.Fill(0, path, Entry{}, &Content{Fields: *parsed(t, "{}")})
			at[path] = table.Len()
		}
		table.Put(path, put, 0)
		if want, present := at[path]; present && table.Find(path) != want || !present && table.Find(path) != -1 || table.Find("a.md") != 0 {
			t.Fatalf("after %d puts, %s is found at %d", i+1, path, table.Find(path))
		}
	}
}
