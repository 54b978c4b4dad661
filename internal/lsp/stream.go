package lsp

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/textproto"
	"strconv"
	"sync"

	"github.com/sourcegraph/jsonrpc2"
)

// stream frames messages. The library's own would end the connection at one that is not
// JSON-RPC, and at the end of the input it would drop the answers that are still to come.
type stream struct {
	in *bufio.Reader
	// ended is told why no more can be read. ReadObject then waits until the stream is closed.
	ended  func(error)
	closed context.Context
	close  context.CancelFunc

	writing sync.Mutex
	out     io.Writer
}

func newStream(in io.Reader, out io.Writer, ended func(error)) *stream {
	s := &stream{in: bufio.NewReader(in), out: out, ended: ended}
	s.closed, s.close = context.WithCancel(context.Background())
	return s
}

func (s *stream) ReadObject(message any) error {
	for {
		content, err := s.readContent()
		if err != nil {
			s.ended(err)
			<-s.closed.Done()
			return io.EOF
		}
		refusal := jsonrpc2.Error{Code: jsonrpc2.CodeInvalidRequest, Message: "this is no JSON-RPC message"}
		if !json.Valid(content) {
			refusal.Code = jsonrpc2.CodeParseError
		} else if bytes.HasPrefix(bytes.TrimSpace(content), []byte("{")) && json.Unmarshal(content, message) == nil {
			return nil
		}
		_ = s.WriteObject(struct { // a client that cannot be written to soon ends the input too
			Version string         `json:"jsonrpc"`
			ID      *int           `json:"id"`
			Error   jsonrpc2.Error `json:"error"`
		}{"2.0", nil, refusal})
	}
}

func (s *stream) readContent() ([]byte, error) {
	fields, err := textproto.NewReader(s.in).ReadMIMEHeader()
	if err != nil {
		return nil, err
	}
	length, err := strconv.ParseInt(fields.Get("Content-Length"), 10, 64)
	if err != nil {
		return nil, errors.New("a message has no Content-Length")
	}
	var content bytes.Buffer
	_, err = io.CopyN(&content, s.in, length)
	return content.Bytes(), err
}

func (s *stream) WriteObject(message any) error {
	content, err := json.Marshal(message)
	if err != nil {
		return err
	}
	s.writing.Lock()
	defer s.writing.Unlock()
	_, err = fmt.Fprintf(s.out, "Content-Length: %d\r\n\r\n%s", len(content), content)
	return err
}

func (s *stream) Close() error {
	s.close()
	return nil
}
