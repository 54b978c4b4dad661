package mddb_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"testing/fstest"
	"time"

	"github.com/mddb-go/mddb/mddb"
	"github.com/mddb-go/mddb/schema"
)

// sample opens a scratch copy of the sample tasks.
func sample(o mddb.Options) (db *mddb.DB, remove func()) {
	dir, err := os.MkdirTemp("", "tasks")
	if err == nil {
		err = os.CopyFS(dir, os.DirFS("../testdata/tasks"))
	}
	if err == nil {
		db, err = mddb.Open(context.Background(), dir, o)
	}
	if err != nil {
		log.Fatal(err)
	}
	return db, func() { _ = errors.Join(db.Close(), os.RemoveAll(dir)) }
}

func Example() {
	db, remove := sample(mddb.Options{})
	defer remove()

	res, err := db.Filter(context.Background(), mddb.Query{
		Where: mddb.And(mddb.Eq("status", "open"), mddb.Gte("priority", 2)),
		Sort:  []string{"-priority"},
	})
	if err != nil {
		panic(err)
	}
	for _, row := range res.Rows {
		fmt.Println(row.Key, row.Fields["title"])
	}
	// Output:
	// login-timeout Sessions expire after five minutes
	// slow-search Search takes seconds on large projects
}

func ExampleRow_Decode() {
	type Task struct {
		Title  string    `json:"title" mddb:"required"`
		Status string    `json:"status" mddb:"enum=open|blocked|in review|done"`
		Tags   []string  `json:"tags"`
		Due    time.Time `json:"due" mddb:"format=date"`
	}
	declared, err := schema.For[Task]()
	if err != nil {
		panic(err)
	}
	db, remove := sample(mddb.Options{Schema: declared, Suffix: ".md"})
	defer remove()

	where, err := mddb.ParseExpr("status<done and due<2025-01-31")
	if err != nil {
		panic(err)
	}
	res, err := db.Filter(context.Background(), mddb.Query{Where: where, Sort: []string{"due"}})
	if err != nil {
		panic(err)
	}
	for _, row := range res.Rows {
		var task Task
		if err := row.Decode(&task); err != nil {
			panic(err)
		}
		fmt.Println(task.Due.Format("Jan 2"), task.Status, task.Tags)
	}
	// Output:
	// Jan 15 open [bug auth]
	// Jan 20 in review [feature]
}

func ExampleFunc() {
	db, remove := sample(mddb.Options{})
	defer remove()

	longTitle := mddb.Func(func(r mddb.Row) bool {
		title, _ := r.Fields["title"].(string)
		return len(title) > 35
	})
	res, err := db.Filter(context.Background(), mddb.Query{Where: mddb.And(mddb.Eq("tags", "bug"), longTitle)})
	if err != nil {
		panic(err)
	}
	fmt.Println(res.Total, res.Rows[0].Key)
	// Output: 1 slow-search
}

func ExampleDB_Begin() {
	db, remove := sample(mddb.Options{})
	defer remove()
	ctx := context.Background()

	tx, err := db.Begin(ctx)
	if err != nil {
		panic(err)
	}
	defer tx.Abort()
	if err := tx.Require("dark-mode", mddb.Empty("assignee")); err != nil {
		panic(err) // mddb.ErrCondition: someone else was first
	}
	if err := tx.Update("dark-mode", mddb.Set("assignee", "web"), mddb.AddItem("tags", "next")); err != nil {
		panic(err)
	}
	fmt.Println(tx.Changes(), tx.Commit(ctx))
	// Output: [{dark-mode frontmatter}] <nil>
}

func ExampleDB_Watch() {
	db, remove := sample(mddb.Options{})
	defer remove()
	ctx := context.Background()

	w, err := db.Watch(ctx, mddb.Eq("status", "open"))
	if err != nil {
		panic(err)
	}
	defer w.Close()

	tx, err := db.Begin(ctx)
	if err != nil {
		panic(err)
	}
	if err := errors.Join(tx.Update("dark-mode", mddb.Set("status", "done")), tx.Commit(ctx)); err != nil {
		panic(err)
	}

	event, err := w.Next(ctx)
	fmt.Println(event.Key, event.Reason, event.Matches, err)
	// Output: dark-mode frontmatter false <nil>
}

// scratch writes some files into a new folder.
func scratch(files map[string]string) (dir string, remove func()) {
	contents := fstest.MapFS{}
	for path, text := range files {
		contents[path] = &fstest.MapFile{Data: []byte(text)}
	}
	dir, err := os.MkdirTemp("", "notes")
	if err == nil {
		err = os.CopyFS(dir, contents)
	}
	if err != nil {
		log.Fatal(err)
	}
	return dir, func() { _ = os.RemoveAll(dir) }
}

func ExampleDB_Watch_ready() {
	db, remove := sample(mddb.Options{})
	defer remove()
	ctx := context.Background()

	w, err := db.Watch(ctx, mddb.And(mddb.Eq("tags", "docs"), mddb.All("needs", mddb.Eq("status", "done"))))
	if err != nil {
		panic(err)
	}
	defer w.Close()

	done := mddb.Set("status", "done")
	err = db.Update(ctx, func(tx *mddb.Tx) error {
		return errors.Join(tx.Update("csv-export", done), tx.Update("dark-mode", done))
	})
	if err != nil {
		panic(err)
	}

	event, err := w.Next(ctx)
	fmt.Println(event.Key, event.Reason == mddb.Condition, event.Matches, err)
	// Output: upgrade-guide true true <nil>
}
