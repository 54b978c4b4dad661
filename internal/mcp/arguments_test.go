package mcp

import (
	"strings"
	"testing"
)

func TestArgumentsAreHeldAgainstTheTool(t *testing.T) {
	sample := tool{name: "sample", required: []string{"key"}, arguments: map[string]property{
		"key": text("a key"), "sort": texts("names"), "limit": integer("a number"), "fields": object("fields"), "force": boolean("a switch"),
	}}
	for sent, want := range map[string]string{
		`{"key": "a", "sort": null, "limit": null, "fields": null, "fields_json": null, "force": null}`: `{"key":"a"}`,

		`{"key": "a", "limit": 2.0}`:                                  `"limit":2}`,
		`{"key": "a", "limit": 1e2}`:                                  `"limit":100}`,
		`{"key": "a", "limit": 99999999999999999999}`:                 `"limit":536870912}`,
		`{"key": "a", "limit": 2.5}`:                                  "must be a JSON integer",
		`{"key": "a", "limit": "2"}`:                                  "must be a JSON integer",
		`{"key": "a", "force": "yes"}`:                                "must be a JSON boolean",
		`{"key": "a", "sort": [1]}`:                                   "must be a JSON array",
		`{"key": "a", "fields": "{\"z\": 1.0, \"a\": null}"}`:         `"fields":{"z":1.0,"a":null}`,
		`{"key": "a", "fields": {}, "fields_json": "{\"z\": 1}"}`:     `"fields":{"z":1}`,
		`{"key": "a", "fields": {"z": 1}, "fields_json": ""}`:         `"fields":{"z":1}`,
		`{"key": "a", "fields": {"z":1}, "fields_json": "{\"a\":1}"}`: "not both",
		`{"key": "a", "fields_json": "{z"}`:                           `"fields_json" must be a JSON object`,
		`{"key": "a", "fields_json": "[1]"}`:                          `"fields_json" must be a JSON object`,
		`{"key_json": "a"}`:                                           `not "key_json"`,
		`{"kye": "a"}`:                                                `did you mean "key"`,
		`{}`:                                                          `needs "key"`,
		`[]`:                                                          "must be a JSON object",
	} {
		given, err := sample.parse([]byte(sent))
		got, _ := encode(given)
		if err != nil {
			got = []byte(err.Error())
		}
		if !strings.Contains(string(got), want) {
			t.Errorf("%s gave %s, want %s", sent, got, want)
		}
	}
}
