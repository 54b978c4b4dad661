package header

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/value"
)

func mustApply(t *testing.T, doc string, edit Edit) string {
	t.Helper()
	result, _, err := Apply([]byte(doc), []Edit{edit})
	if err != nil {
		t.Fatalf("%q with %+v: %v", doc, edit, err)
	}
	return string(result)
}

func mustParse(t *testing.T, doc string) value.Value {
	t.Helper()
	h, err := parse(doc)
	if err != nil {
		t.Fatalf("%q: %v", doc, err)
	}
	return h.Fields
}

func checkRestores(t *testing.T, doc, field string, v value.Value) {
	t.Helper()
	set := mustApply(t, doc, Edit{Field: field, Value: v})
	if got := mustApply(t, set, Edit{Op: Unset, Field: field}); got != doc || set == doc {
		t.Errorf("set and unset %s:\nbefore %q\n   set %q\n after %q", field, doc, set, got)
	}
}

// checkRestStays holds the body, and each field that path is not in, unchanged.
func checkRestStays(t *testing.T, before, after, path string) {
	t.Helper()
	var rest [2]value.Value
	var bodies [2]string
	for i, doc := range []string{before, after} {
		rest[i] = mustParse(t, doc)
		rest[i].Items = slices.DeleteFunc(rest[i].Items, func(m value.Value) bool {
			return strings.HasPrefix(value.Fold(path)+".", value.Fold(m.Name)+".")
		})
		bodies[i], _ = Body([]byte(doc))
	}
	if !value.Equal(&rest[0], &rest[1]) || bodies[0] != bodies[1] {
		t.Fatalf("an edit of %q changed more:\nbefore %q\n after %q", path, before, after)
	}
}

func TestAnyTextReadsBack(t *testing.T) {
	g := newGenerator()
	for range runs(2000) {
		doc, want := g.document(), g.text()
		fields := mustParse(t, doc)
		field := g.field(&fields)
		after := mustApply(t, doc, Edit{Field: field, Value: text(want)})
		fields = mustParse(t, after)
		fields.Resolve()
		if got := fields.Lookup(field); got.Kind != value.Text || got.Text != want {
			t.Fatalf("%q set in %q reads back as %+v", want, after, got)
		}
		checkRestStays(t, doc, after, field)
	}
}

// Apply checks its own result, so what is left to show is that it does not refuse.
func TestOrdinaryEditsAreNeverRefused(t *testing.T) {
	g := newGenerator()
	for range runs(3000) {
		doc := g.document()
		fields := mustParse(t, doc)
		edit := Edit{Op: Op(g.IntN(4)), Field: g.field(&fields), Value: g.value(0), Split: g.IntN(2) == 0}
		old := fields.Lookup(edit.Field)
		if old.Kind == value.Map && edit.Op >= Add {
			continue
		}
		if edit.Op == Remove && len(old.Items) > 0 {
			edit.Value = old.Items[g.IntN(len(old.Items))]
		}
		after := mustApply(t, doc, edit)
		checkRestStays(t, doc, after, edit.Field)
		if again := mustApply(t, after, edit); again != after {
			t.Fatalf("%+v changes %q again, to %q", edit, after, again)
		}
	}
}

// edit makes an edit that fits the fields.
func (g generator) edit(fields *value.Value) Edit {
	edit := Edit{Op: Op(g.IntN(5)), Field: g.field(fields), Value: g.value(1)}
	old := fields.Lookup(edit.Field)
	switch {
	case edit.Op == Rename:
		edit.To = edit.Field + g.pick("x", " y", ":")
	case old.Kind == value.Map && edit.Op >= Add:
		edit.Op = Unset
	case edit.Op == Remove && len(old.Items) > 0:
		edit.Value = old.Items[g.IntN(len(old.Items))]
	}
	return edit
}

// dropEmptyMaps takes out what is left of a map after its last field, which
// depends on how the map was written at the time.
func dropEmptyMaps(v *value.Value) {
	for i := range v.Items {
		dropEmptyMaps(&v.Items[i])
	}
	v.Items = slices.DeleteFunc(v.Items, func(m value.Value) bool { return m.Kind == value.Map && len(m.Items) == 0 })
}

