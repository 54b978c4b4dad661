package watch

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/fsnotify/fsnotify"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/sys"
)

// notifier is one kernel queue with its watches. The zero notifier has none, and never speaks.
type notifier struct {
	kernel *fsnotify.Watcher
	events <-chan fsnotify.Event
	losses <-chan error // receives whenever events may have been lost, as when the kernel's queue overflows

	folders  map[string]bool     // the absolute paths of those that can hold documents
	decisive map[string]bool     // and of the schema's files, and of the links that lead to the folder
	names    map[identity]string // of the watched folders
	blind    bool                // a folder is closed to this user, and perhaps not to all
}

type identity struct{ device, inode uint64 }

func (n *notifier) listens() bool { return n.kernel != nil }

func (n *notifier) close() {
	if n.listens() {
		_ = n.kernel.Close() // it holds no data
	}
}

// errNoWatches wraps the reason why the kernel will not watch the folder.
var errNoWatches = errors.New("cannot watch the folder")

// watchAfresh replaces all the watches. fsnotify goes on using a moved folder's
// old name, so starting again is the one way to be right after a folder has moved
// or gone. The sweep that follows covers what happened in between.
func (w *Watcher) watchAfresh(ctx context.Context) error {
	w.all = true
	w.stir()
	if w.polling {
		w.rewatch = false
		return nil
	}
	w.notifier.close()
	// This makes .locks, so that it can be watched.
	_, _ = w.ix.Locks.Now(ctx, 0)
	var err error
	w.notifier, err = newNotifier(ctx, w.ix, w.config)
	if errors.Is(err, errNoWatches) {
		w.resign()
		w.polling = true
		w.ix.Warn(fmt.Sprintf("%v; polling it every %v instead", err, pollEvery))
	} else if err != nil {
		return err
	}
	w.newFolders = nil
	w.rewatch, w.cookies = false, w.config.Barrier.Cookies()
	return nil
}

func newNotifier(ctx context.Context, ix *cache.Index, c *cache.Config) (notifier, error) {
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		return notifier{}, fmt.Errorf("%w: %w", errNoWatches, err)
	}
	n := notifier{
		kernel: watcher, events: watcher.Events, losses: watcher.Errors,
		folders: map[string]bool{}, names: map[identity]string{}, decisive: map[string]bool{c.Abs(cache.SchemaName): true},
	}
	err = n.addTree(ctx, c, ".")
	if err == nil {
		err = n.add(ix.Locks.Path())
	}
	decisive := linksOnTheWay(c.Root)
	if c.Schema != nil {
		decisive = append(decisive, c.Schema.Files()...)
	}
	for i := 0; i < len(decisive) && err == nil; i++ {
		n.decisive[decisive[i]] = true
		// Queries check these for themselves, so failing only delays a report.
		if dir := filepath.Dir(decisive[i]); !n.folders[dir] {
			_ = n.kernel.Add(dir)
		}
	}
	if err != nil {
		n.close()
		return notifier{}, err
	}
	return n, nil
}

// addTree watches each folder before it is listed, so no new subfolder is missed.
func (n *notifier) addTree(ctx context.Context, c *cache.Config, top string) error {
	var mu sync.Mutex
	_, err := c.Widest().List(ctx, folder.Walk{Start: top, Enter: func(rel string) error {
		mu.Lock()
		defer mu.Unlock()
		n.folders[c.Abs(rel)] = true
		return n.add(c.Abs(rel))
	}})
	return err
}

// linksOnTheWay returns the symbolic links through which a path leads.
func linksOnTheWay(path string) (links []string) {
	const most = 40 // as the kernel follows
	for ways := []string{path}; len(ways) > 0 && len(links) < most; ways = ways[1:] {
		for at := ways[0]; at != "/"; at = filepath.Dir(at) {
			target, err := os.Readlink(at)
			if err != nil || slices.Contains(links, at) {
				continue
			}
			if !filepath.IsAbs(target) {
				target = filepath.Join(filepath.Dir(at), target)
			}
			links, ways = append(links, at), append(ways, filepath.Clean(target))
		}
	}
	return links
}

