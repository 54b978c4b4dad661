// Tickets is a ticket tool whose schema is a Go struct.
//
//	tickets DIR add KEY PRIORITY TITLE
//	tickets DIR list
//	tickets DIR claim KEY NAME
//	tickets DIR close KEY NOTE
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/mddb-go/mddb/mddb"
	"github.com/mddb-go/mddb/schema"
)

// Ticket is a document's header. Its tags are the rules that every write is held to.
type Ticket struct {
	Key      string `mddb:"key"`
	Title    string `json:"title" mddb:"required"`
	Status   string `json:"status" mddb:"required,enum=open|done"`
	Priority int    `json:"priority" mddb:"min=0,max=4"`
	Owner    string `json:"owner,omitempty"`
}

var errUsage = errors.New("usage: tickets DIR (add KEY PRIORITY TITLE | list | claim KEY NAME | close KEY NOTE)")

func main() {
	if err := run(context.Background(), os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "tickets:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string) (err error) {
	if len(args) < 2 {
		return errUsage
	}
	dir, command, args := args[0], args[1], args[2:]
	rules, err := schema.For[Ticket]()
	if err != nil {
		return err
	}
	db, err := mddb.Open(ctx, dir, mddb.Options{Schema: rules, Suffix: ".md"})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()

	switch {
	case command == "add" && len(args) == 3:
		priority, err := strconv.Atoi(args[1])
		if err != nil {
			return errUsage
		}
		return add(ctx, db, Ticket{Key: args[0], Title: args[2], Status: "open", Priority: priority})
	case command == "list" && len(args) == 0:
		return list(ctx, db)
	case command == "claim" && len(args) == 2:
		return claim(ctx, db, args[0], args[1])
	case command == "close" && len(args) == 2:
		return finish(ctx, db, args[0], args[1])
	}
	return errUsage
}

func add(ctx context.Context, db *mddb.DB, t Ticket) error {
	return db.Update(ctx, func(tx *mddb.Tx) error { return tx.Create(t.Key, mddb.SetFields(t)) })
}

// list prints the open tickets, the most urgent first.
func list(ctx context.Context, db *mddb.DB) error {
	open := mddb.Query{Where: mddb.Eq("status", "open"), Sort: []string{"-priority"}}
	for t, err := range mddb.Rows[Ticket](ctx, db, open) {
		if err != nil {
			return err
		}
		fmt.Printf("%s\t%d\t%s\t%s\n", t.Key, t.Priority, t.Title, t.Owner)
	}
	return nil
}

// claim tests and writes in one transaction, so of two who claim at once only one succeeds.
func claim(ctx context.Context, db *mddb.DB, key, name string) error {
	err := db.Update(ctx, func(tx *mddb.Tx) error {
		if err := tx.Require(key, mddb.Empty("owner")); err != nil {
			return err
		}
		return tx.Update(key, mddb.Set("owner", name))
	})
	if errors.Is(err, mddb.ErrCondition) {
		return fmt.Errorf("%s is taken", key)
	}
	return err
}

func finish(ctx context.Context, db *mddb.DB, key, note string) error {
	return db.Update(ctx, func(tx *mddb.Tx) error {
		return tx.Update(key, mddb.Set("status", "done"), mddb.Append("", note))
	})
}
