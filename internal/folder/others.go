package folder

import (
	"context"
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/sys"
)

// SchemaName is the name of the schema in the top folder.
const SchemaName = "mddb.schema.json"

// IsHidden reports whether no walk enters a folder, or takes a file, of this name.
func IsHidden(name string) bool { return strings.HasPrefix(name, ".") || name == "node_modules" }

// Others lists all that is no document in the folder, and in some more that are given by their paths
// from it. A hidden folder and one that cannot be listed stand for themselves.
// So does an empty one, with a final slash. It calls enter before it lists each folder.
func (s Scope) Others(ctx context.Context, more []string, enter func(dir string)) (paths []string, err error) {
	listed := map[string]bool{}
	for next := append([]string{"."}, more...); len(next) > 0 && ctx.Err() == nil; {
		dir := next[0]
		next = next[1:]
		// From outside, the way may lead back into the folder.
		if listed[s.Abs(dir)] {
			continue
		}
		listed[s.Abs(dir)] = true
		enter(dir)
		isEmpty, holdsDocuments := true, dir == "." || s.Allows(dir+"/a"+s.Suffixes.First())
		err := sys.List(s.Abs(dir)+"/.", func(name string, kind fs.FileMode) {
			isEmpty = false
			if holdsDocuments && kind.IsRegular() && s.Suffixes.Match(name) && !s.Ignores(path.Join(dir, name)) {
				return
			}
			if rel := path.Join(dir, name); kind.IsDir() && !IsHidden(name) {
				next = append(next, rel)
			} else {
				paths = append(paths, rel)
			}
		})
		if err != nil && !sys.Gone(err) && !errors.Is(err, fs.ErrPermission) {
			return nil, err
		}
		if isEmpty && dir != "." && err == nil {
			paths = append(paths, dir+"/")
		} else if dir != "." && errors.Is(err, fs.ErrPermission) {
			paths = append(paths, dir)
		}
	}
	slices.Sort(paths)
	return paths, ctx.Err()
}
