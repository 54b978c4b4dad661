package rules

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// treeReader builds the tree of a text that is known to be JSON. It gives what
// value.FromJSON gives, but several times as fast, since every command starts
// by reading the schema; and it stops at a limit before the memory is spent.
type treeReader struct {
	src     *source
	rest    string
	line    int32
	pending []value.Value // the items so far of each list and map that is open
}

// readTree parses the source's text.
func (s *source) readTree() (err error) {
	if !json.Valid(s.text) {
		line, cause := diagnose(s.text)
		return s.errorf(line, "%s", cause)
	}
	r := treeReader{src: s, rest: string(s.text), line: 1}
	s.tree, err = r.value(0, 0)
	return err
}

// peek skips blanks and separators, and returns the first byte of the next token.
func (r *treeReader) peek() byte {
	for i := 0; ; i++ {
		switch c := r.rest[i]; c {
		case '\n':
			r.line++
		case ' ', '\t', ',', ':':
		default:
			r.rest = r.rest[i:]
			return c
		}
	}
}

func (r *treeReader) take(length int) string {
	token := r.rest[:length]
	r.rest = r.rest[length:]
	return token
}

func (r *treeReader) value(depth, pathLength int) (v value.Value, err error) {
	first := r.peek()
	v.Line = r.line
	r.src.values++
	switch {
	case r.src.values > maxValues:
		return v, r.src.errorf(v.Line, "the file holds more than the limit of %d values", maxValues)
	case pathLength > maxPathLength:
		return v, r.src.errorf(v.Line, "the names that lead here are longer than the limit of %d bytes", maxPathLength)
	case first == '"':
		v.Kind, v.Text = value.Text, r.text()
	case first != '{' && first != '[':
		end := strings.IndexAny(r.rest, ",]} \t\n")
		if end < 0 {
			end = len(r.rest)
		}
		v.Kind, v.Text = value.Plain, r.take(end)
		v.Resolve()
		if v.Kind == value.Number && !isCheapNumber(v.Text) {
			err = r.src.errorf(v.Line, "the number %s is past the limit of %d digits", show(&v), maxDigits)
		}
	case depth == value.MaxDepth:
		return v, r.src.errorf(v.Line, "%s", value.TooDeep)
	default:
		v.Kind = value.List
		if first == '{' {
			v.Kind = value.Map
		}
		v.Items, err = r.items(v.Kind, depth+1, pathLength+1)
	}
	return v, err
}

func (r *treeReader) text() string {
	end, escaped := 1, false
	for ; r.rest[end] != '"'; end++ {
		if r.rest[end] == '\\' {
			end, escaped = end+1, true
		}
	}
	quoted := r.take(end + 1)
	if !escaped {
		return quoted[1:end]
	}
	var text string
	_ = json.Unmarshal([]byte(quoted), &text) // it is known to be JSON
	return text
}

func (r *treeReader) items(kind value.Kind, depth, pathLength int) (items []value.Value, err error) {
	start := len(r.pending)
	r.take(1)
	for r.peek() != '}' && r.peek() != ']' {
		name, line := "", r.line
		if kind == value.Map {
			name = r.text()
		}
		item, err := r.value(depth, pathLength+len(name))
		if err != nil {
			return nil, err
		}
		item.Name, item.Line = name, line
		r.pending = append(r.pending, item)
	}
	r.take(1)
	items, r.pending = append(items, r.pending[start:]...), r.pending[:start]
	if kind == value.Map {
		// JSON allows this, but two readers could take it differently.
		if _, twice := value.FindTwice(items); twice != nil {
			return nil, r.src.errorf(twice.Line, "%q is given twice", twice.Name)
		}
	}
	return items, nil
}

// diagnose says why text is not JSON. It names the habits of other dialects,
// which the decoder reports only as an unexpected character.
func diagnose(text []byte) (line int32, cause string) {
	syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage)))
	if !ok || len(bytes.TrimSpace(text)) == 0 {
		return 1, "the schema is empty; the smallest one is {}"
	}
	at := max(0, int(syntax.Offset)-1)
	before, rest := bytes.TrimSpace(text[:at]), string(text[at:min(len(text), at+3)])
	cause = syntax.Error()
	switch {
	case strings.HasSuffix(cause, "exceeded max depth"):
		cause = value.TooDeep
	case !strings.HasPrefix(cause, "invalid character"):
	case rest[0] == '/' || rest[0] == '#':
		cause = `JSON has no comments; remove this one, or use "$comment"`
	case (rest[0] == '}' || rest[0] == ']') && bytes.HasSuffix(before, []byte(",")):
		at, cause = len(before), "JSON allows no trailing comma; remove it"
	case rest[0] == '\'' || rest == "“" || rest == "”":
		cause = `JSON takes only straight double quotes (")`
	}
	return int32(1 + bytes.Count(text[:at], []byte("\n"))), cause
}
