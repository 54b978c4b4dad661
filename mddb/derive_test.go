package mddb_test

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mddb-go/mddb/mddb"
)

type deriveFunc = func(context.Context, *mddb.Input) ([]byte, error)

// deriveFolder is a folder with documents a and b, which counts executions.
type deriveFolder struct {
	t        *testing.T
	dir      string
	db       *mddb.DB
	producer mddb.Producer
	options  mddb.DeriveOptions
	runs     atomic.Int32
	warnings []string
}

func deriveSetup(t *testing.T) *deriveFolder {
	f := &deriveFolder{t: t, dir: filepath.Join(t.TempDir(), "docs"), producer: mddb.Producer{Name: "p", Version: "1"}}
	f.must(os.Mkdir(f.dir, 0o777))
	f.write("a.md", "---\nn: 1\n---\nA\n")
	f.write("b.md", "---\nn: 2\n---\nB\n")
	f.open()
	return f
}

func (f *deriveFolder) open() {
	db, err := mddb.Open(f.t.Context(), f.dir, mddb.Options{NoSync: true, Suffix: ".md", Warn: func(m string) { f.warnings = append(f.warnings, m) }})
	f.must(err)
	f.db = db
	f.t.Cleanup(func() { _ = db.Close() })
}

func (f *deriveFolder) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *deriveFolder) write(name, content string) {
	f.must(os.WriteFile(filepath.Join(f.dir, name), []byte(content), 0o666))
}

func (f *deriveFolder) derive(ctx context.Context, key string, fn deriveFunc) (*mddb.Derived, error) {
	return f.db.Derive(ctx, f.producer, key, func(ctx context.Context, in *mddb.Input) ([]byte, error) {
		f.runs.Add(1)
		return fn(ctx, in)
	}, f.options)
}

// want checks the output and the reason, and that fn ran just if there is one.
func (f *deriveFolder) want(key string, fn deriveFunc, output, reason string) {
	f.t.Helper()
	before := f.runs.Load()
	d, err := f.derive(f.t.Context(), key, fn)
	f.must(err)
	got, ran := strings.TrimSpace(d.Reason+" "+d.Dependency), f.runs.Load() > before
	if string(d.Output) != output || got != reason || ran != (reason != "") {
		f.t.Fatalf("%s: got %q for reason %q (ran: %v), want %q for %q", key, d.Output, got, ran, output, reason)
	}
}

func deriveBody(_ context.Context, in *mddb.Input) ([]byte, error) {
	return []byte(strings.TrimSpace(in.Body)), nil
}

func deriveFile(path string) deriveFunc {
	return func(_ context.Context, in *mddb.Input) ([]byte, error) {
		data, err := in.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			return []byte("none"), nil
		}
		return data, err
	}
}

func TestDeriveValidity(t *testing.T) {
	f := deriveSetup(t)
	f.want("a", deriveBody, "A", "new")
	f.want("b", deriveBody, "B", "new")
	f.want("a.md", deriveBody, "A", "")

	path, then := filepath.Join(f.dir, "a.md"), time.Now().Add(-time.Hour)
	f.must(os.Chtimes(path, then, then))
	f.want("a", deriveBody, "A", "")

	f.write("a.md", "---\nn: 1\n---\nZ\n")
	f.must(os.Chtimes(path, then, then)) // the size and the mtime are as before
	f.want("a", deriveBody, "Z", "content")
	f.want("b", deriveBody, "B", "")
	f.write("a.md", "---\nn: 7\n---\nZ\n")
	f.want("a", deriveBody, "Z", "content")

	f.producer.Version = "2"
	f.want("a", deriveBody, "Z", "producer")
	f.producer.Name = "other"
	f.want("a", deriveBody, "Z", "new")
	f.producer.Name = "p"
	f.want("a", deriveBody, "Z", "")
	f.options.Force = true
	f.want("a", deriveBody, "Z", "forced")
	f.options.Force = false
	f.must(f.db.InvalidateDerived(t.Context()))
	f.want("a", deriveBody, "Z", "new")
}

func TestDeriveFileDependency(t *testing.T) {
	f := deriveSetup(t)
	fn := deriveFile(filepath.Join(f.dir, "../t.txt"))
	f.want("a", fn, "none", "new")
	f.want("a", fn, "none", "")
	f.write("../t.txt", "")
	f.want("a", fn, "", "dependency ../t.txt")
	f.write("../t.txt", "one")
	f.want("a", fn, "one", "dependency ../t.txt")
	f.write("../t.txt", "one")
	f.want("a", fn, "one", "")

	clone := t.TempDir()
	f.must(os.CopyFS(clone, os.DirFS(filepath.Dir(f.dir))))
	f.must(os.Remove(filepath.Join(f.dir, "../t.txt")))
	f.want("a", fn, "none", "dependency ../t.txt")
	f.dir = filepath.Join(clone, "docs")
	f.open()
	f.want("a", fn, "one", "")
}

