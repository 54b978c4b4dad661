package lsp

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/mddb-go/mddb/mddb"
)

const schemaName = "mddb.schema.json"

// retryEvery is how often a folder that cannot be opened or watched is tried again, as while its schema is being mended.
const retryEvery = time.Second

// folder is one that has been opened. It stays open, and watched, for as long as it is in a workspace.
type folder struct {
	db     *mddb.DB
	cached func()
	stop   context.CancelFunc // of its watcher; nil if it has none
}

// home says which folder a file belongs to.
type home struct {
	dir  string // empty if the file has neither a schema above it nor a workspace
	path string // under dir
	// isAlone says that the file lies in no workspace, so that nobody asked for its neighbours to be read.
	isAlone bool
}

// homeOf returns the nearest folder at or above a file's that has a schema, or else its nearest workspace.
func (s *server) homeOf(file string) home {
	workspace, withSchema := "", ""
	for dir := file; dir != filepath.Dir(dir); {
		dir = filepath.Dir(dir)
		if workspace == "" && slices.ContainsFunc(s.Workspaces, func(other string) bool { return isSameFolder(dir, other) }) {
			workspace = dir
		}
		if _, err := os.Lstat(filepath.Join(dir, schemaName)); withSchema == "" && err == nil {
			withSchema = dir
		}
	}
	h := home{dir: withSchema, path: filepath.Base(file), isAlone: workspace == ""}
	if withSchema == "" {
		h.dir = workspace
	}
	if h.dir != "" {
		h.path, _ = under(h.dir, file)
	}
	return h
}

// isSameFolder sees through symbolic links, which an editor may resolve in a file's path and not in its workspace's.
func isSameFolder(a, b string) bool {
	x, errX := os.Stat(a)
	y, errY := os.Stat(b)
	return errX == nil && errY == nil && os.SameFile(x, y)
}

func under(dir, file string) (path string, isUnder bool) {
	return strings.CutPrefix(file, strings.TrimSuffix(dir, "/")+"/")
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
