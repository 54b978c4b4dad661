package mddb

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// operation is one create, update or delete.
type operation struct {
	Op     string   `json:"op"`
	Key    string   `json:"key"`
	If     *string  `json:"if"` // a condition that the document must meet
	Fields members  `json:"fields"`
	Add    members  `json:"add"`    // for each list, an item or a list of items
	Remove members  `json:"remove"` // likewise
	Unset  []string `json:"unset"`
	Body   *string  `json:"body"`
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
		return errors.New(`"fields", "add" and "remove" are objects, such as {"status": "done"}`)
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
		err = fmt.Errorf("%s cannot be a JSON %s", cmp.Or(mistyped.Field, "a line"), mistyped.Value)
	}
	if err == nil && len(bytes.TrimSpace(data[d.InputOffset():])) > 0 {
		err = errors.New("text after the object")
	}
	if err != nil {
		return o, fmt.Errorf("%w: %w; an operation has op, key, and perhaps if, fields, add, remove, unset and body", ErrQuery, err)
	}
	return o, nil
}

// Apply stages one operation that is spelled in JSON, as `mddb apply` reads them:
//
//	{"op": "create", "key": "t9", "fields": {"status": "open"}, "body": "Text\n"}
//	{"op": "update", "key": "t1", "if": "status=open", "add": {"tags": ["shipped"]}, "unset": ["owner"]}
//	{"op": "delete", "key": "t2"}
func (tx *Tx) Apply(line []byte) error {
	o, err := parseOperation(line)
	if err != nil {
		return err
	}
	edits := o.edits()
	switch {
	case o.Op != "create" && o.Op != "update" && o.Op != "delete":
		return fmt.Errorf(`%w: "op" is %q, not create, update or delete`, ErrQuery, o.Op)
	case o.Op == "create" && o.If != nil:
		return fmt.Errorf(`%w: a create takes no "if"; it fails if the document exists`, ErrQuery)
	case o.Op == "delete" && len(edits) > 0:
		return fmt.Errorf(`%w: a delete takes only "key" and "if"`, ErrQuery)
	case o.Op == "update" && len(edits) == 0:
		return fmt.Errorf(`%w: an update needs "fields", "add", "remove", "unset" or "body"`, ErrQuery)
	case o.If != nil && strings.TrimSpace(*o.If) == "":
		return fmt.Errorf(`%w: "if" is empty; leave it out, or give a condition`, ErrQuery)
	case o.Op == "create":
		return tx.Create(o.Key, edits...)
	}
	if o.If != nil {
		condition, err := ParseExpr(*o.If)
		if err == nil {
			err = tx.Require(o.Key, condition)
		}
		if err != nil {
			return err
		}
	}
	if o.Op == "delete" {
		return tx.Delete(o.Key)
	}
	return tx.Update(o.Key, edits...)
}

func (o operation) edits() (edits []Edit) {
	for _, field := range o.Unset {
		edits = append(edits, Unset(field))
	}
	for _, m := range o.Fields {
		edits = append(edits, Set(m.Name, m.Value))
	}
	edits = append(append(edits, o.Remove.each(RemoveItem)...), o.Add.each(AddItem)...)
	if o.Body != nil {
		edits = append(edits, SetBody(*o.Body))
	}
	return edits
}

func (ms members) each(edit func(field string, item any) Edit) (edits []Edit) {
	for _, m := range ms {
		var items []json.RawMessage
		if json.Unmarshal(m.Value, &items) != nil {
			items = []json.RawMessage{m.Value}
		}
		for _, item := range items {
			edits = append(edits, edit(m.Name, item))
		}
	}
	return edits
}
