// Package mcp offers one folder to agents as Model Context Protocol tools. To package
// mddb it adds two things: every result has a bounded size, and a whole new body is
// refused if it would undo what the agent has not seen.
package mcp

import (
	"context"
	"encoding/json"
	"reflect"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/mddb-go/mddb/mddb"
)

const instructions = `This folder of markdown documents is a database of their frontmatter. Call describe
first, for the fields and the query syntax. Answers always reflect the files as they are now.
Read any warnings: they name likely slips.`

// server is what the tools share.
type server struct {
	db     *mddb.DB
	bodies *memory
}

// New returns a server of the folder for one client. With readOnly it has no tool that writes.
func New(db *mddb.DB, version string, readOnly bool) *sdk.Server {
	s := &server{db: db, bodies: newMemory(mostRemembered)}
	tools := sdk.NewServer(&sdk.Implementation{Name: "mddb", Version: version}, &sdk.ServerOptions{Instructions: instructions})
	add(tools, describeTool(), s.describe)
	add(tools, filterTool(), s.filter)
	add(tools, searchTool(), s.search)
	add(tools, viewTool(), s.view)
	add(tools, getTool(), s.get)
	add(tools, checkTool(), s.check)
	if readOnly {
		return tools
	}
	for _, t := range writeTools() {
		add(tools, t, func(ctx context.Context, given arguments) (*outcome, error) { return s.write(ctx, t.name, given) })
	}
	return tools
}

// effect is what a tool may do to documents.
type effect uint8

const (
	reads effect = iota
	adds
	destroys
)

type tool struct {
	name, description string
	effect            effect
	arguments         map[string]property
	required          []string
}

// add decodes arguments itself. The SDK's typed tools pass them and the result
// through float64 and a map, which would round large integers and reorder fields.
func add[In, Out any](s *sdk.Server, t tool, handle func(context.Context, In) (Out, error)) {
	call := func(ctx context.Context, raw json.RawMessage) (json.RawMessage, error) {
		given, err := t.parse(raw)
		if err != nil {
			return nil, err
		}
		in, err := decode[In](given)
		if err != nil {
			return nil, err
		}
		out, err := handle(ctx, in)
		if err != nil {
			return nil, err
		}
		return encode(out)
	}
	s.AddTool(&sdk.Tool{
		Name: t.name, Description: t.description, InputSchema: t.inputSchema(), OutputSchema: schemaOf(reflect.TypeFor[Out](), true),
		Annotations: &sdk.ToolAnnotations{ReadOnlyHint: t.effect == reads, DestructiveHint: new(t.effect == destroys), OpenWorldHint: new(false)},
	}, func(ctx context.Context, req *sdk.CallToolRequest) (*sdk.CallToolResult, error) {
		result, err := call(ctx, req.Params.Arguments)
		if err != nil {
			return &sdk.CallToolResult{IsError: true, Content: []sdk.Content{&sdk.TextContent{Text: t.explain(err)}}}, nil
		}
		return &sdk.CallToolResult{StructuredContent: result, Content: []sdk.Content{&sdk.TextContent{Text: string(result)}}}, nil
	})
}
