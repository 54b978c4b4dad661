package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"os/signal"
	"slices"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
	"github.com/mddb-go/mddb/schema"
)

// graceAfterSignal is how long a command has to stop by itself.
const graceAfterSignal = 3 * time.Second

// app is what all commands share: the flags that they all take, and the output.
type app struct {
	dir, schema string
	options     mddb.Options
	json        bool

	out      *bufio.Writer
	progress *render.Progress
	// writing is held during a commit, which no signal may cut short; wrote says that one succeeded.
	writing      sync.Mutex
	wrote        bool
	hideNewCache func()
	started      bool                       // the command line was accepted
	verdict      func(documents int) string // follows a list of faults
}

func (a *app) addFlags(root *cobra.Command) {
	f := root.PersistentFlags()
	f.StringVarP(&a.dir, "directory", "C", ".", "use the folder `DIR`")
	f.StringVar(&a.schema, "schema", "", "use the JSON Schema in `FILE`, not the folder's mddb.schema.json")
	f.StringArrayVar(&a.options.Suffixes, "suffix", nil, "take only the files whose names end in `S`; may be repeated. By default that is the schema's \"suffix\"; or .mddb.md, if there is a schema or such a file; or else any markdown suffix")
	f.StringArrayVar(&a.options.Exclude, "exclude", nil, "leave out files and folders that match `GLOB`; may be repeated")
	f.StringVar(&a.options.Cache, "cache", "", "keep the index in `FILE`, not the folder's .cache")
	f.BoolVar(&a.options.SkipInvalid, "skip-invalid", false, "report documents that break the schema, and go on without them")
	f.BoolVar(&a.json, "json", false, "print JSON")
	_ = root.MarkPersistentFlagDirname("directory") // the flag is there
	root.PersistentPreRun = func(*cobra.Command, []string) {
		a.started = true
	}
	a.verdict = func(documents int) string {
		return count(documents, "invalid document") + "; mend what is listed, or pass --skip-invalid to go on with the rest"
	}
}

// open opens the folder without touching its cache.
func (a *app) open(ctx context.Context) (*mddb.DB, error) { return a.openAt(ctx, a.dir, a.warn) }

func (a *app) openAt(ctx context.Context, dir string, warn func(string)) (db *mddb.DB, err error) {
	o := a.options
	o.Lazy, o.Warn = true, warn
	if a.schema != "" {
		o.Schema, err = schema.Load(a.schema)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, usage("there is no schema %s", a.schema)
		} else if err != nil {
			return nil, err
		}
	}
	if o.Cache != "" {
		o.Cache, err = sys.Abs(o.Cache)
		if err != nil {
			return nil, err
		}
	}
	if a.progress != nil {
		o.Progress = a.progress.Show
	}
	return mddb.Open(ctx, dir, o)
}

// with runs a command's work on the open folder, with a context that a signal ends.
func (a *app) with(work func(ctx context.Context, db *mddb.DB) error) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, sys.Terminate)
	// A write to a stuck pipe does not hold us, and a second signal is not caught. But
	// exit 130 says that nothing was or will be written, so a commit first ends, one way or the other.
	defer context.AfterFunc(ctx, func() {
		a.writing.Lock()
		code := exitDone
		if !a.wrote {
			code = exitInterrupted
			stop()
		}
		a.writing.Unlock()
		time.Sleep(graceAfterSignal)
		os.Exit(code)
	})()
	a.progress = screen(os.Stderr).NewProgress(os.Stderr)
	db, err := a.open(ctx)
	if err != nil {
		return err
	}
	a.hideNewCache = cacheHider(a.dir, a.warn)
	defer a.hideNewCache()
	return cmp.Or(work(ctx, db), db.Close())
}

// runWith is with for a command that takes no arguments.
func (a *app) runWith(work func(ctx context.Context, db *mddb.DB) error) func(*cobra.Command, []string) error {
	return func(*cobra.Command, []string) error { return a.with(work) }
}

// resolve returns the paths of the documents that KEYs stand for, each once. They are absolute, and so cannot be misread.
func (a *app) resolve(ctx context.Context, db *mddb.DB, names ...string) (paths []string, err error) {
	if len(names) == 0 {
		return nil, nil
	}
	dir, err := sys.Abs(a.dir)
	if err != nil {
		return nil, err
	}
	rows, err := db.Resolve(ctx, names...)
	for _, row := range rows {
		paths = append(paths, dir+"/"+row.Path)
	}
	slices.Sort(paths)
	return slices.Compact(paths), err
}

// withKey is with for a command whose one argument is a KEY.
func (a *app) withKey(work func(ctx context.Context, db *mddb.DB, key string) error) func(*cobra.Command, []string) error {
	return func(_ *cobra.Command, args []string) error {
		a.options.WorkDir = "."
		return a.with(func(ctx context.Context, db *mddb.DB) error { return work(ctx, db, args[0]) })
	}
}
