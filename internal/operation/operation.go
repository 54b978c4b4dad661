// Package operation is a change to one document as JSON spells it, for
// `mddb apply` and the MCP server.
package operation

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/mddb-go/mddb/mddb"
)

// The kinds of operation.
const (
	Create = "create"
	Update = "update"
	Delete = "delete"
)

// Operation is one create, update or delete.
type Operation struct {
	Op     string   `json:"op"`
	Key    string   `json:"key"`
	If     *string  `json:"if"` // a condition that the document must meet
	Fields Members  `json:"fields"`
	Add    Members  `json:"add"`    // for each list, an item or a list of items
	Remove Members  `json:"remove"` // likewise
	Unset  []string `json:"unset"`
	Body   *string  `json:"body"`
}

// Members is a JSON object in its order, which new fields keep.
type Members []Member

// Member is one name in an object, and its value.
type Member struct {
	Name  string
	Value json.RawMessage
}

// UnmarshalJSON reads an object, or null.
func (ms *Members) UnmarshalJSON(data []byte) error {
	d := json.NewDecoder(bytes.NewReader(data))
	if start, err := d.Token(); err != nil || start == nil {
		return err
	} else if start != json.Delim('{') {
		return errors.New(`"fields", "add" and "remove" are objects, such as {"status": "done"}`)
	}
	for d.More() {
		name, err := d.Token()
		m := Member{Name: fmt.Sprint(name)}
		if err = errors.Join(err, d.Decode(&m.Value)); err != nil {
			return err
		}
		*ms = append(*ms, m)
	}
	return nil
}

// Parse reads one operation, and refuses names that it does not know.
func Parse(data []byte) (Operation, error) {
	var o Operation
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
		return o, fmt.Errorf("%w: %w; an operation has op, key, and perhaps if, fields, add, remove, unset and body", mddb.ErrQuery, err)
	}
	return o, nil
}

// Stage adds the operation to a transaction.
func (o Operation) Stage(tx *mddb.Tx) error {
	edits := o.edits()
	switch {
	case o.Op != Create && o.Op != Update && o.Op != Delete:
		return fmt.Errorf(`%w: "op" is %q, not create, update or delete`, mddb.ErrQuery, o.Op)
	case o.Op == Create && o.If != nil:
		return fmt.Errorf(`%w: a create takes no "if"; it fails if the document exists`, mddb.ErrQuery)
	case o.Op == Delete && len(edits) > 0:
		return fmt.Errorf(`%w: a delete takes only "key" and "if"`, mddb.ErrQuery)
	case o.Op == Update && len(edits) == 0:
		return fmt.Errorf(`%w: an update needs "fields", "add", "remove", "unset" or "body"`, mddb.ErrQuery)
	case o.If != nil && strings.TrimSpace(*o.If) == "":
		return fmt.Errorf(`%w: "if" is empty; leave it out, or give a condition`, mddb.ErrQuery)
	case o.Op == Create:
		return tx.Create(o.Key, edits...)
	}
	if o.If != nil {
		condition, err := mddb.ParseExpr(*o.If)
		if err == nil {
			err = tx.Require(o.Key, condition)
		}
		if err != nil {
			return err
		}
	}
	if o.Op == Delete {
		return tx.Delete(o.Key)
	}
	return tx.Update(o.Key, edits...)
}

// Slips returns warnings about a condition, such as of a field that no document
// has: "not has" of a mistyped one always holds. It is a courtesy, so it does not
// sweep, and has nothing to say if the cache cannot be read.
func Slips(ctx context.Context, tx *mddb.Tx, condition mddb.Expr) []string {
	// With Or of nothing, no document is tested, and the fields are still looked for.
	res, err := tx.Filter(ctx, mddb.Query{Where: mddb.And(mddb.Or(), condition), CountOnly: true, Cached: true})
	if err != nil {
		return nil
	}
	return res.Warnings
}

func (o Operation) edits() (edits []mddb.Edit) {
	for _, field := range o.Unset {
		edits = append(edits, mddb.Unset(field))
	}
	for _, m := range o.Fields {
		edits = append(edits, mddb.Set(m.Name, m.Value))
	}
	edits = append(append(edits, o.Remove.each(mddb.RemoveItem)...), o.Add.each(mddb.AddItem)...)
	if o.Body != nil {
		edits = append(edits, mddb.SetBody(*o.Body))
	}
	return edits
}

func (ms Members) each(edit func(field string, item any) mddb.Edit) (edits []mddb.Edit) {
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
