package tx

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/remedy"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// stageChunk is how many documents a core takes at a time.
const stageChunk = 32

func (c *call) edit(d commit.Document, edits []Edit) error {
	edits, w, err := c.prepare(edits)
	if err == nil {
		err = c.check(w)
	}
	// A whole new source is the way to mend a document.
	if err == nil && len(edits) > 0 && edits[0].source == nil {
		err = c.hazard(&d)
	}
	if err != nil {
		return err
	}
	return c.stageEdits([]commit.Document{d}, edits)
}

// stageEdits stages the same edits, which have been prepared, to each of some documents, or to none.
func (c *call) stageEdits(docs []commit.Document, edits []Edit) error {
	warnings := make([][]value.Fault, len(docs))
	err := parallel.Each(c.ctx, len(docs), stageChunk, func(i int) (err error) {
		warnings[i], err = c.applyEdits(&docs[i], edits)
		return err
	})
	if err != nil {
		return err
	}
	for _, d := range docs {
		c.put(d)
	}
	c.warnOfFaults(slices.Concat(warnings...))
	return nil
}

// prepare checks and types edits, and says what they set.
func (c *call) prepare(given []Edit) (edits []Edit, w write, err error) {
	for _, e := range given {
		if e.several != nil {
			edits = append(edits, e.several...)
		} else {
			edits = append(edits, e)
		}
	}
	for i := range edits {
		if edits[i].err != nil {
			return nil, w, edits[i].err
		}
		if !edits[i].inHeader() {
			continue
		}
		edit := &edits[i].header
		written := cmp.Or(edit.To, edit.Field)
		switch {
		case edit.Field == "":
			return nil, w, badEdit("", "an edit needs a field's name")
		case query.IsBuiltin(edit.Field) || query.IsBuiltin(written):
			return nil, w, badEdit(edit.Field, "a built-in field comes from the file, and cannot be set")
		}
		if relative := edits[i].relative; relative != "" {
			date, ok := value.RelativeDate(relative, sys.Now().Truncate(time.Second))
			if !ok {
				return nil, w, badEdit(relative, "it is not a date such as today, now-2h or tomorrow+1w")
			}
			edit.Value = value.Value{Kind: value.Text, Text: date.String()}
		}
		declared := declare(edit, c.Config.Declared)
		if edit.Op == header.Unset || edit.Op == header.Remove {
			continue
		}
		w.sets = append(w.sets, header.Edit{Field: written, Value: edit.Value})
		if !declared && c.Config.Declared != nil && edit.Op != header.Rename {
			if hint := value.Hint(written, query.DeclaredPaths(c.Config.Declared)); hint != "" {
				c.warn(fmt.Sprintf("the schema does not declare %q, so nothing checks it%s", written, hint))
			}
		}
	}
	return edits, w, nil
}

func (e *Edit) inHeader() bool { return e.body == nil && e.source == nil }

// declare gives an edit its field's declared name and type, and reports whether there
// is one. A value that the type refuses is left for validation to word.
func declare(edit *header.Edit, root *rules.Field) bool {
	edit.Untyped, edit.FromWords = true, edit.Value.Kind == value.Plain
	if root == nil {
		return false
	}
	f, path, ok := root.Find(edit.Field)
	if !ok {
		return false
	}
	edit.Field, edit.Untyped, edit.Split = path, f.Type == rules.Any, f.Type == rules.Array
	if edit.Split && edit.Op != header.Set {
		f = f.Items
	}
	typed := asMeant(edit.Value.Clone(), f)
	if f.Type == rules.Any || !typed.Present() || f.Coerce(&typed) != nil || !typed.Present() {
		return true
	}
	edit.Value = typed
	// Setting true where the header says yes changes nothing.
	edit.Holds = func(old value.Value) bool { return f.Coerce(&old) == nil && value.Equal(&old, &typed) }
	return true
}

// asMeant reads values as only their declared type shows them to be meant: today for a date,
// [a, b] for a list, and midnight, which is how a time.Time holds a day, for a date.
func asMeant(v value.Value, f *rules.Field) value.Value {
	if v.Kind == value.Plain && (f.Type == rules.Date || f.Type == rules.DateTime) {
		now := sys.Now().Truncate(time.Second)
		if d, ok := value.RelativeDate(v.Text, now); ok && f.Type == rules.Date {
			v.Text = d.Time().Format(time.DateOnly)
		} else if d, ok := value.RelativeDate(v.Text+"+0h", now); ok { // which makes a day its start
			v.Text = d.String()
		}
	}
	if d, ok := value.ParseDate(v.Text); ok && f.Type == rules.Date {
		if t := d.Time(); t.Hour()+t.Minute()+t.Second()+t.Nanosecond() == 0 {
			v.Text = t.Format(time.DateOnly)
		}
	}
	if f.Type == rules.Array && v.Kind == value.Plain && strings.HasPrefix(v.Text, "[") && strings.HasSuffix(v.Text, "]") {
		var p header.Parser
		if h, err := p.Parse([]byte("---\nlist: "+v.Text+"\n---\n"), true); err == nil && len(h.Fields.Items) == 1 {
			return h.Fields.Items[0]
		}
	}
	return v
}

// applyEdits changes the document's After, and validates the result.
func (c *call) applyEdits(d *commit.Document, edits []Edit) (warnings []value.Fault, err error) {
	doc := d.After
	for rest := edits; len(rest) > 0 && err == nil; {
		var inHeader []header.Edit
		var told []value.Fault
		for len(rest) > 0 && rest[0].inHeader() {
			inHeader, rest = append(inHeader, rest[0].header), rest[1:]
		}
		switch {
		case len(inHeader) > 0:
			doc, told, err = header.Apply(doc, inHeader)
		case rest[0].source != nil:
			doc, rest = rest[0].source, rest[1:]
		default:
			doc, told, err = c.editBody(doc, rest[0].body)
			rest = rest[1:]
		}
		warnings = append(warnings, value.InFile(d.Path, told...)...)
	}
	if err != nil {
		return nil, value.FaultsIn(d.Path, err)
	}
	if doc == nil {
		doc = []byte{}
	}
	d.After = doc
	return warnings, c.validate(d)
}

// validate returns the faults of a document as it is staged.
func (tx *Tx) validate(d *commit.Document) error {
	parsed, err := tx.Config.Parse(d.After)
	return cmp.Or(err, parsed.Err(d.Path))
}

func (c *call) editBody(doc []byte, change func(string) (string, error)) (_ []byte, warnings []value.Fault, err error) {
	old, err := header.Body(doc)
	if err != nil {
		return nil, nil, err
	}
	linesAbove := bytes.Count(doc, []byte("\n")) - strings.Count(old, "\n")
	text, err := change(old)
	if fault, ok := errors.AsType[*value.Fault](err); ok {
		return nil, nil, &value.Fault{Line: linesAbove + fault.Line, Cause: fault.Cause}
	} else if err != nil {
		return nil, nil, &value.Fault{Line: linesAbove + 1, Cause: err.Error()}
	}
	if startsWithHeader(text) && !startsWithHeader(old) {
		cause := "the new body starts with a header, whose fields are not read there; use " + c.Config.Spell(remedy.Source, "") + " to give a whole document"
		warnings = append(warnings, value.Fault{Line: linesAbove + 1, Cause: cause})
	}
	doc, err = header.SetBody(doc, []byte(text))
	return doc, warnings, err
}

func startsWithHeader(text string) bool {
	h, err := new(header.Parser).Parse([]byte(text[:min(len(text), header.MaxSize)]), true)
	return err == nil && len(h.Fields.Items) > 0
}
