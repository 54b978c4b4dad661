package mcp

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

func writeTools() []tool {
	condition := text(`a condition, such as empty(owner); if it is false nothing is written`)
	rev := text("the rev that get gave; if the file has changed since, nothing is written")
	force := boolean("go ahead with what was refused as a likely mistake")
	return []tool{{
		name: "create", effect: adds, required: []string{"key"},
		description: "Create a document. Fails if the key is taken or the fields break the schema.",
		arguments: map[string]property{
			"key":    keyArgument,
			"fields": object(`its frontmatter, such as {"title": "Fix the login", "tags": ["bug"]}`),
			"body":   text("its markdown"),
			"source": text("a whole document, frontmatter and body, to start from"),
			"unless": text(`a condition, such as: title="Fix the login"; if any document matches nothing is written`),
			"force":  force,
		},
	}, {
		name: "update", effect: destroys, required: []string{"key"},
		description: "Change a document's fields or body. All else in the file, comments and formatting too, stays as it is. " +
			"Prefer append and replace to body: they cost less, and keep what others write meanwhile. With body, give the rev that get gave.",
		arguments: map[string]property{
			"key":     keyArgument,
			"fields":  object(`the fields to set, such as {"status": "done"}; the others stay`),
			"add":     object(`items to add to lists, such as {"tags": ["shipped"]}`),
			"remove":  object(`items to take out of lists, such as {"tags": ["wip"]}`),
			"rename":  object(`fields to rename, old name to new, such as {"rating": "score"}`),
			"unset":   texts(`the fields to remove, such as ["owner"]`),
			"append":  text("lines to add at the end of the body, or of section"),
			"section": text(`with append: a heading, such as "Notes"`),
			"replace": text(`a passage that occurs exactly once in the body, such as "- [ ] Test it"`),
			"with":    text(`what takes that passage's place, such as "- [x] Test it"`),
			"body":    text("markdown that replaces the whole body; give rev with it. Refused if it is blank, if the body has changed since you read it, or if you read only a part"),
			"if":      condition, "rev": rev, "force": force,
		},
	}, {
		name: "move", effect: destroys, required: []string{"key", "to"},
		description: "Move a document, another file or a folder, and mend the links to it. Warnings name the lines that may be broken and were not mended: look at each.",
		arguments: map[string]property{
			"key": text(`a document's key, a file's path, or a folder's with a final slash`),
			"to":  text(`the new key or path; for a document or file, "archive/" moves it into that folder`),
			"if":  condition, "rev": rev, "force": force,
		},
	}, {
		name: "delete", effect: destroys, required: []string{"key"},
		description: "Delete a document's file.",
		arguments:   map[string]property{"key": keyArgument, "if": condition, "rev": rev, "force": force},
	}}
}

// outcome lists no change if the document was already as asked.
type outcome struct {
	Changes      []mddb.Change `json:"changes"`
	ChangesTotal int           `json:"changes_total,omitempty"` // if there are more than are listed
	// Rev is that of the document as it was created or updated.
	Rev      string   `json:"rev,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
}

// writeArguments are those that the server looks at. [mddb.Tx.Apply] reads them all.
type writeArguments struct {
	Key, Rev string
	Body     *string
	Force    bool
}

const unseenBodyWarning = `"body" replaced %d bytes of %s that this server had not given you, so another's edit may be lost; ` +
	`next time call get, and send its "rev" with "body"`

// write makes one commit. With "op" added, a tool's arguments are an operation for [mddb.Tx.Apply].
func (s *server) write(ctx context.Context, op string, given arguments) (*outcome, error) {
	in, err := decode[writeArguments](given)
	if err != nil {
		return nil, err
	}
	// A move may also be that of a folder or another file. If it is of nothing, the transaction says so.
	isOther := false
	if op == "update" || op == "move" {
		key, notKey := s.resolve(ctx, in.Key)
		isOther = op == "move" && (errors.Is(notKey, mddb.ErrNotFound) || errors.Is(notKey, mddb.ErrInvalidKey))
		if !isOther {
			in.Key, err = key, notKey
		}
	}
	if err != nil {
		return nil, err
	}
	given["op"], given["key"] = render.AppendQuoted(nil, op), render.AppendQuoted(nil, in.Key)
	operation, err := encode(given)
	if err != nil {
		return nil, err
	}
	tx, err := s.db.Begin(ctx)
	if err != nil {
		return nil, err
	}
	defer tx.Abort()

	// The body is read in the transaction, so the commit fails if it changes after this check.
	before, err := staged(ctx, tx, in.Key)
	if err != nil && !isOther {
		return nil, err
	}
	var warnings []string
	if op == "update" && before != nil && in.Body != nil {
		if err := s.bodies.checkWhole(before, *in.Body, in.Force); err != nil {
			return nil, err
		}
		if in.Rev == "" && !s.bodies.hasSeen(before) && !isBlank(before.Body) && before.Body != *in.Body {
			warnings = append(warnings, fmt.Sprintf(unseenBodyWarning, len(before.Body), before.Path))
		}
	}
	if err := tx.Apply(operation); err != nil {
		return nil, err
	}
	after, err := staged(ctx, tx, in.Key)
	if err != nil && !isOther {
		return nil, err
	}
	changes := tx.Changes()
	if err := tx.Commit(ctx); err != nil {
		return nil, err
	}

	added := slices.IndexFunc(changes, func(c mddb.Change) bool { return c.Reason == mddb.Added })
	switch {
	case op == "move" && before != nil && added >= 0:
		s.bodies.moved(before.Key, changes[added].Key)
	case after == nil:
	case before == nil || in.Body != nil:
		s.bodies.wroteWhole(after)
	case before.Body != after.Body:
		s.bodies.edited(before, after)
	}
	return newOutcome(changes, after, append(warnings, tx.Warnings()...)), nil
}

// staged returns a document as the transaction has it, valid or not, or nil if there is none.
func staged(ctx context.Context, tx *mddb.Tx, key string) (*mddb.Document, error) {
	doc, err := tx.Get(ctx, key)
	if doc != nil || errors.Is(err, mddb.ErrNotFound) {
		return doc, nil
	}
	return nil, err
}

func newOutcome(changes []mddb.Change, after *mddb.Document, warnings []string) *outcome {
	o := &outcome{Changes: within(head(changes, maxChanges), pageBytes), Warnings: showWarnings(warnings)}
	if len(o.Changes) < len(changes) {
		o.ChangesTotal = len(changes)
	}
	if after != nil {
		o.Rev = after.Rev
	}
	return o
}
