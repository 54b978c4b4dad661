package mcp_test

import (
	"maps"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
)

// padded returns a call as some clients send it, with an empty value for each argument that is not meant.
func (a *agent) padded(name string, meant arguments) arguments {
	a.t.Helper()
	empty := arguments{"string": "", "array": []string{}, "object": arguments{}, "integer": 0, "boolean": false}
	in := arguments{}
	for argument, kind := range a.inputs[name] {
		in[argument] = empty[kind]
	}
	maps.Copy(in, meant)
	return in
}

func TestErasesABodyOnlyByForce(t *testing.T) {
	const document = "---\ns: open\n---\nKeep me\n"
	dir := dbtest.Folder(t, map[string]string{"a.md": document, "bare.md": "---\ns: open\n---\n"})
	a := newAgent(t, dir)
	rev := a.call("get", arguments{"key": "a"}).Rev
	for _, in := range []arguments{
		{"key": "a", "body": ""},
		{"key": "a", "body": " \r\n\t"},
		{"key": "a", "body": "", "rev": rev},
		{"key": "a", "body": "", "fields": arguments{"s": "done"}},
		{"key": "a", "body": "", "append": "More"},
		a.padded("update", arguments{"key": "a", "body": " ", "append": "More"}),
	} {
		a.isRefused("update", in, `"force": true`)
		wantFile(t, dir+"/a.md", document)
	}
	a.call("update", arguments{"key": "a", "body": "", "force": true})
	wantFile(t, dir+"/a.md", "---\ns: open\n---\n")
	a.call("update", arguments{"key": "bare", "body": "", "fields": arguments{"s": "done"}})
	wantFile(t, dir+"/bare.md", "---\ns: done\n---\n")
}

func TestWritesWhatAPaddedCallMeant(t *testing.T) {
	const header = "---\ns: open\n---\n"
	for _, c := range []struct {
		tool       string
		meant      arguments
		file, want string
	}{
		{"update", arguments{"key": "a", "fields": arguments{"s": "done"}}, "a.md", "---\ns: done\n---\nOne two\n"},
		{"update", arguments{"key": "a", "fields": arguments{"s": "done"}, "force": true}, "a.md", "---\ns: done\n---\nOne two\n"},
		{"update", arguments{"key": "a", "append": "Three"}, "a.md", header + "One two\nThree\n"},
		{"update", arguments{"key": "a", "replace": "two", "with": "2"}, "a.md", header + "One 2\n"},
		{"update", arguments{"key": "a", "replace": " two"}, "a.md", header + "One\n"},
		{"update", arguments{"key": "a", "body": "New\n"}, "a.md", header + "New\n"},
		{"create", arguments{"key": "b", "source": header + "Text\n"}, "b.md", header + "Text\n"},
		{"create", arguments{"key": "b", "fields": arguments{"s": "open"}, "body": "Text\n"}, "b.md", header + "Text\n"},
		{"move", arguments{"key": "a", "to": "b"}, "b.md", header + "One two\n"},
	} {
		dir := dbtest.Folder(t, map[string]string{"a.md": header + "One two\n"})
		a := newAgent(t, dir)
		if _, err := a.try(c.tool, a.padded(c.tool, c.meant)); err != nil {
			t.Errorf("%s %v: %v", c.tool, c.meant, err)
			continue
		}
		wantFile(t, dir+"/"+c.file, c.want)
	}

	dir := dbtest.Folder(t, map[string]string{"a.md": header + "One two\n"})
	a := newAgent(t, dir)
	a.call("create", arguments{"key": "b", "source": header + "Text\n", "body": ""})
	wantFile(t, dir+"/b.md", header+"Text\n")
	a.isRefused("update", a.padded("update", arguments{"key": "a", "force": true}), "an update needs")
	a.isRefused("update", a.padded("update", arguments{"key": "a", "with": "New"}), "go together")
	a.isRefused("update", a.padded("update", arguments{"key": "a", "section": "Notes", "body": "New"}), `goes with "append"`)
	a.isRefused("move", a.padded("move", arguments{"key": "a"}), `needs "to"`)
	a.isRefused("delete", a.padded("delete", arguments{}), `needs "key"`)
	a.isRefused("delete", a.padded("delete", arguments{"key": "a", "if": "s=done"}), "condition is false")
	wantFile(t, dir+"/a.md", header+"One two\n")
	a.answers("delete", a.padded("delete", arguments{"key": "a"}), "removed")
}

func TestReadsWhatAPaddedCallMeant(t *testing.T) {
	a := newAgent(t, dbtest.Folder(t, map[string]string{"a.md": "---\ns: open\n---\nText\n"}))
	a.answers("filter", a.padded("filter", arguments{"limit": 5}), `"fields":{"s":"open"}`)
	a.answers("filter", arguments{"limit": "", "sort": "", "natural": ""}, `"fields":{"s":"open"}`)
	a.answers("get", a.padded("get", arguments{"key": "a", "body": true}), `"body":"Text\n"`)
	a.answers("check", a.padded("check", arguments{}), `"documents":1`)

	// Zero and false have meanings of their own, so the result says what they left out.
	if r := a.call("filter", a.padded("filter", arguments{})); len(r.Rows) != 0 || !strings.Contains(r.Note, `"limit"`) {
		t.Errorf("with a limit of 0, filter gave %+v", r)
	}
	if r := a.call("get", a.padded("get", arguments{"key": "a"})); r.Body != nil || !strings.Contains(r.Note, `"body"`) {
		t.Errorf("with a body of false, get gave %+v", r)
	}
}
