package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net/textproto"
	"os"
	"os/exec"
	"strconv"
	"strings"
)

// editor times `mddb lsp` through its pipes, as an editor meets it. Every run starts with a keystroke.
func (b *bench) editor(f *folder) {
	s := b.startServer(f)
	defer cleanUp(s.stop)
	// A link to nothing, or to a picture, needs the list of the other files too.
	note := string(must(os.ReadFile(f.path(noteKey(0))))) + "[[No such note]] ![](gone.png) [[Note 5#Note 5]]\n"
	s.send("textDocument/didOpen", `{"textDocument": {"uri": %q, "version": 0, "text": %q}}`, s.uri, note)
	diagnostics := func(name string, before func()) *contender {
		var faults []string
		return &contender{name: name, before: before, want: anyOrder([]string{`the link to "No such note" leads to no document`}),
			run: func() { faults = s.diagnose(note) }, answer: func() []string { return faults }}
	}
	// The first label must start with first. Which note that is depends on how many there are.
	completion := func(name, replaced, typed, first string) *contender {
		var label string
		at := strings.Index(note, replaced)
		_, after, _ := strings.Cut(note[at:], "\n")
		return &contender{name: name, want: anyOrder([]string{first}),
			run: func() { label = s.complete(note[:at]+typed, "\n"+after) }, answer: func() []string { return []string{label[:min(len(label), len(first))]} }}
	}
	raceAndPrint("In an editor, after a keystroke: "+f.String(), b.rounds, f.ripgrep(),
		diagnostics("diagnostics", nil),
		diagnostics("the same, once another note has been saved", func() { edit(f.path(f.middleKey()), f.path(f.middleKey())) }),
		completion("completing a field", "rating:", "ra", "rating"),
		completion("completing a tag", "[[No such", "A #"+labels[0], labels[0]),
		completion("completing a reference", "up:", "up: Note 1", "Note 1"),
		completion("completing `[[`, among all notes", "[[No such", "[[", "Note 1"),
		completion("completing a heading", "[[No such", "[[Note 7#", "Note 7"))
}

// languageServer is a running `mddb lsp` with one buffer.
type languageServer struct {
	cmd     *exec.Cmd
	in      io.WriteCloser
	out     *bufio.Reader
	uri     string
	version int
}

// reply has what is read of the server's answers and notifications.
type reply struct {
	ID     int
	Result struct{ Items []struct{ Label string } }
	Params struct {
		Version     int
		Diagnostics []struct{ Code, Message string }
	}
}

func (b *bench) startServer(f *folder) *languageServer {
	cmd := exec.Command(b.mddb, "lsp")
	s := &languageServer{cmd: cmd, in: must(cmd.StdinPipe()), out: bufio.NewReader(must(cmd.StdoutPipe())), uri: "file://" + f.path(noteKey(0))}
	check(cmd.Start())
	s.send("initialize", `{"rootUri": %q, "capabilities": {}}, "id": 0`, "file://"+f.dir)
	return s
}

func (s *languageServer) stop() error {
	s.send("shutdown", `null, "id": 0`)
	s.send("exit", "null")
	_, _ = io.Copy(io.Discard, s.out) // Wait reports what went wrong
	return s.cmd.Wait()
}

func (s *languageServer) send(method, params string, args ...any) {
	message := fmt.Sprintf(`{"jsonrpc": "2.0", "method": %q, "params": %s}`, method, fmt.Sprintf(params, args...))
	must(fmt.Fprintf(s.in, "Content-Length: %d\r\n\r\n%s", len(message), message))
}

func (s *languageServer) await(isWanted func(*reply) bool) *reply {
	for {
		fields := must(textproto.NewReader(s.out).ReadMIMEHeader())
		content, r := make([]byte, must(strconv.Atoi(fields.Get("Content-Length")))), new(reply)
		must(io.ReadFull(s.out, content))
		check(json.Unmarshal(content, r))
		if isWanted(r) {
			return r
		}
	}
}

// change gives the buffer a text that it has not had before.
func (s *languageServer) change(text string) {
	s.version++
	s.send("textDocument/didChange", `{"textDocument": {"uri": %q, "version": %d}, "contentChanges": [{"text": %q}]}`, s.uri, s.version, text+strconv.Itoa(s.version))
}

func (s *languageServer) diagnose(text string) (faults []string) {
	s.change(text)
	for _, d := range s.await(func(r *reply) bool { return r.Params.Version == s.version }).Params.Diagnostics {
		if d.Code == "fault" {
			faults = append(faults, d.Message)
		}
	}
	return faults
}

// complete returns the first label that is offered between two texts, or "".
func (s *languageServer) complete(before, after string) string {
	s.change(before + after)
	s.send("textDocument/completion", `{"textDocument": {"uri": %q}, "position": {"line": %d, "character": %d}}, "id": %d`,
		s.uri, strings.Count(before, "\n"), len(before)-strings.LastIndexByte(before, '\n')-1, s.version)
	for _, item := range s.await(func(r *reply) bool { return r.ID == s.version }).Result.Items {
		return item.Label
	}
	return ""
}
