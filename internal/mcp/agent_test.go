package mcp_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/mddb-go/mddb/internal/mcp"
	"github.com/mddb-go/mddb/mddb"
)

// agent is the SDK's client with a server of its own. Like other clients,
// it holds each result against the tool's output schema.
type agent struct {
	t       *testing.T
	session *sdk.ClientSession
	inputs  map[string]map[string]string // the type of each tool's every argument
	outputs map[string]*jsonschema.Schema
	// spent counts the bytes of arguments and of results' text, which is what a model reads and writes.
	spent, listed int
}

type arguments = map[string]any

// reply has the members of every tool's result.
type reply struct {
	mddb.Row
	Rev, Note, Value  string
	Body              *string
	Partial           bool
	NextOffset        int `json:"next_offset"`
	Omitted, Warnings []string
	Rows              []reply
	Counts            []mddb.Count
}

// serve returns a client's session with a new server, which has a database of its own.
func serve(t *testing.T, dir string) *sdk.ClientSession {
	t.Helper()
	server := mcp.New(open(t, dir), "test", false)
	serverIn, clientOut := io.Pipe()
	clientIn, serverOut := io.Pipe()
	ended := make(chan error, 1)
	go func() { ended <- server.Run(context.WithoutCancel(t.Context()), mcp.Transport(serverIn, serverOut)) }()
	session, err := sdk.NewClient(&sdk.Implementation{Name: "test"}, nil).Connect(t.Context(), &sdk.IOTransport{Reader: clientIn, Writer: clientOut}, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := errors.Join(session.Close(), <-ended); err != nil {
			t.Errorf("the server did not end cleanly: %v", err)
		}
	})
	return session
}

func newAgent(t *testing.T, dir string) *agent {
	t.Helper()
	a := &agent{t: t, session: serve(t, dir), inputs: map[string]map[string]string{}, outputs: map[string]*jsonschema.Schema{}}
	list, err := a.session.ListTools(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, tool := range list.Tools {
		if tool.OutputSchema == nil {
			t.Fatalf("%s has no output schema", tool.Name)
		}
		output, _ := json.Marshal(tool.OutputSchema) // all these were decoded from JSON
		whole, _ := json.Marshal(tool)
		a.outputs[tool.Name] = jsonschema.MustCompileString(tool.Name+".json", string(output))
		a.listed += len(whole)
		a.inputs[tool.Name] = map[string]string{}
		for name, p := range tool.InputSchema.(map[string]any)["properties"].(map[string]any) {
			a.inputs[tool.Name][name] = p.(map[string]any)["type"].(string)
		}
	}
	return a
}

// try returns a result's text, or a refusal as an error.
func (a *agent) try(tool string, in arguments) (string, error) {
	sent, err := json.Marshal(in)
	if err != nil {
		return "", err
	}
	res, err := a.session.CallTool(a.t.Context(), &sdk.CallToolParams{Name: tool, Arguments: json.RawMessage(sent)})
	if err != nil {
		return "", err
	}
	text := res.Content[0].(*sdk.TextContent).Text
	a.spent += len(sent) + len(text)
	if len(text) > 80<<10 {
		return "", fmt.Errorf("a reply of %d bytes", len(text))
	} else if res.IsError {
		return "", errors.New(text)
	}
	return text, a.outputs[tool].Validate(res.StructuredContent)
}

func (a *agent) text(tool string, in arguments) string {
	a.t.Helper()
	text, err := a.try(tool, in)
	if err != nil {
		a.t.Fatalf("%s %.100v: %v", tool, in, err)
	}
	return text
}

func (a *agent) call(tool string, in arguments) (r reply) {
	a.t.Helper()
	if err := json.Unmarshal([]byte(a.text(tool, in)), &r); err != nil {
		a.t.Fatal(err)
	}
	return r
}

func (a *agent) answers(tool string, in arguments, want string) {
	a.t.Helper()
	if text := a.text(tool, in); !strings.Contains(text, want) {
		a.t.Errorf("%s %.100v: no %s in %.1000s", tool, in, want, text)
	}
}

func (a *agent) isRefused(tool string, in arguments, want string) {
	a.t.Helper()
	if _, err := a.try(tool, in); err == nil || !strings.Contains(err.Error(), want) {
		a.t.Errorf("%s %.100v gave %v, want a refusal with %s", tool, in, err, want)
	}
}

func open(t *testing.T, dir string) *mddb.DB {
	t.Helper()
	db, err := mddb.Open(t.Context(), dir, mddb.Options{Warn: func(string) {}, Spell: mcp.Remedies(func(name, _ string) string { return name })})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := db.Close(); err != nil {
			t.Error(err)
		}
	})
	return db
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func wantFile(t *testing.T, path, want string) {
	t.Helper()
	if got := readFile(t, path); got != want {
		t.Errorf("%s is %.300q, want %.300q", path, got, want)
	}
}
