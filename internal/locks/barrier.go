package locks

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
)

const cookiePrefix = "cookie-"

// Barrier is where queries meet the watcher of one cache.
//
// A query creates a cookie. The kernel reports events in order, so when the
// watcher sees the cookie it has heard of every earlier change; it brings the
// cache up to date and removes the cookie. The watcher shows that it lives by
// holding a lock, which the kernel frees when it dies.
type Barrier struct {
	dir *Dir
	id  string
}

// Barrier returns the barrier for the settings and cache that id stands for.
func (d *Dir) Barrier(id uint64) Barrier { return Barrier{d, fmt.Sprintf("%016x", id)} }

func (b Barrier) postName() string { return "watcher-" + b.id }

// Watched reports whether a watcher holds the post.
func (b Barrier) Watched() bool { return b.dir.claimed(b.postName()) }

// Pass reports whether a watcher vouched, within the wait, that the cache holds
// every change made before the call.
func (b Barrier) Pass(ctx context.Context, wait func() time.Duration) bool {
	if !b.Watched() {
		return false
	}
	cookie, err := b.NewCookie()
	if err != nil {
		return false
	}
	began, patience := time.Now(), wait()
	for waited := time.Duration(0); ctx.Err() == nil && waited < patience; waited = time.Since(began) {
		// The answer is noticed at most a sixteenth late.
		pause := min(20*time.Microsecond+waited/16, 2*time.Millisecond)
		sys.Nap(pause)
		if _, err := os.Lstat(cookie); errors.Is(err, fs.ErrNotExist) {
			return b.Watched() // if not, someone removed the whole folder
		}
		if waited > 4*time.Millisecond && !b.Watched() {
			break
		}
	}
	_ = sys.Remove(cookie)
	return false
}

// NewCookie creates a cookie and returns its path.
func (b Barrier) NewCookie() (string, error) {
	if err := sys.CheckFolder(b.dir.path); err != nil {
		return "", err
	}
	path := filepath.Join(b.dir.path, fmt.Sprintf("%s%s-%016x", cookiePrefix, b.id, rand.Uint64()))
	f, err := sys.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return "", err
	}
	return path, f.Close()
}

// IsCookie reports whether a path is that of one of this barrier's cookies.
func (b Barrier) IsCookie(path string) bool {
	return strings.HasPrefix(path, filepath.Join(b.dir.path, cookiePrefix+b.id))
}

// Cookies returns the paths of the cookies that are waiting.
func (b Barrier) Cookies() (paths []string) {
	entries, _ := os.ReadDir(b.dir.path) // with no folder, none waits
	for _, e := range entries {
		if path := filepath.Join(b.dir.path, e.Name()); b.IsCookie(path) {
			paths = append(paths, path)
		}
	}
	return paths
}

// IsCookieName reports whether a file in .locks is a cookie of any barrier.
func IsCookieName(name string) bool { return strings.HasPrefix(name, cookiePrefix) }

// Claim takes the post, the right to answer cookies. It returns nil if that cannot be had.
func (b Barrier) Claim() *sys.Lock { return b.dir.claim(b.postName()) }

// Keep claims, for a watcher, the right to keep the cache that id stands for under
// its own settings. It returns nil if another watcher has that.
func (d *Dir) Keep(id uint64) *sys.Lock { return d.claim(fmt.Sprintf("keeper-%016x", id)) }
