package mddb_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/mddb-go/mddb/mddb"
)

func ExampleDB_Update() {
	db, remove := sample(mddb.Options{})
	defer remove()
	ctx := context.Background()

	doc, err := db.Get(ctx, "dark-mode")
	if err != nil {
		panic(err)
	}
	tick := func(tx *mddb.Tx) error {
		if err := tx.RequireRev(doc.Key, doc.Rev); err != nil {
			return err
		}
		return tx.Update(doc.Key, mddb.Replace("[ ] Choose", "[x] Choose"), mddb.Append("Steps", "- [ ] Test it"), mddb.Rename("priority", "rank"))
	}
	fmt.Println(db.Update(ctx, tick))
	fmt.Println(errors.Is(db.Update(ctx, tick), mddb.ErrCondition)) // the file is no longer the one that was read
	// Output:
	// <nil>
	// true
}

func ExampleSetFields() {
	db, remove := sample(mddb.Options{})
	defer remove()
	ctx := context.Background()

	type Task struct {
		Title string
		Needs []string `yaml:"blocked_by"`
	}
	task := Task{Title: "Translate the guide", Needs: []string{"upgrade-guide"}}
	err := db.Update(ctx, func(tx *mddb.Tx) error {
		if err := tx.RequireNone(ctx, mddb.Eq("title", task.Title)); err != nil {
			return err
		}
		return tx.Create("translate", mddb.SetSource([]byte("---\nstatus: open\n---\nFrom a template.\n")), mddb.SetFields(task))
	})
	if err != nil {
		panic(err)
	}
	doc, err := db.Get(ctx, "translate")
	if err != nil {
		panic(err)
	}
	fmt.Printf("%s", doc.Source)
	// Output:
	// ---
	// status: open
	// title: Translate the guide
	// blocked_by: [upgrade-guide]
	// ---
	// From a template.
}

func ExampleTx_UpdateWhere() {
	db, remove := sample(mddb.Options{})
	defer remove()
	ctx := context.Background()

	err := db.Update(ctx, func(tx *mddb.Tx) error {
		_, updateErr := tx.UpdateWhere(ctx, mddb.Eq("tags", "perf"), mddb.Eq("status", "open"), mddb.Set("priority", 4))
		_, deleteErr := tx.DeleteWhere(ctx, mddb.Under("archive"), mddb.Eq("status", "done"))
		fmt.Println(tx.Changes())
		return errors.Join(updateErr, deleteErr)
	})
	fmt.Println(err)
	// Output:
	// [{archive/broken-avatars removed} {slow-search frontmatter}]
	// <nil>
}

func ExampleTx_Force() {
	db, remove := sample(mddb.Options{Warn: func(string) {}})
	defer remove()
	ctx := context.Background()

	tx, err := db.Begin(ctx)
	if err != nil {
		panic(err)
	}
	defer tx.Abort()
	slip := mddb.Ne("stauts", "done")
	_, err = tx.UpdateWhere(ctx, slip, mddb.Expr{}, mddb.Set("priority", 0))
	fmt.Println(errors.Is(err, mddb.ErrQuery))

	tx.Force()
	res, err := tx.UpdateWhere(ctx, slip, mddb.Expr{}, mddb.Set("priority", 0))
	fmt.Println(res.Total, err)
	// Output:
	// true
	// 6 <nil>
}

func ExampleTx_Move() {
	db, remove := sample(mddb.Options{Warn: func(string) {}})
	defer remove()
	ctx := context.Background()

	err := db.Update(ctx, func(tx *mddb.Tx) error {
		err := tx.Move(ctx, "csv-export", "reports/export")
		fmt.Println(tx.Changes())
		fmt.Println(tx.Warnings())
		return err
	})
	fmt.Println(err)
	// Output:
	// [{csv-export removed} {reports/export added} {upgrade-guide touched}]
	// [once csv-export.md has moved, 1 field will no longer name the same document; set anew any that is meant as a reference: needs in upgrade-guide.md]
	// <nil>
}

func ExampleTx_Apply() {
	db, remove := sample(mddb.Options{})
	defer remove()

	err := db.Update(context.Background(), func(tx *mddb.Tx) error {
		return tx.Apply([]byte(`{"op": "update", "key": "dark-mode", "if": "empty(assignee)", "fields": {"assignee": "web"}}`))
	})
	fmt.Println(err)
	// Output: <nil>
}

func ExampleDB_Recover() {
	db, remove := sample(mddb.Options{Lazy: true}) // or Open would try the journal first, and fail
	defer remove()

	notes, err := db.Recover(context.Background())
	fmt.Println(len(notes), err) // no commit was cut short here
	// Output: 0 <nil>
}

func ExampleDB_DeriveAll() {
	db, remove := sample(mddb.Options{})
	defer remove()
	ctx := context.Background()

	res, err := db.Filter(ctx, mddb.Query{Where: mddb.Eq("assignee", "backend"), KeysOnly: true})
	if err != nil {
		panic(err)
	}
	start := func(_ context.Context, in *mddb.Input) ([]byte, error) {
		return []byte(in.Body[1:min(len(in.Body), 18, mddb.MaxDerived)]), nil
	}
	err = db.DeriveAll(ctx, mddb.Batch{Producer: mddb.Producer{Name: "start"}, Rows: res.Rows}, start, func(o mddb.Outcome) error {
		fmt.Printf("%s: %q (%s)\n", o.Row.Key, o.Output, o.Reason)
		return o.Err
	})
	fmt.Println(err)
	// Output:
	// login-timeout: "The refresh token" (new)
	// slow-search: "Each keystroke sc" (new)
	// <nil>
}
