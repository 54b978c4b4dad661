package rules

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestRefs(t *testing.T) {
	const integer = `{"type": "integer", "multipleOf": 2}` // which needs the validator too
	ref := func(to, more string) string { return `{"properties": {"f": {"$ref": "` + to + `"}}` + more + `}` }
	for name, files := range map[string]map[string]string{
		"definition":      {"s.json": ref("#/$defs/n", `, "$defs": {"n": `+integer+`}`)},
		"escaped pointer": {"s.json": ref("#/$defs/a~1b%20c", `, "$defs": {"a/b c": `+integer+`}`)},
		"unusual place":   {"s.json": ref("#/kept/1", `, "kept": [0, `+integer+`]`)},
		"anchor":          {"s.json": ref("#n", `, "$defs": {"n": {"$anchor": "n", "allOf": [`+integer+`]}}`)},
		"embedded id":     {"s.json": ref("urn:n", `, "$defs": {"x": {"$id": "urn:n", "$ref": "#/$defs/y", "$defs": {"y": `+integer+`}}}`)},
		"own id":          {"s.json": ref("urn:me#/$defs/n", `, "$id": "urn:me", "$defs": {"n": `+integer+`}`)},
		"file":            {"s.json": ref("my%20n.json", ""), "my n.json": "\ufeff" + integer},
		"file despite id": {"s.json": ref("n.json", `, "$id": "urn:me"`), "n.json": integer},
		"file to file":    {"s.json": ref("d/a.json#/$defs/n", ""), "d/a.json": `{"$defs": {"n": {"$ref": "../n.json"}}}`, "n.json": integer},
		"and back":        {"s.json": ref("a.json", `, "$defs": {"n": `+integer+`}`), "a.json": `{"$ref": "s.json#/$defs/n"}`},
		"draft 7":         {"s.json": ref("#/definitions/n", `, "$schema": "http://json-schema.org/draft-07/schema#", "definitions": {"n": `+integer+`}`)},
	} {
		t.Run(name, func(t *testing.T) {
			s := mustLoad(t, folder(t, files))
			if doc := yaml(t, "f: 0042"); s.Apply(doc) != nil || spell(doc) != `{"f": 42}` {
				t.Errorf("got %s, %v", spell(doc), s.Apply(doc))
			}
			for _, bad := range []string{"f: 43", "f: x"} {
				if faults := s.Apply(yaml(t, bad)); len(faults) != 1 {
					t.Errorf("%s: got %v", bad, faults)
				}
			}
		})
	}
}

// chain returns a schema of n definitions, each made of the next by the format link.
func chain(n int, link string) string {
	var defs strings.Builder
	for i := range n {
		fmt.Fprintf(&defs, `"%d": `+link+",\n", i, fmt.Sprintf(`{"$ref": "#/$defs/%d"}`, i+1))
	}
	return fmt.Sprintf(`{"$ref": "#/$defs/0", "$defs": {%s"%d": {}}}`, &defs, n)
}

func TestRefsRefused(t *testing.T) {
	for name, c := range map[string][]string{
		"itself":          {`{"$ref": "#"}`, "s.json:1", "cycle"},
		"through allOf":   {`{"allOf": [{"$ref": "#/$defs/a"}], "$defs": {"a": {"not": {"$ref": "#"}}}}`, "cycle"},
		"through a file":  {`{"$ref": "back.json"}`, "s.json", "cycle"},
		"unused":          {`{"$defs": {"a": {"anyOf": [{"$ref": "#/$defs/a"}]}}}`, "cycle"},
		"dynamic":         {`{"$dynamicRef": "#x"}`, "not supported"},
		"long chain":      {chain(70, "%s"), "s.json", "64"},
		"nothing there":   {`{"$ref": "#/$defs/a"}`, "points at nothing"},
		"no such anchor":  {`{"$ref": "#a"}`, "points at nothing"},
		"not text":        {`{"$ref": 1}`, "not a URL"},
		"absolute":        {`{"$ref": "/s.json"}`, "absolute"},
		"file URL":        {`{"$ref": "file:///s.json"}`, "absolute"},
		"folder":          {`{"$ref": "."}`, "not a regular file"},
		"fault in a file": {`{"$ref": "bad.json"}`, "bad.json:2", "comment"},
		"many large":      {`{"allOf": [{"$ref": "0"}, {"$ref": "1"}]}`, "32 MiB"},
	} {
		t.Run(name, func(t *testing.T) {
			files := map[string]string{"s.json": c[0], "back.json": `{"$ref": "s.json"}`, "bad.json": "{\n// no\n}"}
			if name == "many large" {
				for i := range 2 {
					files[fmt.Sprint(i)] = "{}" + strings.Repeat(" ", maxFileSize-2)
				}
			}
			_, err := Load(folder(t, files))
			wantRefusal(t, err, c[1:]...)
		})
	}
	mustParse(t, chain(60, "%s"))
	_, err := Parse([]byte(`{"$ref": "other.json"}`))
	wantRefusal(t, err, "other.json", "loaded from a file")
}

func TestNothingIsFetched(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		t.Errorf("%s was requested", r.URL)
	}))
	defer server.Close()
	for _, text := range []string{
		`{"$ref": "URL/a.json"}`,
		`{"$defs": {"unused": {"$ref": "URL/a.json"}}}`,
		`{"$ref": "` + strings.TrimPrefix(server.URL, "http:") + `/a.json"}`,
		`{"$schema": "URL/meta.json"}`,
	} {
		_, err := Load(folder(t, map[string]string{"s.json": strings.ReplaceAll(text, "URL", server.URL)}))
		wantRefusal(t, err, "s.json", "network")
	}
	mustLoad(t, folder(t, map[string]string{"s.json": `{"$id": "` + server.URL + `/s.json", "$ref": "a.json"}`, "a.json": "{}"}))
}
