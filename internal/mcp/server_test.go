package mcp

import (
	"strings"
	"testing"
)

func TestArgumentsAreHeldAgainstTheTool(t *testing.T) {
	get := tool{name: "get", required: []string{"key"}, arguments: map[string]property{"key": text("a key"), "fields": texts("names")}}
	for arguments, want := range map[string]string{
		`{"key": "a", "fields": null}`: "",
		`{"key": "a", "fields": [1]}`:  "must be a JSON array",
		`{"kye": "a"}`:                 `did you mean "key"`,
		`{}`:                           `needs "key"`,
		`[]`:                           "must be a JSON object",
	} {
		if err := get.check([]byte(arguments)); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", arguments, err, want)
		}
	}
}
