package header

import (
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
)

func TestTOMLRefusals(t *testing.T) {
	for _, text := range []string{
		"a.b = 1\n[a]", "[a]\nb.c = 1\n[a.b]", "[a.b]\n[a]\nb.c = 1", "[a.b.c]\n[a]\nb.c.d = 1", "[[a.b]]\n[a]\nb.c = 1",
		"a = {}\n[a]", "a = {}\n[a.b]", "a = []\n[[a]]", "a = [{}]\n[a.b]", "a = {b = {}, b.c = 1}", "[[a]]\n[a]", "[a.b]\n[[a]]",
		"a = 2031-02-30", "a = 25:00:00", "a = 2031-07-01T00:00:00+25:00", "a = 9223372036854775808", "a = 1e999",
		"a = 01", "a = 1__0", "a = 0x", "a = 1.", `a = "\q"`, `a = "\uD800"`, "a = 1 # \x01",
	} {
		if _, err := parse("+++\nz = 1\n" + text + "\n+++\n"); err == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}

// Three names and short paths make most of these headers define something twice.
func TestTOMLEqualsItsDecoder(t *testing.T) {
	g, accepted := newGenerator(), 0
	key := func() string {
		return g.pick("a", "b", "c") + g.pick("", ".a", ".b", `."a"`) + g.pick("", "", "", ".a", ".b")
	}
	headers := runs(20_000)
	for range headers {
		var lines strings.Builder
		for range 1 + g.IntN(5) {
			v := g.pick("1", "true", "'x'", "[]", "{}", "[{a = 1}]", "{"+key()+" = 1, "+key()+" = {}}", g.pick("1", `"`, "2031-07-0", "09:30:0")+g.text())
			lines.WriteString(g.pick("["+key()+"]", "[["+key()+"]]", key()+" = "+v) + "\n")
		}
		var want map[string]any
		wantErr := toml.Unmarshal([]byte(lines.String()), &want)
		got, err := readTOML(source{text: lines.String(), line: 2})
		if (err == nil) != (wantErr == nil) {
			t.Fatalf("%q:\n    ours: %v\n decoder: %v", lines.String(), err, wantErr)
		}
		if err == nil {
			accepted++
			if fields := got.Fields; !sameShape(fields.Go(), want) {
				t.Fatalf("%q:\n    ours: %v\n decoder: %v", lines.String(), fields.Go(), want)
			}
		}
	}
	if accepted < headers/5 || accepted > headers*4/5 {
		t.Errorf("%d of %d headers are valid, so the test shows little", accepted, headers)
	}
}

// sameShape compares tables, lists and text. Numbers and dates have other Go types in the decoder.
func sameShape(ours, theirs any) bool {
	same := true
	switch theirs := theirs.(type) {
	case map[string]any:
		members, ok := ours.(map[string]any)
		same = ok && len(members) == len(theirs)
		for name := range theirs {
			same = same && sameShape(members[name], theirs[name])
		}
	case []any:
		items, ok := ours.([]any)
		same = ok && len(items) == len(theirs)
		for i := range theirs {
			same = same && sameShape(items[i], theirs[i])
		}
	case string, bool:
		same = ours == theirs
	}
	return same
}
