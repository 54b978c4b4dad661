package mcp

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/mddb-go/mddb/mddb"
)

// outcome lists no change if the document was already as asked.
type outcome struct {
	Changes  []mddb.Change `json:"changes"`
	Warnings []string      `json:"warnings,omitempty"`
}

func addWriteTools(s *sdk.Server, db *mddb.DB) {
	condition := text(`a condition, tested just before writing, such as: empty(owner); if it is false nothing is written`)
	for _, t := range []tool{{
		name: "create", effect: adds,
		description: "Create a document. Fails if the key is taken or the fields break the schema.",
		arguments: map[string]property{
			"key":    keyArgument,
			"fields": object(`its frontmatter, such as {"title": "Fix the login", "tags": ["bug"]}`),
			"body":   text("its markdown"),
		},
	}, {
		name: "update", effect: destroys,
		description: "Change a document's fields or body. All else in the file, comments and formatting too, stays as it is.",
		arguments: map[string]property{
			"key":    keyArgument,
			"fields": object(`the fields to set, such as {"status": "done"}; the others stay`),
			"add":    object(`items to add to lists, such as {"tags": ["shipped"]}`),
			"remove": object(`items to take out of lists, such as {"tags": ["wip"]}`),
			"unset":  texts(`the fields to remove, such as ["owner"]`),
			"body":   text("markdown that replaces the whole body"),
			"if":     condition,
		},
	}, {
		name: "delete", effect: destroys,
		description: "Delete a document's file.",
		arguments:   map[string]property{"key": keyArgument, "if": condition},
	}} {
		t.required = []string{"key"}
		add(s, t, func(ctx context.Context, arguments json.RawMessage) (*outcome, error) {
			// The arguments are an object with a key, and lack only "op" to be an operation.
			return commit(ctx, db, fmt.Appendf(nil, `{"op": %q, %s`, t.name, bytes.TrimSpace(arguments)[1:]))
		})
	}
}

func commit(ctx context.Context, db *mddb.DB, operation []byte) (*outcome, error) {
	tx, err := db.Begin(ctx)
	if err != nil {
		return nil, err
	}
	defer tx.Abort()
	if err := tx.Apply(operation); err != nil {
		return nil, err
	}
	changes := tx.Changes()
	err = tx.Commit(ctx)
	return &outcome{changes, tx.Warnings()}, err
}
