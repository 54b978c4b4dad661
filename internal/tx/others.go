package tx

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/graph"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
)

// This file moves folders, and files that are no documents.

// moves is what a transaction keeps from one move to the next.
type moves struct {
	// around has the other files as the moves so far leave them.
	around *graph.Surroundings
	// trial is a second set of those, in which a move is tried out. It differs in the numbers in tried.
	trial *link.Names
	tried []int
	// folders says, of each that a write has made or a move has left, whether it is there now.
	folders map[string]bool
	// departures are by their latest path. isSearched says that all have been looked for.
	departures map[string]link.Departure
	isSearched bool
}

// chooseOthers is chooseMove for a name that is no document's. If it is nothing else either, the error is notDocument.
func (c *call) chooseOthers(name, newName string, notDocument error) (*move, error) {
	others := c.around.Others()
	m := new(move)
	for _, place := range c.Scope.Places(name, c.workDir) {
		found := &move{Move: link.Move{From: place}}
		for i, rel := range others.Keys() {
			if rel == place || strings.HasPrefix(rel, place+"/") {
				found.others = append(found.others, i)
			}
		}
		isLeaf := len(found.others) == 1 && others.Path(found.others[0]) == place
		found.isFolder = !isLeaf && (len(found.others) > 0 || c.isFolder(place))
		switch {
		case !isLeaf && !found.isFolder:
		case m.From != "":
			return nil, fmt.Errorf("%w: %s could mean %s or %s under the folder; give its absolute path", folder.ErrInvalidKey, name, m.From, place)
		default:
			m = found
		}
	}
	if m.From == "" && strings.HasSuffix(name, "/") {
		return nil, fmt.Errorf("%w %q: there is no folder of that name either", folder.ErrNotFound, name)
	} else if m.From == "" {
		return nil, notDocument
	}
	places := c.Scope.Places(newName, c.workDir)
	if len(places) == 0 {
		return nil, fmt.Errorf("%w %q: it leads out of the folder", folder.ErrInvalidKey, newName)
	}
	// The new name starts where the old one did.
	m.To = places[0]
	if m.From != c.Scope.Places(name, c.workDir)[0] {
		m.To = places[len(places)-1]
	}
	if strings.HasSuffix(newName, "/") && !strings.HasSuffix(name, "/") {
		m.To = path.Join(m.To, path.Base(m.From))
	}
	return m, c.checkOthers(m)
}