func TestEditsTogetherEqualEditsInTurn(t *testing.T) {
	g := newGenerator()
	for range runs(3000) {
		doc := g.document()
		inTurn, edits := doc, []Edit(nil)
		for range 2 + g.IntN(5) {
			fields := mustParse(t, inTurn)
			dropEmptyMaps(&fields)
			edit := g.edit(&fields)
			result, _, err := Apply([]byte(inTurn), []Edit{edit})
			if err != nil || edit.Op >= Add && strings.HasPrefix(edit.Field, "new") {
				continue
			}
			inTurn, edits = string(result), append(edits, edit)
		}
		together, _, err := Apply([]byte(doc), edits)
		if err != nil {
			t.Fatalf("%q with %+v: %v", doc, edits, err)
		}
		got, want := mustParse(t, string(together)), mustParse(t, inTurn)
		dropEmptyMaps(&got)
		dropEmptyMaps(&want)
		if differing := differingFields(got, want); differing != nil {
			t.Fatalf("%q with %+v:\ntogether %q\n in turn %q", doc, edits, together, inTurn)
		}
	}
}

func TestScalarLayoutEqualsFullLayout(t *testing.T) {
	headers := runs(8000)
	g, taken := newGenerator(), 0
	for range headers {
		d, err := new(Parser).open([]byte(savings[g.pick("LF", "LF", "CRLF", "UTF-16BE")](g.damaged())))
		if err != nil || d.dialect == nil {
			continue
		}
		edits := make([]Edit, 1+g.IntN(2))
		for i := range edits {
			edits[i] = Edit{Field: g.field(&d.Fields), Value: g.value(3), Untyped: g.IntN(2) == 0}
		}
		few := d.layoutScalars(edits)
		if few == nil {
			continue
		}
		taken++
		full, err := yamlSyntax.layout(d.src)
		if err != nil {
			t.Fatal(err)
		}
		got, _, gotErr := d.apply(few, edits)
		want, _, wantErr := d.apply(full, edits)
		if !bytes.Equal(got, want) || fmt.Sprint(gotErr) != fmt.Sprint(wantErr) {
			t.Fatalf("%q with %+v:\n got %q, %v\nwant %q, %v", d.src.text, edits, got, gotErr, want, wantErr)
		}
	}
	if taken < headers/20 {
		t.Errorf("the fast path took only %d of %d headers, so the test shows little", taken, headers)
	}
}

func TestSetThenUnsetRestores(t *testing.T) {
	g := newGenerator()
	for range runs(1000) {
		doc := g.document()
		fields := mustParse(t, doc)
		if field := g.field(&fields); strings.HasSuffix(field, "new") {
			checkRestores(t, doc, field, g.value(0))
		}
	}
	checkRestores(t, "---\na: 1\n---\n", "b.c.d", plain("x"))
	checkRestores(t, "+++\n[a]\n+++\n", "b.c.d", plain("x"))
}

func FuzzEdit(f *testing.F) {
	g := newGenerator()
	for op := range uint8(48) {
		f.Add([]byte(g.document()), op, g.pick("k0", "k1", "k0.k0", "t.k0", "new"), g.pick(g.text(), "tea", `[1, {"a": "b"}]`))
	}
	f.Add([]byte("---\na: &x\n  ? b\n  : !!str c\nk0:\n  <<: *x\nd: [e: f, *x]\n---\n"), uint8(0), "k0.b", "x")
	f.Fuzz(func(t *testing.T, doc []byte, op uint8, field, spelling string) {
		edit := Edit{Op: Op(op & 3), Field: field, Value: text(spelling), Split: op&4 != 0, Untyped: op&32 != 0}
		if v, err := value.FromJSON([]byte(spelling)); op&8 != 0 && err == nil {
			edit.Value = v
		} else if op&16 != 0 {
			edit.Value = plain(spelling)
		}
		before := bytes.Clone(doc)
		Hazard(doc)
		Lint(doc)
		if _, _, err := Apply(doc, []Edit{edit, {Op: Rename, Field: field, To: spelling}, edit}); err != nil {
			checkError(t, err)
		}
		if after, _, err := Apply(doc, []Edit{edit}); err == nil {
			checkRestStays(t, string(doc), string(after), field)
		} else {
			checkError(t, err)
		}
		if after, err := SetBody(doc, []byte(spelling)); err == nil && describe(parse(string(after))) != describe(parse(string(doc))) {
			t.Fatalf("a new body changed the header: %q", after)
		}
		if !bytes.Equal(doc, before) {
			t.Fatal("the input was modified")
		}
	})
}
