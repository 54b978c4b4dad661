// Checker reports faults as an editor's plug-in would, one a line, as path:line: cause.
//
//	checker DIR         checks the folder, then each document that is saved, until interrupted
//	checker DIR PATH    checks an unsaved buffer, read from standard input, as the document PATH
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"

	"github.com/mddb-go/mddb/mddb"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "checker:", err)
		os.Exit(1)
	}
}

func run(args []string) (err error) {
	if len(args) != 1 && len(args) != 2 {
		return errors.New("usage: checker DIR [PATH]")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	// Without Lazy, an invalid document would fail Open, and those are what we are here for.
	db, err := mddb.Open(ctx, args[0], mddb.Options{Lazy: true})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()

	if len(args) == 2 {
		buffer, err := io.ReadAll(os.Stdin)
		if err != nil {
			return err
		}
		return checkBuffer(db, args[1], buffer)
	}
	err = follow(ctx, db)
	if ctx.Err() != nil {
		return nil // an interrupt is the way to stop
	}
	return err
}

func follow(ctx context.Context, db *mddb.DB) error {
	// The watcher starts first, so that no save falls between the check and the watch.
	w, err := db.Watch(ctx, mddb.Expr{})
	if err != nil {
		return err
	}
	defer w.Close()
	found, err := db.Check(ctx)
	if err != nil {
		return err
	}
	report(found)
	fmt.Println("documents checked:", found.Documents)
	for {
		event, err := w.Next(ctx)
		if err != nil {
			return err
		}
		if err := checkSaved(ctx, db, event.Key); err != nil {
			return err
		}
	}
}

// checkSaved reads the document again, since an event has its faults but not its warnings.
func checkSaved(ctx context.Context, db *mddb.DB, key string) error {
	doc, err := db.Get(ctx, key)
	switch {
	case doc != nil: // an invalid one comes with an error
		return checkBuffer(db, doc.Path, doc.Source)
	case errors.Is(err, mddb.ErrNotFound):
		fmt.Printf("%s: removed\n", key)
	default: // one file that cannot be read is no reason to stop following the rest
		fmt.Printf("%s: %v\n", key, err)
	}
	return ctx.Err()
}

func checkBuffer(db *mddb.DB, path string, source []byte) error {
	found, err := db.CheckSource(path, source)
	if err != nil {
		return err
	}
	report(found)
	if len(found.Faults)+len(found.Warnings) == 0 {
		fmt.Printf("%s: ok\n", path)
	}
	return nil
}

func report(found *mddb.Findings) {
	for _, fault := range found.Faults {
		fmt.Println(fault.Error())
	}
	for _, warning := range found.Warnings {
		fmt.Println(warning.Error(), "(warning)")
	}
}
