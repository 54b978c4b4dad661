package rules

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"unicode/utf8"

	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

var drafts = map[int]*jsonschema.Draft{
	4: jsonschema.Draft4, 6: jsonschema.Draft6, 7: jsonschema.Draft7, 2019: jsonschema.Draft2019, 2020: jsonschema.Draft2020,
}

// source is one file of a schema, or the bytes given to Parse.
type source struct {
	name   string // as messages spell it; empty for bytes
	path   string // absolute; empty for bytes
	raw    []byte
	text   []byte // raw as UTF-8 with LF line ends
	tree   value.Value
	values int // in the tree
	draft  int // 4, 6, 7, 2019 or 2020
}

func (s *source) errorf(line int32, format string, args ...any) error {
	cause := fmt.Sprintf(format, args...)
	if s.name == "" {
		return fmt.Errorf("%w: line %d: %s", ErrSchema, line, cause)
	}
	return fmt.Errorf("%w: %s:%d: %s", ErrSchema, s.name, line, cause)
}

func readSource(name, path string) (*source, error) {
	raw, err := readFile(name, path)
	if err != nil {
		return nil, err
	}
	src := &source{name: name, path: path, raw: raw}
	return src, src.parse()
}

// readFile reads at most one byte more than the limit. A failure of the system
// says nothing about the schema, so it is not ErrSchema.
func readFile(name, path string) ([]byte, error) {
	f, stat, err := sys.Open(path, true)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%w: %s: %w", ErrSchema, name, fs.ErrNotExist)
	case errors.Is(err, sys.ErrNotRegular):
		return nil, fmt.Errorf("%w: %s is not a regular file", ErrSchema, name)
	case err != nil:
		return nil, err
	}
	defer f.Close()
	buf := bytes.NewBuffer(make([]byte, 0, min(stat.Size, maxFileSize)+bytes.MinRead))
	_, err = buf.ReadFrom(io.LimitReader(f, maxFileSize+1))
	return buf.Bytes(), err
}

func (s *source) parse() error {
	if len(s.raw) > maxFileSize {
		return s.errorf(1, "larger than the limit of %d MiB", maxFileSize>>20)
	}
	if err := s.decode(); err != nil {
		return err
	}
	if err := s.readTree(); err != nil {
		return err
	}
	return s.readDraft()
}

func (s *source) decode() error {
	text := s.raw
	switch head := string(text[:min(len(text), 4)]); {
	case head == "\xff\xfe\x00\x00" || head == "\x00\x00\xfe\xff":
		return s.errorf(1, "the file is in UTF-32; save it as UTF-8")
	case strings.HasPrefix(head, "\xff\xfe"), strings.HasPrefix(head, "\xfe\xff"):
		text, _ = header.Decode(text) // a broken unit becomes an invalid byte, which is found below
	case strings.Contains(head, "\x00"):
		return s.errorf(1, "the file looks like UTF-16 without a byte-order mark; save it as UTF-8")
	}
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	if bytes.IndexByte(text, '\r') >= 0 {
		text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	s.text = text
	if utf8.Valid(text) {
		return nil
	}
	line := int32(1)
	for l := range bytes.Lines(text) {
		if !utf8.Valid(l) {
			break
		}
		line++
	}
	return s.errorf(line, "the text is neither UTF-8 nor UTF-16; save the file as UTF-8")
}

func (s *source) readDraft() error {
	s.draft = 2020
	m := exactMember(&s.tree, "$schema")
	if m == nil {
		return nil
	}
	url := strings.TrimSuffix(strings.Replace(m.Text, "http://", "https://", 1), "#")
	for year, draft := range drafts {
		if url == draft.URL() {
			s.draft = year
			return nil
		}
	}
	if url == "https://json-schema.org/schema" { // the latest
		return nil
	}
	return s.errorf(m.Line, "$schema: %s is not a known draft, and nothing is fetched from the network; use %q", show(m), draftURL)
}

// exactMember is value.Member for keywords, which have one letter case.
func exactMember(v *value.Value, name string) *value.Value {
	if v.Kind == value.Map {
		for i := range v.Items {
			if v.Items[i].Name == name {
				return &v.Items[i]
			}
		}
	}
	return nil
}
