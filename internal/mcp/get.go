package mcp

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/internal/value"
	"github.com/mddb-go/mddb/mddb"
)

func getTool() tool {
	return tool{
		name: "get", description: "Read one document: its fields, its rev and its body. A long body comes in pages.",
		arguments: map[string]property{
			"key":     keyArgument,
			"section": text(`a heading, such as "Notes": return only that section of the body`),
			"body":    boolean("false leaves the body out"),
			"field":   text("a field that was omitted as too long: return its JSON text as value, in place of the body"),
			"offset":  integer("where the page starts; give next_offset to go on"),
		},
		required: []string{"key"},
	}
}

type getArguments struct {
	Key, Section, Field string
	Body                *bool
	Offset              int
}

type document struct {
	row
	Rev   string  `json:"rev"`
	Body  *string `json:"body,omitempty"`
	Value string  `json:"value,omitempty"`
	// Partial says that Body or Value is not all of it.
	Partial    bool   `json:"partial,omitempty"`
	NextOffset int    `json:"next_offset,omitempty"`
	Note       string `json:"note,omitempty"`
	// An invalid document is shown as it is written, so that it can be mended.
	Faults      mddb.Faults `json:"faults,omitempty"`
	FaultsTotal int         `json:"faults_total,omitempty"`
	Source      string      `json:"source,omitempty"`
	Warnings    []string    `json:"warnings,omitempty"`
}

func (s *server) get(ctx context.Context, in getArguments) (*document, error) {
	wantsBody := in.Field == "" && (in.Body == nil || *in.Body)
	if in.Section != "" && !wantsBody {
		return nil, errors.New(`"section" is a part of the body, so it goes with neither "field" nor "body": false`)
	}
	key, err := s.resolve(ctx, in.Key)
	if err != nil {
		return nil, err
	}
	doc, err := s.db.Get(ctx, key)
	faults, invalid := errors.AsType[mddb.Faults](err)
	if doc == nil || err != nil && !invalid {
		return nil, err
	}
	d := &document{row: row{Row: doc.Row}, Rev: doc.Rev, Faults: showFaults(faults, maxFaults), FaultsTotal: len(faults)}
	// Later pages do not repeat the header.
	if in.Offset > 0 || in.Field != "" {
		d.Fields = map[string]any{}
	}
	d.row = fitRow(d.Row)
	if d.OmittedTotal > 0 {
		d.Warnings = append(d.Warnings, omittedAdvice)
	}
	switch {
	case in.Field != "":
		return d, d.giveField(doc, in)
	case !wantsBody:
		d.Note = `"body": false left the body out.`
		return d, nil
	case invalid && in.Offset == 0 && in.Section == "":
		d.giveSource(string(doc.Source))
	}
	return d, s.giveBody(d, doc, in)
}

// resolve returns the key of the document that a key, a path or a reference stands for.
func (s *server) resolve(ctx context.Context, name string) (string, error) {
	rows, err := s.db.Resolve(ctx, name)
	if err != nil {
		return "", err
	}
	return rows[0].Key, nil
}

func (d *document) giveSource(source string) {
	d.Source = prefix(source, headerBytes)
	if len(d.Source) < len(source) {
		d.Warnings = append(d.Warnings, fmt.Sprintf(`"source" is only the first %d of the file's %d bytes`, len(d.Source), len(source)))
	}
}

func (d *document) giveField(doc *mddb.Document, in getArguments) (err error) {
	v, found := doc.Fields[in.Field]
	if !found {
		return fmt.Errorf("%s has no field %q at the top of its header%s", doc.Path, in.Field, value.Hint(in.Field, slices.Sorted(maps.Keys(doc.Fields))))
	}
	d.Value, err = d.pageAt(render.Compact(v), in.Offset)
	return err
}

func (s *server) giveBody(d *document, doc *mddb.Document, in getArguments) error {
	section, err := body.Section(doc.Body, in.Section)
	if err != nil {
		return fmt.Errorf("%s: %w", doc.Path, err)
	}
	given, err := d.pageAt(section, in.Offset)
	if err != nil {
		return err
	}
	d.Body, d.Partial = &given, len(given) < len(doc.Body)
	if d.Partial {
		d.Note += `This is a part of the body: change it with update's "replace" or "append", never with "body".`
	}
	if !utf8.ValidString(given) {
		d.Warnings = append(d.Warnings, `bytes that are not UTF-8 show as U+FFFD; update's "replace" and "append" keep them, and "body" would not`)
	}
	if in.Offset > 0 && s.bodies.isStale(doc) {
		d.Warnings = append(d.Warnings, `the body has changed since the last page, so the pages may not join; start again with no "offset"`)
	}
	if len(section) < len(doc.Body) {
		s.bodies.gaveSection(doc)
	} else {
		s.bodies.gavePage(doc, in.Offset, in.Offset+len(given))
	}
	return nil
}

// pageAt returns the page of a text that starts at an offset, and notes in d how to get the next.
func (d *document) pageAt(whole string, offset int) (string, error) {
	if offset > len(whole) {
		return "", fmt.Errorf(`"offset" is %d, but there are only %d bytes; start again with no "offset"`, offset, len(whole))
	}
	if offset > 0 && offset < len(whole) && !utf8.RuneStart(whole[offset]) && utf8.ValidString(whole) {
		return "", fmt.Errorf(`"offset" %d is inside a character; give a next_offset, or start again with no "offset"`, offset)
	}
	given := prefix(whole[offset:], pageBytes)
	if offset+len(given) < len(whole) {
		// A page ends with a line, unless that would waste much of it.
		if end := strings.LastIndexByte(given, '\n'); end > len(given)/2 {
			given = given[:end+1]
		}
		d.NextOffset = offset + len(given)
		d.Note = fmt.Sprintf(`%d of %d bytes remain: call get again with "offset": %d. `, len(whole)-d.NextOffset, len(whole), d.NextOffset)
	}
	d.Partial = len(given) < len(whole)
	return given, nil
}
