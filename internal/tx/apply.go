package tx

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/query"
)

// operation is one create, update, delete or move.
type operation struct {
	Op, Key string
	To      *string // the new key of a move
	// Conditions.
	If, Unless, Rev *string
	Force           bool
	// Edits, in the order in which they are made.
	Source        *string
	Rename        members // old name to new
	Unset         []string
	Fields        members
	Remove, Add   members // for each list, an item or a list of items
	Body          *string
	Replace, With *string
	Append        *string
	Section       string
}

// members is a JSON object in its order, which new fields keep.
type members []member

// member is one name in an object, and its value.
type member struct {
	Name  string
	Value json.RawMessage
}

// UnmarshalJSON reads an object, or null.
func (ms *members) UnmarshalJSON(data []byte) error {
	d := json.NewDecoder(bytes.NewReader(data))
	if start, err := d.Token(); err != nil || start == nil {
		return err
	} else if start != json.Delim('{') {
		return errors.New(`"fields", "add", "remove" and "rename" are objects, such as {"status": "done"}`)
	}
	for d.More() {
		name, err := d.Token()
		m := member{Name: fmt.Sprint(name)}
		if err = errors.Join(err, d.Decode(&m.Value)); err != nil {
			return err
		}
		*ms = append(*ms, m)
	}
	return nil
}

// parseOperation reads one operation, and refuses names that it does not know.
func parseOperation(data []byte) (operation, error) {
	var o operation
	d := json.NewDecoder(bytes.NewReader(data))
	d.DisallowUnknownFields()
	err := d.Decode(&o)
	if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		err = fmt.Errorf("%s cannot be a JSON %s", cmp.Or(strings.ToLower(mistyped.Field), "a line"), mistyped.Value)
	}
	if err == nil && len(bytes.TrimSpace(data[d.InputOffset():])) > 0 {
		err = errors.New("text after the object")
	}
	if err != nil {
		return o, fmt.Errorf("%w: %w; an operation has op, key, and perhaps to, if, unless, rev, force, source, rename, unset, fields, remove, add, body, replace, with, append and section", query.ErrQuery, err)
	}
	return o, nil
}

// Apply stages one operation that is spelled in JSON. Its conditions and its write are one call.
func (tx *Tx) Apply(line []byte) error {
	o, err := parseOperation(line)
	if err != nil {
		return err
	}
	edits := o.edits()
	if cause := o.fault(len(edits)); cause != "" {
		return fmt.Errorf("%w: %s", query.ErrQuery, cause)
	}
	return tx.do(context.Background(), func(c *call) error {
		c.forced = c.forced || o.Force
		switch err := c.requireOf(&o); {
		case err != nil:
			return err
		case o.Op == "create":
			return c.create(o.Key, edits)
		case o.Op == "delete":
			return c.delete(o.Key)
		case o.Op == "move":
			return c.move(o.Key, *o.To)
		}
		return c.update(o.Key, edits)
	})
}

// requireOf tests an operation's conditions.
func (c *call) requireOf(o *operation) error {
	if o.Rev != nil {
		if err := c.requireRev(o.Key, *o.Rev); err != nil {
			return err
		}
	}
	text := cmp.Or(o.If, o.Unless)
	if text == nil {
		return nil
	}
	condition, err := query.Parse(*text)
	if err != nil {
		return err
	} else if o.Unless != nil {
		return c.requireNone(condition)
	}
	_, err = c.require(o.Key, condition)
	return err
}

// fault says which members do not go together, if any.
func (o *operation) fault(edits int) string {
	switch text := cmp.Or(o.If, o.Unless); {
	case o.Op != "create" && o.Op != "update" && o.Op != "delete" && o.Op != "move":
		return fmt.Sprintf(`"op" is %q, not create, update, delete or move`, o.Op)
	case o.Op == "move" && o.To == nil:
		return `a move needs "to", the new key`
	case o.Op != "move" && o.To != nil:
		return `only a move takes "to"`
	case o.Op == "move" && edits > 0:
		return `a move takes only "key", "to", "if", "rev" and "force"`
	case o.Op == "create" && (o.If != nil || o.Rev != nil):
		return `a create takes no "if" or "rev"; it fails if the document exists, or if one matches "unless"`
	case o.Op != "create" && o.Unless != nil:
		return `only a create takes "unless"`
	case (o.Replace == nil) != (o.With == nil):
		return `"replace" and "with" go together`
	case o.Section != "" && o.Append == nil:
		return `"section" goes with "append"`
	case o.Op == "delete" && edits > 0:
		return `a delete takes only "key", "if", "rev" and "force"`
	case o.Op == "update" && edits == 0:
		return `an update needs "fields", "add", "remove", "unset", "rename", "append", "replace", "body" or "source"`
	case text != nil && strings.TrimSpace(*text) == "":
		return `"if" is empty, or "unless" is; leave it out, or give a condition`
	}
	return ""
}

func (o operation) edits() (edits []Edit) {
	if o.Source != nil {
		edits = append(edits, SetSource([]byte(*o.Source)))
	}
	for _, m := range o.Rename {
		var name string
		if json.Unmarshal(m.Value, &name) != nil || name == "" {
			return []Edit{{err: badEdit(m.Name, `"rename" takes the new name as text, as in {"rating": "score"}`)}}
		}
		edits = append(edits, Rename(m.Name, name))
	}
	for _, field := range o.Unset {
		edits = append(edits, Unset(field))
	}
	for _, m := range o.Fields {
		edits = append(edits, FieldEdit(header.Set, m.Name, m.Value))
	}
	edits = append(append(edits, o.Remove.each(header.Remove)...), o.Add.each(header.Add)...)
	if o.Body != nil {
		edits = append(edits, SetBody(*o.Body))
	}
	if o.Replace != nil && o.With != nil {
		edits = append(edits, Replace(*o.Replace, *o.With))
	}
	if o.Append != nil {
		edits = append(edits, Append(o.Section, *o.Append))
	}
	return edits
}

func (ms members) each(op header.Op) (edits []Edit) {
	for _, m := range ms {
		var items []json.RawMessage
		if json.Unmarshal(m.Value, &items) != nil {
			items = []json.RawMessage{m.Value}
		}
		for _, item := range items {
			edits = append(edits, FieldEdit(op, m.Name, item))
		}
	}
	return edits
}
