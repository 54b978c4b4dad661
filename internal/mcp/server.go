// Package mcp offers one folder to agents as Model Context Protocol tools.
// It is a thin layer over package mddb.
package mcp

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/internal/value"
	"github.com/mddb-go/mddb/mddb"
)

const instructions = `This folder of markdown documents is a database of their frontmatter. Call describe
first, for the fields and the query syntax. Answers always reflect the files as they are now.`

// New returns a server for the folder. With readOnly it has no tool that writes.
func New(db *mddb.DB, version string, readOnly bool) *sdk.Server {
	s := sdk.NewServer(&sdk.Implementation{Name: "mddb", Version: version}, &sdk.ServerOptions{Instructions: instructions})
	addReadTools(s, db)
	if !readOnly {
		addWriteTools(s, db)
	}
	return s
}

// effect is what a tool may do to documents.
type effect uint8

const (
	reads effect = iota
	adds
	destroys
)

// property is one argument in a tool's input schema.
type property struct {
	Type        string    `json:"type"`
	Description string    `json:"description,omitempty"`
	Items       *property `json:"items,omitempty"`
}

func text(description string) property    { return property{Type: "string", Description: description} }
func integer(description string) property { return property{Type: "integer", Description: description} }
func object(description string) property  { return property{Type: "object", Description: description} }
func texts(description string) property {
	return property{Type: "array", Description: description, Items: &property{Type: "string"}}
}

type tool struct {
	name, description string
	effect            effect
	arguments         map[string]property
	required          []string
}

// add decodes arguments itself. The SDK's typed tools pass them and the result
// through float64 and a map, which would round large integers and reorder fields.
func add[In, Out any](s *sdk.Server, t tool, handle func(context.Context, In) (Out, error)) {
	schema := struct {
		Type       string              `json:"type"`
		Properties map[string]property `json:"properties"`
		Required   []string            `json:"required,omitempty"`
		Additional bool                `json:"additionalProperties"`
	}{Type: "object", Properties: t.arguments, Required: t.required}
	s.AddTool(&sdk.Tool{
		Name: t.name, Description: t.description, InputSchema: schema,
		Annotations: &sdk.ToolAnnotations{ReadOnlyHint: t.effect == reads, DestructiveHint: new(t.effect == destroys), OpenWorldHint: new(false)},
	}, func(ctx context.Context, req *sdk.CallToolRequest) (*sdk.CallToolResult, error) {
		var in In
		var out Out
		var encoded bytes.Buffer
		err := t.check(req.Params.Arguments)
		if err == nil && len(req.Params.Arguments) > 0 {
			err = json.Unmarshal(req.Params.Arguments, &in)
		}
		if err == nil {
			out, err = handle(ctx, in)
		}
		if err == nil {
			err = render.JSON(&encoded, out)
		}
		if err != nil {
			return &sdk.CallToolResult{IsError: true, Content: []sdk.Content{&sdk.TextContent{Text: explain(err)}}}, nil
		}
		result := bytes.TrimSpace(encoded.Bytes())
		return &sdk.CallToolResult{StructuredContent: json.RawMessage(result), Content: []sdk.Content{&sdk.TextContent{Text: string(result)}}}, nil
	})
}

// check holds a call's arguments against the tool's. Null counts as not given.
func (t tool) check(arguments json.RawMessage) error {
	var given value.Value
	if len(arguments) > 0 {
		var err error
		given, err = value.FromJSON(arguments)
		if err != nil || given.Present() && given.Kind != value.Map {
			return errors.Join(errors.New("the arguments must be a JSON object"), err)
		}
	}
	names := slices.Sorted(maps.Keys(t.arguments))
	for _, argument := range given.Items {
		p, known := t.arguments[argument.Name]
		if !known {
			return fmt.Errorf("%s takes [%s], not %q%s", t.name, strings.Join(names, ", "), argument.Name, value.Hint(argument.Name, names))
		}
		if argument.Present() && !p.accepts(&argument) {
			return fmt.Errorf("%q must be a JSON %s: %s", argument.Name, p.Type, p.Description)
		}
	}
	for _, name := range t.required {
		if argument := given.Lookup(name); !argument.Present() {
			return fmt.Errorf("%s needs %q: %s", t.name, name, t.arguments[name].Description)
		}
	}
	return nil
}

func (p *property) accepts(v *value.Value) bool {
	switch p.Type {
	case "string":
		return v.Kind == value.Text
	case "integer":
		return v.Kind == value.Number && strings.Trim(v.Text, "0123456789") == ""
	case "object":
		return v.Kind == value.Map
	}
	return v.Kind == value.List && !slices.ContainsFunc(v.Items, func(item value.Value) bool { return !p.Items.accepts(&item) })
}

var remedies = []struct {
	err    error
	advice string
}{
	{mddb.ErrQuery, "Call describe for the fields, their values and the query syntax."},
	{mddb.ErrFieldValue, "Nothing was written. Give values that the schema allows (see describe); check lists every invalid document."},
	{mddb.ErrNotFound, `Call filter to find keys, for example with where "file.key~word".`},
	{mddb.ErrExists, "Choose another key, or call update."},
	{mddb.ErrInvalidKey, `A key is a path under the folder, less the suffix, such as "tasks/t1".`},
	{mddb.ErrCondition, "Nothing was written. Call get to see the document as it is now."},
	{mddb.ErrConflict, "Call get to see the document as it is now, then try again."},
	{mddb.ErrLockTimeout, "Try again shortly."},
}

// explain says how to mend the call, and keeps a long list of faults short.
func explain(err error) string {
	message := err.Error()
	if faults, ok := errors.AsType[mddb.Faults](err); ok && len(faults) > maxFaults {
		message = fmt.Sprintf("%v\nand %d more", faults[:maxFaults], len(faults)-maxFaults)
	}
	for _, r := range remedies {
		if errors.Is(err, r.err) {
			return message + "\n" + r.advice
		}
	}
	return message
}
