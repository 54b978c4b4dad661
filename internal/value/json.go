package value

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"unicode/utf8"
)

// Go returns a typed value as encoding/json decodes one with UseNumber: nil,
// bool, json.Number, string, []any or map[string]any.
func (v *Value) Go() any {
	switch v.Kind {
	case Bool:
		return v.Text == "true"
	case Number:
		return json.Number(v.Text)
	case Text, Plain:
		return v.Text
	case List:
		items := make([]any, len(v.Items))
		for i := range v.Items {
			items[i] = v.Items[i].Go()
		}
		return items
	case Map:
		return v.GoMap()
	default:
		return nil
	}
}

// GoMap returns the members of a map, each as Go returns it.
func (v *Value) GoMap() map[string]any {
	members := make(map[string]any, len(v.Items))
	for i := range v.Items {
		members[v.Items[i].Name] = v.Items[i].Go()
	}
	return members
}

// FromGo converts anything that encoding/json can encode.
func FromGo(x any) (Value, error) {
	if s, ok := x.(string); ok {
		if !utf8.ValidString(s) {
			return Value{}, errors.New("the text is not UTF-8")
		}
		return Value{Kind: Text, Text: s}, nil
	}
	data, err := json.Marshal(x)
	if err != nil {
		return Value{}, err
	}
	return FromJSON(data)
}

// FromJSON parses one JSON value, keeping the order of members, the spelling
// of numbers and the lines, counted from 1. A name given twice stays twice.
func FromJSON(data []byte) (Value, error) {
	r := jsonReader{Decoder: json.NewDecoder(bytes.NewReader(data)), data: data, line: 1}
	r.UseNumber()
	v, err := r.value(0)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if err == nil {
		if _, after := r.token(); !errors.Is(after, io.EOF) {
			err = errors.New("text after the end of the JSON value")
		}
	}
	if err != nil {
		return Value{}, &JSONError{Line: int(r.line), Err: err}
	}
	return v, nil
}

// JSONError is a syntax error in JSON, with its line.
type JSONError struct {
	Line int
	Err  error
}

func (e *JSONError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }

type jsonReader struct {
	*json.Decoder
	data    []byte
	counted int64 // line is the line of this offset
	line    int32
}

func (r *jsonReader) token() (json.Token, error) {
	t, err := r.Token()
	offset := r.InputOffset()
	r.line += int32(bytes.Count(r.data[r.counted:offset], []byte{'\n'}))
	r.counted = offset
	return t, err
}

func (r *jsonReader) value(depth int) (Value, error) {
	t, err := r.token()
	if err != nil {
		return Value{}, err
	}
	v := Value{Kind: Null, Line: r.line}
	switch t := t.(type) {
	case bool:
		v.Kind, v.Text = Bool, strconv.FormatBool(t)
	case json.Number:
		v.Kind, v.Text = Number, string(t)
	case string:
		v.Kind, v.Text = Text, t
	case json.Delim:
		if depth == MaxDepth {
			return v, errors.New(TooDeep)
		}
		v.Kind = List
		if t == '{' {
			v.Kind = Map
		}
		err = r.items(&v, depth+1)
	}
	return v, err
}

func (r *jsonReader) items(v *Value, depth int) error {
	for r.More() {
		var name string
		if v.Kind == Map {
			t, err := r.token()
			if err != nil {
				return err
			}
			name, _ = t.(string)
		}
		nameLine := r.line
		item, err := r.value(depth)
		if err != nil {
			return err
		}
		if v.Kind == Map {
			item.Name, item.Line = name, nameLine
		}
		v.Items = append(v.Items, item)
	}
	_, err := r.token()
	return err
}
