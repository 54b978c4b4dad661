package lsp

import (
	"context"
	"encoding/json"

	"github.com/sourcegraph/jsonrpc2"
)

// handler decodes a message's parameters, acts on them and encodes the result.
type handler func(*server, context.Context, *jsonrpc2.Request) (json.RawMessage, error)

func answering[Params, Result any](answer func(*server, context.Context, Params) (Result, error)) handler {
	return func(s *server, ctx context.Context, request *jsonrpc2.Request) (json.RawMessage, error) {
		var params Params
		if err := decode(request, &params); err != nil {
			return nil, err
		}
		result, err := answer(s, ctx, params)
		if err != nil {
			return nil, err
		}
		return json.Marshal(result)
	}
}

// noting is answering for a message whose result is null, or that has none.
func noting[Params any](note func(*server, Params)) handler {
	return answering(func(s *server, _ context.Context, params Params) (*struct{}, error) {
		note(s, params)
		return nil, nil
	})
}

func decode[Params any](request *jsonrpc2.Request, params *Params) error {
	if request.Params == nil {
		return nil
	}
	if err := json.Unmarshal(*request.Params, params); err != nil {
		return &jsonrpc2.Error{Code: jsonrpc2.CodeInvalidParams, Message: err.Error()}
	}
	return nil
}

func handlerOf(method string) handler {
	switch method {
	case "initialize":
		return answering((*server).initialize)
	case "shutdown":
		return noting((*server).shutDown)
	case "textDocument/didOpen":
		return noting((*server).didOpen)
	case "textDocument/didChange":
		return noting((*server).didChange)
	case "textDocument/didClose":
		return noting((*server).didClose)
	case "textDocument/didSave":
		return noting(func(s *server, _ documentParams) { s.stir() })
	case "workspace/didChangeWorkspaceFolders":
		return noting((*server).didChangeWorkspaceFolders)
	case "textDocument/completion":
		return asking((*question).complete)
	case "textDocument/hover":
		return asking((*question).hover)
	case "textDocument/definition":
		return asking((*question).definition)
	case "textDocument/references":
		return asking((*question).references)
	case "textDocument/codeAction":
		return asking((*question).codeActions)
	case "workspace/willRenameFiles":
		return answering((*server).willRenameFiles)
	}
	return nil
}

func (s *server) dispatch(ctx context.Context, request *jsonrpc2.Request) (json.RawMessage, error) {
	handle, initializes := handlerOf(request.Method), request.Method == "initialize"
	switch {
	case !s.isInitialized && !initializes:
		return nil, &jsonrpc2.Error{Code: codeServerNotInitialized, Message: "the first request must be initialize"}
	case s.isShutDown:
		return nil, &jsonrpc2.Error{Code: jsonrpc2.CodeInvalidRequest, Message: "the server has been shut down"}
	case s.isInitialized && initializes:
		return nil, &jsonrpc2.Error{Code: jsonrpc2.CodeInvalidRequest, Message: "the server has been initialized already"}
	case handle == nil:
		return nil, &jsonrpc2.Error{Code: jsonrpc2.CodeMethodNotFound, Message: "there is no method " + request.Method}
	case ctx.Err() != nil:
		return nil, ctx.Err()
	}
	return handle(s, ctx, request)
}