// checkOthers refuses a move that would replace anything, or that mddb's own files are a part of.
func (c *call) checkOthers(m *move) error {
	refuse := func(format string, args ...any) error {
		return fmt.Errorf("%w: %s", folder.ErrInvalidKey, fmt.Sprintf(format, args...))
	}
	switch {
	case m.From == m.To:
		return fmt.Errorf("%s %w", m.To, ErrExists)
	case m.From == "." || m.To == ".":
		return refuse("the top folder can neither move nor be replaced; move what is in it one by one")
	case m.Place(m.To) != m.To:
		return refuse("%s cannot move into itself", m.From)
	case slices.ContainsFunc(strings.Split(m.From+"/"+m.To, "/"), folder.IsHidden):
		return refuse("%s or %s is hidden, or lies in a hidden folder", m.From, m.To)
	}
	others := c.around.Others()
	for _, i := range m.others {
		from := others.Path(i)
		to := m.Place(from)
		switch dir := strings.TrimSuffix(to, "/"); {
		case isEmptyFolder(from) && c.isTaken(dir) && !c.isFolder(dir):
			return fmt.Errorf("%s %w, and is no folder", dir, ErrExists)
		case isEmptyFolder(from) || c.stage.OnDisk(from) == to: // the latter is coming back
			continue
		case c.isTaken(to) && !slices.Contains(others.Keys(), to) && c.stage.Known(to) == nil && !c.isFolder(to):
			return fmt.Errorf("%s %w until this commit has moved it; make this move in the next", to, ErrExists)
		case c.isTaken(to):
			return fmt.Errorf("%s %w", to, ErrExists)
		}
		cause, err := folder.Obstacle(c.Scope.Root, to)
		for dir := path.Dir(to); dir != "."; dir = path.Dir(dir) {
			if c.stage.OnDisk(dir) != dir {
				cause = dir + " is not a folder"
			}
		}
		if from == c.Config.LocalCache() || to == c.Config.LocalCache() {
			cause = "that would change the cache"
		}
		if cause := cmp.Or(cause, commit.RenameFault(c.Config.Widest(), c.stage.OnDisk(from), to)); cause != "" {
			return refuse("%s cannot move to %s: %s", from, to, cause)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func isEmptyFolder(other string) bool { return strings.HasSuffix(other, "/") }

// isTaken reports whether anything is at a path on disk, or is staged to be.
func (c *call) isTaken(rel string) bool {
	_, err := os.Lstat(c.Scope.Abs(rel))
	staged := c.stage.Known(rel)
	return err == nil || c.stage.OnDisk(rel) != rel || staged != nil && staged.After != nil
}

// isFolder reports whether a folder is at a path, as the staged changes leave it.
func (c *call) isFolder(rel string) bool {
	if isThere, known := c.folders[rel]; known {
		return isThere
	}
	info, err := os.Lstat(c.Scope.Abs(rel))
	return err == nil && info.IsDir()
}

// exists is isFolder for anything at all.
func (c *call) exists(rel string) bool {
	if staged := c.stage.Known(rel); staged != nil {
		return staged.After != nil
	} else if _, known := c.folders[rel]; known {
		return c.isFolder(rel)
	}
	_, err := os.Lstat(c.Scope.Abs(rel))
	return err == nil
}

// noteFolders takes note that the folders above a path are there.
func (tx *Tx) noteFolders(rel string) {
	for dir := path.Dir(rel); dir != "." && !tx.folders[dir]; dir = path.Dir(dir) {
		tx.folders[dir] = true
	}
}

// slotsIn returns the documents in a folder that moves. It fails if one could have no slot, and so would be left behind.
func slotsIn(s *cache.Snapshot, m *move) (slots []int, err error) {
	for _, stray := range s.Strays {
		if m.Place(stray.Path) != stray.Path {
			return nil, fmt.Errorf("%w: %s cannot move whole, because of %s: %s", folder.ErrInvalidKey, m.From, stray.Path, stray.Cause)
		}
	}
	for i := range s.Len() {
		if slot := s.Slot(i); table.Live(slot) && strings.HasPrefix(s.Path(slot), m.From+"/") {
			slots = append(slots, i)
		}
	}
	return slots, nil
}

// tryOthers returns the other files as a move leaves them. They are valid until the next is tried.
func (c *call) tryOthers(m *move) func() *link.Names {
	others := c.around.Others()
	if c.trial == nil {
		c.trial = link.NewOthers(c.around.Site(), slices.Clone(others.Keys()), c.around.NamingOf)
	}
	for _, i := range c.tried {
		c.trial.Set(i, others.Path(i), others.Path(i), c.around.NamingOf(others.Path(i)))
	}
	for _, i := range m.others {
		from := others.Path(i)
		c.trial.Set(i, m.Place(from), m.Place(from), c.around.NamingOf(from))
	}
	c.tried = m.others
	return func() *link.Names { return c.trial }
}

// stageOthers stages the moves of the other files, and of the folders themselves.
func (c *call) stageOthers(m *move) {
	if m.isFolder {
		c.stageFolders(m)
	}
	for _, i := range m.others {
		from := c.around.Others().Path(i)
		to := m.Place(from)
		if !isEmptyFolder(from) {
			c.stage.Rename(from, to)
		}
		c.noteFolders(to)
		c.around.Others().Set(i, to, to, c.around.NamingOf(to))
	}
}

func (c *call) stageFolders(m *move) {
	var onDisk []string
	// A folder that cannot be listed is one of the other files, and so is a hidden one.
	_ = fs.WalkDir(os.DirFS(c.Scope.Root), m.From, func(dir string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return nil
		} else if folder.IsHidden(entry.Name()) || sys.CanRead(c.Scope.Abs(dir)) != nil {
			return fs.SkipDir
		}
		if c.isFolder(dir) {
			onDisk, c.folders[dir] = append(onDisk, dir), true
		}
		return nil
	})
	c.stage.MoveFolders(onDisk, m.Place)
	var left []string
	for dir, isThere := range c.folders {
		if isThere && m.Place(dir) != dir {
			left, c.folders[dir] = append(left, dir), false
		}
	}
	for _, dir := range left {
		c.noteFolders(m.Place(dir) + "/")
	}
}