// add passes over a folder that is gone or closed to us: its parent's watch
// tells when that changes.
func (n *notifier) add(path string) error {
	err := sys.Before(sys.Op{Verb: sys.OpWatch, Path: path})
	if err == nil {
		err = watchable(path)
	}
	if err == nil {
		err = n.noteName(path)
	}
	if err == nil {
		err = n.kernel.Add(path)
	}
	switch {
	case err == nil, sys.Missing(err):
		return nil
	case errors.Is(err, fs.ErrPermission):
		n.blind = true
		return nil
	case errors.Is(err, sys.ErrNoSpace):
		return fmt.Errorf("%w: the limit fs.inotify.max_user_watches is reached", errNoWatches)
	}
	return fmt.Errorf("%w: %w", errNoWatches, err)
}

// noteName refuses a folder that a mount shows twice, since its events come under one name only.
func (n *notifier) noteName(path string) error {
	stat, err := sys.StatPath(path, true)
	if err != nil {
		return err
	}
	id := identity{stat.Device, stat.Inode}
	if first, known := n.names[id]; known && first != path {
		// A folder that has just been moved is no longer at its first name.
		if still, err := sys.StatPath(first, true); err == nil && id == (identity{still.Device, still.Inode}) {
			return fmt.Errorf("%s and %s are one folder", first, path)
		}
	}
	n.names[id] = path
	return nil
}

// signal is what an event asks of the loop.
type signal uint8

const (
	nothing signal = iota
	change         // a round, once the burst is over
	due            // a round now: a query is waiting
)

// hear notes an event. It is not ok if the notifier has died.
func (w *Watcher) hear(e fsnotify.Event, ok bool) signal {
	n, scope, path := &w.notifier, w.config.Widest(), filepath.Clean(e.Name)
	rel := strings.TrimPrefix(strings.TrimPrefix(path, scope.Root), "/")
	var kind fs.FileMode // what is gone is taken for a regular file
	if e.Has(fsnotify.Create) {
		if info, err := os.Lstat(path); err == nil {
			kind = info.Mode().Type()
		}
	}
	isOurs := path == w.config.CachePath || path == w.ix.Locks.Path() || strings.HasPrefix(filepath.Base(path), sys.TempPrefix)
	if n.folders[filepath.Dir(path)] && !isOurs {
		w.stir()
	}
	switch {
	case !ok:
		w.notifier, w.rewatch = notifier{}, true
	case w.config.Barrier.IsCookie(path):
		if !e.Has(fsnotify.Create) {
			return nothing
		}
		w.cookies = append(w.cookies, path)
		return due
	case path == w.config.CachePath:
		// The cache's token tells whether this was our own doing.
	case n.decisive[path], n.folders[path], path == w.ix.Locks.Path():
		w.rewatch = true
	case n.folders[filepath.Dir(path)] && scope.EvictedBy(filepath.Split(rel)) != "":
		w.all = true // only a listing notes a placeholder
	case !n.folders[filepath.Dir(path)] || scope.Ignores(rel):
		return nothing
	case kind.IsDir():
		w.newFolders, w.all = append(w.newFolders, rel), true
	case kind&fs.ModeSymlink != 0:
		w.all = true // only a listing notes a link
	case !scope.Suffixes.Match(rel) && folder.Markdown.Match(rel) && !e.Has(fsnotify.Write) && w.config.Walk(scope.Suffixes, sys.Moment{}).CountsHidden:
		w.all = true // only a listing counts what the suffix hides
	case !scope.Suffixes.Match(rel):
		return nothing
	case len(rel) > folder.MaxKey, filepath.Base(rel) == scope.Suffixes.First():
		w.all = true // only a listing can tell of a key that has no slot
	default:
		w.dirty[rel] = true
	}
	return change
}

// watchable refuses a folder whose files might change without this kernel
// knowing, where a watcher would vouch for a stale cache.
func watchable(path string) error {
	filesystem, err := sys.FilesystemOf(path)
	if err == nil && !filesystem.ReportsChanges {
		return fmt.Errorf("%s is not on a filesystem that is known to report every change", path)
	}
	return err
}

// watchNewFolders adds to the watches. The sweep that follows covers what happened in those folders until now.
func (w *Watcher) watchNewFolders(ctx context.Context) {
	for _, rel := range w.newFolders {
		w.rewatch = w.rewatch || !w.notifier.listens() || w.notifier.addTree(ctx, w.config, rel) != nil
	}
	w.newFolders = nil
}