func TestDeriveDocumentDependency(t *testing.T) {
	f := deriveSetup(t)
	fn := func(_ context.Context, in *mddb.Input) ([]byte, error) {
		doc, err := in.Get("c")
		if errors.Is(err, mddb.ErrNotFound) {
			return []byte("none"), nil
		} else if err != nil {
			return nil, err
		}
		return []byte(doc.Body), nil
	}
	f.want("a", fn, "none", "new")
	f.write("c.md", "C")
	f.want("a", fn, "C", "dependency c.md")
	f.want("a", fn, "C", "")
}

func TestDeriveDependsOnSchemaOnlyThroughFields(t *testing.T) {
	f := deriveSetup(t)
	status := func(_ context.Context, in *mddb.Input) ([]byte, error) {
		row, err := in.Row()
		text, _ := row.Fields["status"].(string)
		return []byte(text), err
	}
	f.want("a", status, "", "new")
	f.want("b", deriveBody, "B", "new")
	f.write("mddb.schema.json", `{"properties": {"status": {"type": "string", "default": "open"}}}`)
	f.want("a", status, "open", "dependency mddb.schema.json")
	f.want("a", status, "open", "")
	f.want("b", deriveBody, "B", "")
}

func TestDeriveDoesNotRecordWhatChangedMeanwhile(t *testing.T) {
	for _, name := range []string{"a.md", "t.txt"} {
		f := deriveSetup(t)
		f.write("t.txt", "one")
		old, err := os.ReadFile(filepath.Join(f.dir, name))
		f.must(err)
		f.want("a", func(_ context.Context, in *mddb.Input) ([]byte, error) {
			defer f.write(name, "two")
			return in.ReadFile("t.txt")
		}, "one", "new")
		if len(f.warnings) != 1 || !strings.Contains(f.warnings[0], name+" changed") {
			t.Errorf("warnings: %q", f.warnings)
		}
		f.write(name, string(old))
		f.want("a", deriveFile("t.txt"), "one", "new")
	}
}

func TestDeriveErrors(t *testing.T) {
	f, failure := deriveSetup(t), errors.New("failure")
	f.write("open.md", "---\nn: 1\n")
	for key, want := range map[string]error{"a": failure, "nope": mddb.ErrNotFound, "../a": mddb.ErrInvalidKey, "open": mddb.ErrFieldValue} {
		if _, err := f.derive(t.Context(), key, func(context.Context, *mddb.Input) ([]byte, error) { return nil, failure }); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", key, err, want)
		}
	}
	func() {
		defer func() { _ = recover() }()
		_, _ = f.derive(t.Context(), "a", func(context.Context, *mddb.Input) ([]byte, error) { panic("no claim may be left") })
	}()
	f.want("a", deriveBody, "A", "new")
	f.must(f.db.Close())
	if _, err := f.derive(t.Context(), "a", deriveBody); !errors.Is(err, mddb.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}

func TestDeriveNested(t *testing.T) {
	f := deriveSetup(t)
	from := func(key string, inner deriveFunc) deriveFunc {
		return func(ctx context.Context, _ *mddb.Input) ([]byte, error) {
			d, err := f.derive(ctx, key, inner)
			if err != nil {
				return nil, err
			}
			return d.Output, nil
		}
	}
	if _, err := f.derive(t.Context(), "a", from("b", from("a", deriveBody))); err == nil || !strings.Contains(err.Error(), "cycle") {
		t.Fatalf("a cycle gave %v", err)
	}
	fn := from("b", deriveFile("t.txt"))
	f.want("b", deriveFile("t.txt"), "none", "new")
	f.want("a", fn, "none", "new")
	f.write("t.txt", "one")
	f.want("a", fn, "one", "dependency t.txt")
	f.write("b.md", "other")
	f.want("a", fn, "one", "dependency b.md")
	f.want("a", fn, "one", "")
}

func TestDeriveConcurrentCallers(t *testing.T) {
	f := deriveSetup(t)
	started, finish := make(chan struct{}, 8), make(chan struct{})
	var wg sync.WaitGroup
	for range cap(started) {
		wg.Go(func() {
			d, err := f.derive(t.Context(), "a", func(context.Context, *mddb.Input) ([]byte, error) {
				started <- struct{}{}
				<-finish
				return []byte("slow"), nil
			})
			if err != nil || string(d.Output) != "slow" {
				t.Errorf("got %v, %v", d, err)
			}
		})
	}
	<-started
	f.want("b", deriveBody, "B", "new")
	_, err := f.db.GC(t.Context(), mddb.GCOptions{})
	f.must(errors.Join(err, f.db.InvalidateDerived(t.Context())))
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, err := f.derive(ctx, "a", deriveBody); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a waiter whose context ended got %v", err)
	}
	close(finish)
	wg.Wait()
	if f.runs.Load() != 2 {
		t.Errorf("%d executions, want one for each key", f.runs.Load())
	}
}
