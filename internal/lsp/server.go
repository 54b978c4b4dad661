// Package lsp offers [mddb.Editor] to editors by the Language Server Protocol.
//
// One goroutine reads messages, and cancels requests. Another does all else, in order: it
// applies changes, answers requests and, whenever no message waits, diagnoses one buffer.
package lsp

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"sync"
	"time"

	"github.com/sourcegraph/jsonrpc2"

	"github.com/mddb-go/mddb/mddb"
)

// ErrNoShutdown says that the client left without asking the server to shut down, for which the protocol wants the exit code 1.
var ErrNoShutdown = errors.New("the editor left without shutting the server down")

// Options say how to serve.
type Options struct {
	Version string
	// Workspaces are absolute paths that count as the client's workspace folders do.
	Workspaces []string
	// Open opens a folder lazily. It tells warn of what goes wrong, and returns what to call once the folder has a cache.
	Open func(ctx context.Context, dir string, warn func(string)) (db *mddb.DB, cached func(), err error)
}

// server belongs to the goroutine in Serve, but for what the comments say.
type server struct {
	Options
	ctx  context.Context
	conn *jsonrpc2.Conn

	queue   chan message
	cancels sync.Map      // of context.CancelFunc, by the jsonrpc2.ID of each request that is not answered yet
	stirred chan struct{} // receives when a folder has changed
	retry   *time.Timer   // stirs

	client                    clientCapabilities
	isInitialized, isShutDown bool
	inUTF8                    bool
	buffers                   []*buffer // the last changed comes last
	folders                   map[string]*folder
}

// message is one from the client or, with no request, the end of them all.
type message struct {
	ctx     context.Context
	request *jsonrpc2.Request
	err     error
}

// settling is how long a change to a folder, or to another buffer, waits until all buffers are diagnosed again.
const settling = 100 * time.Millisecond

// Serve serves one client until it exits, or the context ends.
func Serve(ctx context.Context, in io.Reader, out io.Writer, o Options) error {
	ctx, cancel := context.WithCancel(ctx)
	s := &server{Options: o, ctx: ctx, queue: make(chan message, 4096), stirred: make(chan struct{}, 1), folders: map[string]*folder{}}
	s.conn = jsonrpc2.NewConn(ctx, newStream(in, out, func(err error) { s.enqueue(message{err: err}) }), s)
	s.retry = time.AfterFunc(retryEvery, s.stir)
	s.retry.Stop()
	defer s.closeFolders()
	defer cancel()
	var settled <-chan time.Time
	for ctx.Err() == nil {
		if len(s.queue) == 0 && s.diagnoseOne() {
			continue
		}
		select {
		case m := <-s.queue:
			if m.request == nil || m.request.Method == "exit" {
				return s.reasonToEnd(m.err)
			}
			s.serve(m)
		case <-s.stirred:
			if settled == nil {
				settled = time.After(settling)
			}
		case <-settled:
			settled = nil
			for _, b := range s.buffers {
				b.isStale = true
			}
		case <-ctx.Done():
		}
	}
	return nil
}

func (s *server) reasonToEnd(readErr error) error {
	if readErr != nil && !errors.Is(readErr, io.EOF) {
		return fmt.Errorf("cannot read the editor's messages: %w", readErr)
	} else if !s.isShutDown {
		return ErrNoShutdown
	}
	return nil
}

// stir has all buffers diagnosed again soon. Any goroutine may call it.
func (s *server) stir() {
	select {
	case s.stirred <- struct{}{}:
	default:
	}
}

// Handle is called by the goroutine that reads.
func (s *server) Handle(ctx context.Context, _ *jsonrpc2.Conn, request *jsonrpc2.Request) {
	if request.Method == "$/cancelRequest" && request.Notif {
		var params struct{ ID jsonrpc2.ID }
		if decode(request, &params) == nil {
			s.cancel(params.ID)
		}
		return
	}
	if !request.Notif {
		var cancel context.CancelFunc
		ctx, cancel = context.WithCancel(ctx)
		s.cancels.Store(request.ID, cancel)
	}
	s.enqueue(message{ctx: ctx, request: request})
}

func (s *server) enqueue(m message) {
	select {
	case s.queue <- m:
	case <-s.ctx.Done():
	}
}

func (s *server) cancel(id jsonrpc2.ID) {
	if cancel, waits := s.cancels.LoadAndDelete(id); waits {
		cancel.(context.CancelFunc)()
	}
}

// serve acts on a message, and answers it if it is a request.
func (s *server) serve(m message) {
	var result json.RawMessage
	err := safely(func() (err error) {
		result, err = s.dispatch(m.ctx, m.request)
		return err
	})
	refusal, isRefusal := errors.AsType[*jsonrpc2.Error](err)
	if m.request.Notif {
		if err != nil && (!isRefusal || refusal.Code == jsonrpc2.CodeInvalidParams) {
			s.log(m.request.Method + ": " + err.Error())
		}
		return
	}
	switch {
	case m.ctx.Err() != nil:
		refusal = &jsonrpc2.Error{Code: codeRequestCancelled, Message: "the request was cancelled"}
	case err != nil && !isRefusal:
		refusal = &jsonrpc2.Error{Code: codeRequestFailed, Message: err.Error()}
	}
	s.cancel(m.request.ID)
	response := &jsonrpc2.Response{ID: m.request.ID, Error: refusal}
	if refusal == nil {
		response.Result = &result
	}
	_ = s.conn.SendResponse(s.ctx, response) // a client that cannot be written to soon ends the input too
}

// safely turns a panic into an error, so that one strange document does not end the server.
func safely(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("mddb has a bug: %v\n%s", cause, debug.Stack())
		}
	}()
	return work()
}

func (s *server) shutDown(struct{}) {
	s.isShutDown, s.buffers = true, nil
	s.closeFolders()
}

// log writes to the editor's log. Any goroutine may call it.
func (s *server) log(text string) {
	_ = s.conn.Notify(s.ctx, "window/logMessage", messageParams{severityWarning, text}) // there is nobody else to tell
}

// show tells the person at the editor.
func (s *server) show(severity int, text string) {
	_ = s.conn.Notify(s.ctx, "window/showMessage", messageParams{severity, "mddb: " + text}) // there is nobody else to tell
}
