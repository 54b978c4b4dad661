package lsp

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/mddb-go/mddb/mddb"
)

const schemaName = "mddb.schema.json"

// retryEvery is how often a folder that cannot be opened or watched is tried again, as while its schema is being mended.
const retryEvery = time.Second

// folder is one that has been opened. It stays open, and watched, for as long as it is in a workspace.
type folder struct {
	db     *mddb.DB
	cached func()             // to be called once it has a cache
	stop   context.CancelFunc // of its watcher; nil if it has none
}

// home says which folder a file belongs to.
type home struct {
	dir  string // empty if the file has neither a schema above it nor a workspace
	path string // under dir
	// isAlone says that the file lies in no workspace, so that nobody asked for its neighbours to be read.
	isAlone bool
}

// homesOf returns the folders that hold a file, the nearest first, which is its own. They are those
// with a schema and, unless one of those lies at or above it, the nearest workspace.
func (s *server) homesOf(file string) (homes []home) {
	var workspaces []string
	for _, dir := range s.Workspaces {
		if _, holds := under(realPath(dir), file); holds {
			workspaces = append(workspaces, realPath(dir))
		}
	}
	add := func(dir string) {
		path, _ := under(dir, file)
		homes = append(homes, home{dir, path, workspaces == nil})
	}
	for dir := file; dir != filepath.Dir(dir); {
		dir = filepath.Dir(dir)
		if _, err := os.Lstat(filepath.Join(dir, schemaName)); err == nil {
			add(dir)
		}
	}
	// All these paths start alike, so the longest is the greatest.
	if workspaces != nil && (homes == nil || homes[len(homes)-1].dir > slices.Max(workspaces)) {
		add(slices.Max(workspaces))
	}
	if homes == nil {
		return []home{{path: filepath.Base(file), isAlone: true}}
	}
	return homes
}

// editorAt returns the editor of a folder, with the buffers that lie in it. On an error it has no DB, and still serves.
func (s *server) editorAt(h home) (mddb.Editor, error) {
	e := mddb.Editor{Buffers: map[string]string{}, Alone: h.isAlone}
	if h.dir == "" {
		return e, nil
	}
	for _, b := range s.buffers {
		if path, isUnder := under(h.dir, b.file); isUnder {
			e.Buffers[path] = b.text
		}
	}
	f := s.folders[h.dir]
	if f == nil {
		db, cached, err := s.Open(s.ctx, h.dir, s.log)
		if err != nil {
			return e, err
		}
		f = &folder{db: db, cached: cached}
		s.folders[h.dir] = f
	}
	e.DB = f.db
	if f.stop == nil && !h.isAlone {
		var ctx context.Context
		ctx, f.stop = context.WithCancel(s.ctx)
		go s.watch(ctx, f)
	}
	return e, nil
}

// watch keeps a watcher running. Answers are as fresh without one, but slower.
func (s *server) watch(ctx context.Context, f *folder) {
	for said := ""; ctx.Err() == nil; {
		err := mddb.Editor{DB: f.db}.Watch(ctx, func() {
			f.cached()
			s.stir()
		})
		if err != nil && ctx.Err() == nil && err.Error() != said {
			said = err.Error()
			s.log("serving without a watcher for now: " + said)
		}
		select {
		case <-time.After(retryEvery):
		case <-ctx.Done():
		}
	}
}

func (s *server) closeFolders() {
	for dir, f := range s.folders {
		if f.stop != nil {
			f.stop()
		}
		_ = f.db.Close() // nothing is left to write
		delete(s.folders, dir)
	}
}

func (s *server) addWorkspaces(added []workspaceFolder) {
	for _, w := range added {
		if dir := pathOf(w.URI); dir != "" {
			s.Workspaces = append(s.Workspaces, dir)
		}
	}
}

func (s *server) didChangeWorkspaceFolders(params didChangeWorkspaceFoldersParams) {
	for _, w := range params.Event.Removed {
		s.Workspaces = slices.DeleteFunc(s.Workspaces, func(dir string) bool { return dir == pathOf(w.URI) })
		s.closeFolders() // those that are still needed are opened again
	}
	s.addWorkspaces(params.Event.Added)
	s.stir()
}
