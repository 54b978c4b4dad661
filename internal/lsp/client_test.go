package lsp

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"testing"

	"github.com/sourcegraph/jsonrpc2"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/mddb"
)

// client speaks to a server in this process. It writes messages as text, so that the server's types do not judge themselves.
type client struct {
	t        *testing.T
	in       *io.PipeWriter
	received chan received
	notices  []received // those that came while it waited for something else
	ended    chan error
	id       int
}

type received struct {
	ID     *int
	Method string
	Params json.RawMessage
	Result json.RawMessage
	Error  *jsonrpc2.Error
}

func connect(t *testing.T) *client {
	t.Helper()
	serverIn, clientOut := io.Pipe()
	clientIn, serverOut := io.Pipe()
	c := &client{t: t, in: clientOut, received: make(chan received, 1<<16), ended: make(chan error, 1)}
	open := func(ctx context.Context, dir string, warn func(string)) (*mddb.DB, func(), error) {
		db, err := mddb.Open(ctx, dir, mddb.Options{Lazy: true, Warn: warn})
		return db, func() {}, err
	}
	go func() {
		c.ended <- Serve(context.Background(), serverIn, serverOut, Options{Open: open})
		close(c.ended)
		_ = serverOut.Close()
	}()
	go func() {
		for reader := bufio.NewReader(clientIn); ; {
			var r received
			if (jsonrpc2.VSCodeObjectCodec{}).ReadObject(reader, &r) != nil {
				return
			}
			c.received <- r
		}
	}()
	t.Cleanup(func() {
		_ = clientOut.Close()
		for range c.ended { // it only waits for the server to end
		}
	})
	return c
}

// start connects and initializes, with capabilities in JSON.
func start(t *testing.T, capabilities string, workspaces ...string) *client {
	t.Helper()
	c := connect(t)
	var folders []workspaceFolder
	for _, dir := range workspaces {
		folders = append(folders, workspaceFolder{uriOf(dir)})
	}
	c.call("initialize", `{"capabilities": %s, "workspaceFolders": %s}`, capabilities, quoted(folders))
	return c
}

func quoted[T any](v T) string {
	text, _ := json.Marshal(v)
	return string(text)
}

func (c *client) write(content string) {
	_, err := fmt.Fprintf(c.in, "Content-Length: %d\r\n\r\n%s", len(content), content)
	dbtest.Must(c.t, err)
}

func (c *client) notify(method, params string, args ...any) {
	c.write(fmt.Sprintf(`{"jsonrpc": "2.0", "method": %q, "params": %s}`, method, fmt.Sprintf(params, args...)))
}

func (c *client) send(method, params string, args ...any) (id int) {
	c.id++
	c.write(fmt.Sprintf(`{"jsonrpc": "2.0", "id": %d, "method": %q, "params": %s}`, c.id, method, fmt.Sprintf(params, args...)))
	return c.id
}

// await returns the first message, not yet returned, that is wanted.
func (c *client) await(what string, isWanted func(received) bool) received {
	c.t.Helper()
	hung := dbtest.UnlessHung(c.t)
	for i := 0; ; i++ {
		if i == len(c.notices) {
			select {
			case r := <-c.received:
				c.notices = append(c.notices, r)
			case <-hung.Done():
				c.t.Fatalf("waited in vain for %s, beside %s", what, quoted(c.notices[max(i-5, 0):]))
			}
		}
		if r := c.notices[i]; isWanted(r) {
			c.notices = append(c.notices[:i], c.notices[i+1:]...)
			return r
		}
	}
}

func (c *client) answerTo(id int) received {
	c.t.Helper()
	return c.await("an answer", func(r received) bool { return r.ID != nil && *r.ID == id })
}

// call returns the result of a request that must not fail.
func (c *client) call(method, params string, args ...any) string {
	c.t.Helper()
	r := c.answerTo(c.send(method, params, args...))
	if r.Error != nil {
		c.t.Fatalf("%s: %v", method, r.Error)
	}
	return string(r.Result)
}

func (c *client) open(dir, path, text string) (uri string) {
	uri = uriOf(filepath.Join(dir, path))
	c.notify("textDocument/didOpen", `{"textDocument": {"uri": %q, "languageId": "markdown", "version": 0, "text": %s}}`, uri, quoted(text))
	return uri
}

// diagnosed waits until a buffer's diagnostics are wanted, and forgets all that came before.
func (c *client) diagnosed(uri, what string, areWanted func(publishDiagnosticsParams) bool) (p publishDiagnosticsParams) {
	c.t.Helper()
	c.await(what, func(r received) bool {
		p = publishDiagnosticsParams{}
		return r.Method == "textDocument/publishDiagnostics" && json.Unmarshal(r.Params, &p) == nil && p.URI == uri && areWanted(p)
	})
	c.notices = nil
	return p
}

// wantCodes waits until a buffer's diagnostics have these codes.
func (c *client) wantCodes(uri string, want ...string) []diagnostic {
	c.t.Helper()
	return c.diagnosed(uri, fmt.Sprint("diagnostics ", want), func(p publishDiagnosticsParams) bool {
		var codes []string
		for _, d := range p.Diagnostics {
			codes = append(codes, d.Code)
		}
		return fmt.Sprint(codes) == fmt.Sprint(want)
	}).Diagnostics
}
