package main

import (
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// Of these members of the released JSON, only the type is promised.
var volatileMembers = strings.Fields(`
	mtime stamp identity header_hash racy version go platform
	bytes cache_bytes slot_bytes key_bytes slots slot_number width spilled spilled_share
	description instructions syntax common text message
	rev note notes outputSchema`)

// jsonValues returns the values of an output that is JSON or JSON Lines, else nil.
func jsonValues(output string) (values []any) {
	if !strings.HasPrefix(output, "{") && !strings.HasPrefix(output, "[") {
		return nil
	}
	d := json.NewDecoder(strings.NewReader(output))
	d.UseNumber()
	for d.More() {
		var v any
		if err := d.Decode(&v); err != nil {
			return nil
		}
		values = append(values, v)
	}
	if len(values) > 1 && len(values) != strings.Count(output, "\n") {
		return nil // JSON Lines has one value a line
	}
	return values
}

func jsonLines(values []any) string {
	var b strings.Builder
	e := json.NewEncoder(&b)
	e.SetEscapeHTML(false)
	for _, v := range values {
		_ = e.Encode(v) // it was decoded from JSON
	}
	return b.String()
}

// stableJSON respells JSON with its volatile values replaced. Other output stays as it is.
func stableJSON(output string) string {
	values := jsonValues(output)
	if values == nil {
		return output
	}
	stabilize(values)
	return jsonLines(values)
}

func stabilize(v any) {
	switch v := v.(type) {
	case []any:
		for _, item := range v {
			stabilize(item)
		}
	case map[string]any:
		stabilizeMCP(v)
		for name, member := range v {
			if slices.Contains(volatileMembers, name) {
				v[name] = jsonType(member)
			} else {
				stabilize(member)
			}
		}
	}
}

func stabilizeMCP(object map[string]any) {
	// By name, a new tool is one more member.
	if tools, ok := object["tools"].([]any); ok {
		byName := map[string]any{}
		for _, tool := range tools {
			byName[tool.(map[string]any)["name"].(string)] = tool
		}
		object["tools"] = byName
	}
	// A result comes twice, and one copy is enough in a transcript.
	if content, ok := object["content"].([]any); ok && len(content) > 0 {
		first := content[0].(map[string]any)
		text, _ := first["text"].(string)
		if reflect.DeepEqual(jsonValues(text), []any{object["structuredContent"]}) {
			object["content"] = "<the same, as text>"
		}
	}
}

func jsonType(v any) string {
	switch v.(type) {
	case nil:
		return "<null>"
	case bool:
		return "<boolean>"
	case json.Number:
		return "<number>"
	case string:
		return "<string>"
	case []any:
		return "<array>"
	}
	return "<object>"
}

// lessNewMembers returns an output without the members that its released form lacks.
func lessNewMembers(output, released string) string {
	values := jsonValues(output)
	if values == nil {
		return output
	}
	dropNewMembers(values, jsonValues(released))
	return jsonLines(values)
}

func dropNewMembers(v, released any) {
	switch v := v.(type) {
	case []any:
		old, _ := released.([]any)
		for i := range min(len(v), len(old)) {
			dropNewMembers(v[i], old[i])
		}
	case map[string]any:
		old, _ := released.(map[string]any)
		maps.DeleteFunc(v, func(name string, _ any) bool {
			_, known := old[name]
			return !known
		})
		_, isRow := old["path"]
		for name := range v {
			// A row's fields are the document's data: one more is a different answer.
			if !isRow || name != "fields" {
				dropNewMembers(v[name], old[name])
			}
		}
	}
}

func TestWhichJSONCountsAsReleased(t *testing.T) {
	released := stableJSON(`[{"path": "a.md", "fields": {"n": 1}, "bytes": 5}]`)
	for output, want := range map[string]bool{
		`[{"bytes": 9, "path": "a.md", "fields": {"n": 1}, "rev": "x"}]`: true,
		`[{"path": "a.md", "fields": {"n": 1}}]`:                         false,
		`[{"path": "b.md", "fields": {"n": 1}, "bytes": 5}]`:             false,
		`[{"path": "a.md", "fields": {"n": 1}, "bytes": "5"}]`:           false,
		`[{"path": "a.md", "fields": {"n": 1.0}, "bytes": 5}]`:           false,
		`[{"path": "a.md", "fields": {"n": 1, "m": 2}, "bytes": 5}]`:     false,
		`[{"path": "a.md", "fields": {"n": 1}, "bytes": 5}, {}]`:         false,
		`{"path": "a.md", "fields": {"n": 1}, "bytes": 5}`:               false,
	} {
		if got := lessNewMembers(stableJSON(output), released) == released; got != want {
			t.Errorf("%s: got %v, want %v", output, got, want)
		}
	}
}
