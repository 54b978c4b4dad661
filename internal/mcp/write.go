package mcp

import (
	"context"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/mddb-go/mddb/internal/operation"
	"github.com/mddb-go/mddb/mddb"
)

// outcome lists no change if the document was already as asked.
type outcome struct {
	Changes  []mddb.Change `json:"changes"`
	Warnings []string      `json:"warnings,omitempty"`
}

func addWriteTools(s *sdk.Server, db *mddb.DB) {
	condition := text(`a condition, tested just before writing, such as: not has owner; if it is false nothing is written`)
	for _, t := range []tool{{
		name: operation.Create, effect: adds,
		description: "Create a document. Fails if the key is taken or the fields break the schema.",
		arguments: map[string]property{
			"key":    keyArgument,
			"fields": object(`its frontmatter, such as {"title": "Fix the login", "tags": ["bug"]}`),
			"body":   text("its markdown"),
		},
	}, {
		name: operation.Update, effect: destroys,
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
		name: operation.Delete, effect: destroys,
		description: "Delete a document's file.",
		arguments:   map[string]property{"key": keyArgument, "if": condition},
	}} {
		t.required = []string{"key"}
		add(s, t, func(ctx context.Context, o operation.Operation) (*outcome, error) {
			o.Op = t.name
			return commit(ctx, db, o)
		})
	}
}

func commit(ctx context.Context, db *mddb.DB, o operation.Operation) (*outcome, error) {
	tx, err := db.Begin(ctx)
	if err != nil {
		return nil, err
	}
	defer tx.Abort()
	var warnings []string
	if o.If != nil {
		if condition, err := mddb.ParseExpr(*o.If); err == nil {
			warnings = operation.Slips(ctx, tx, condition)
		}
	}
	if err := o.Stage(tx); err != nil {
		return nil, err
	}
	changes := tx.Changes()
	return &outcome{changes, warnings}, tx.Commit(ctx)
}
