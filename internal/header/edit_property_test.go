package header

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/value"
)

func mustApply(t *testing.T, doc string, edit Edit) string {
	t.Helper()
	result, err := Apply([]byte(doc), []Edit{edit})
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
	for range 2000 {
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
	for range 3000 {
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

func TestSetThenUnsetRestores(t *testing.T) {
	g := newGenerator()
	for range 1000 {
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
		edit := Edit{Op: Op(op & 3), Field: field, Value: text(spelling), Split: op&4 != 0}
		if v, err := value.FromJSON([]byte(spelling)); op&8 != 0 && err == nil {
			edit.Value = v
		} else if op&16 != 0 {
			edit.Value = plain(spelling)
		}
		before := bytes.Clone(doc)
		if after, err := Apply(doc, []Edit{edit}); err == nil {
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
