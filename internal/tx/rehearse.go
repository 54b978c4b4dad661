package tx

import (
	"cmp"
	"context"

	"github.com/mddb-go/mddb/internal/commit"
)

// This file serves an editor, which makes the changes itself. Its transaction is never committed.

// Rehearse stages documents, by their paths, as an editor holds them: valid or not.
func (tx *Tx) Rehearse(texts map[string]string) error {
	return tx.do(context.Background(), func(c *call) error {
		c.isRehearsal = true
		for path, text := range texts {
			d, err := c.stage.Read(path)
			if err != nil {
				return err
			}
			d.After = []byte(text)
			c.stage.Put(d)
		}
		return nil
	})
}

// Texts returns each document that Commit would write, by the path that it has until then.
func (tx *Tx) Texts() map[string][]byte {
	texts := map[string][]byte{}
	tx.eachChange(func(path string, d *commit.Document) {
		if d.After != nil {
			texts[cmp.Or(d.MovedFrom, path)] = d.After
		}
	})
	return texts
}
