package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/mddb"
)

func (a *app) applyCommand() *cobra.Command {
	var f commitFlags
	cmd := &cobra.Command{
		Use:   "apply",
		Short: "Make the changes on standard input, as one commit",
		Long: `Read JSON Lines from standard input, and make all the changes or none.

  {"op": "create", "key": "t9", "fields": {"status": "open"}, "body": "Text\n"}
  {"op": "update", "key": "t1", "if": "status=open", "fields": {"status": "done"},
   "add": {"tags": ["shipped"]}, "remove": {"tags": "wip"}, "unset": ["owner"]}
  {"op": "delete", "key": "t2"}
  {"op": "move", "key": "t3", "to": "archive/"}

Write each operation on one line. It sees the result of those before it. An operation may
also have the members rev, unless, rename, append, section, replace, with and force, which
do what those flags of create and set do, and source, which does what --from does.`,
		Example: "  mddb apply --dry-run < changes.jsonl",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			input, err := io.ReadAll(os.Stdin)
			if err != nil {
				return err
			}
			return a.commit(f, func(_ context.Context, tx *mddb.Tx) error {
				for i, line := range bytes.Split(bytes.TrimPrefix(input, []byte("\ufeff")), []byte("\n")) {
					if len(bytes.TrimSpace(line)) == 0 {
						continue
					}
					if err := tx.Apply(line); err != nil {
						a.verdict = func(int) string { return fmt.Sprintf("line %d was refused, and nothing was written", i+1) }
						return fmt.Errorf("line %d: %w", i+1, err)
					}
				}
				return nil
			})
		},
	}
	f.add(cmd)
	return cmd
}
