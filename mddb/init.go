package mddb

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/derived"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// Setup is the result of [DB.Init].
type Setup struct {
	Documents int `json:"documents"`
	// Written lists the files that were created or added to, under the folder.
	Written []string `json:"written"`
	// Skipped are the documents that no schema can help, since their headers
	// cannot be read. The schema names them in skipInvalid, so that queries work
	// and go on reporting them.
	Skipped Faults `json:"skipped"`
	// Excluded are the files and folders that the schema leaves out, since git ignores
	// them or they are checkouts of their own.
	Excluded []string `json:"excluded,omitempty"`
}

// Init writes a mddb.schema.json that the present documents pass, or fails with
// [ErrExists] if there is one. In a git checkout it also has .gitignore cover
// our own files.
func (db *DB) Init(ctx context.Context) (*Setup, error) {
	path := filepath.Join(db.ix.Root, cache.SchemaName)
	setup := &Setup{Written: []string{cache.SchemaName}}
	err := db.write(ctx, func(w *cache.Writer) error {
		absent := func() error {
			if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
				return fmt.Errorf("%s %w; edit it, or remove it to start again", path, ErrExists)
			}
			return nil
		}
		if err := absent(); err != nil {
			return err
		}
		text, err := db.inferSchema(ctx, w.Config, setup)
		if err == nil {
			err = absent()
		}
		if err == nil {
			err = sys.Replace(path, text, true, sys.GiveToFolderOwner)
		}
		if err != nil {
			return err
		}
		if _, found := sys.FindCheckout(db.ix.Root); !found {
			return nil
		}
		cachePattern := cmp.Or(w.ChosenCache(), cache.CacheName)
		if filepath.Dir(w.CachePath) == db.ix.Locks.Path() {
			cachePattern = "" // the usual name may be another tool's folder
		}
		added, err := ignore(filepath.Join(db.ix.Root, ".gitignore"), cachePattern, locks.Name+"/", commit.Name, derived.Name+"/", sys.TempPrefix+"*")
		if added {
			setup.Written = append(setup.Written, ".gitignore")
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return setup, nil
}

// inferSchema returns a schema that every document passes. Those that no schema could
// help are named in its skipInvalid, so that queries work and go on reporting them.
func (db *DB) inferSchema(ctx context.Context, c *cache.Config, setup *Setup) ([]byte, error) {
	scope, l, err := c.ListAll(ctx, sys.Moment{})
	if err != nil {
		return nil, err
	}
	// Once the schema states the suffix, no query says what that hides.
	if err := db.tellNotices(ctx, c, scope, l); err != nil {
		return nil, err
	}
	site := c.Surroundings(ctx, scope.Suffixes, nil).Site()
	if address, _ := site.Addresses(cache.SchemaName, nil); site.IsSite() && address != "" {
		db.ix.Warn(fmt.Sprintf("%s may publish %s with the pages; to keep it private, exclude it in the site's settings", site.Name, cache.SchemaName))
	}
	exclude := slices.Clone(scope.Exclude)
	for _, foreign := range scope.Foreigners(l.Paths) {
		exclude, setup.Excluded = append(exclude, foreign.Glob()), append(setup.Excluded, foreign.Path)
		l.Paths = slices.DeleteFunc(l.Paths, func(path string) bool { return strings.HasPrefix(path+"/", foreign.Path+"/") })
		l.Strays = slices.DeleteFunc(l.Strays, func(s folder.Stray) bool { return strings.HasPrefix(s.Path, foreign.Path+"/") })
	}
	var inference rules.Inference
	faults := cache.StrayFaults(l.Strays)
	err = c.Schemaless().ReadInOrder(ctx, l.Paths, len(l.Paths), func(path string, d *cache.Document) {
		faults = append(faults, value.InFile(path, d.Faults...)...)
		if len(d.Faults) == 0 {
			inference.Add(&d.Fields)
		}
	})
	settings := rules.Settings{Suffixes: suffixesFound(scope.Suffixes, l), Exclude: exclude, SkipInvalid: db.ix.SkipInvalid}
	for _, f := range value.SortFaults(faults) {
		settings.SkipPaths = append(settings.SkipPaths, f.Path)
	}
	settings.SkipPaths = slices.Compact(settings.SkipPaths)
	settings.Cache = c.ChosenCache()
	setup.Documents, setup.Skipped = len(l.Paths), publicFaults(faults)
	text := inference.JSON(settings)
	if fields := alphabeticalEnums(text); len(fields) > 0 {
		db.ix.Warn(fmt.Sprintf("the order of an enum ranks its values, and the schema has those of %s in alphabetical order; reorder any that have a rank", value.Some(fields)))
	}
	return text, err
}

// alphabeticalEnums returns the fields whose enum is in the order of text. A query warns of that order only where there is no enum.
func alphabeticalEnums(schema []byte) (fields []string) {
	s, err := rules.Parse(schema)
	if err != nil {
		return nil
	}
	for _, f := range s.Root().Members {
		if len(f.Enum) > 2 && slices.IsSortedFunc(f.Enum, func(a, b value.Value) int { return strings.Compare(a.Text, b.Text) }) {
			fields = append(fields, f.Name)
		}
	}
	return fields
}

// ignore appends the patterns that a .gitignore lacks.
func ignore(path string, patterns ...string) (added bool, err error) {
	old, _, err := sys.ReadRegular(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return false, err
	}
	eol, lines := "\n", strings.Split(string(old), "\n")
	if bytes.Contains(old, []byte("\r\n")) {
		eol = "\r\n"
	}
	var addition string
	for _, pattern := range patterns {
		same := func(line string) bool {
			// A line that ends in a slash covers a folder, but no file.
			line = strings.TrimLeft(strings.TrimRight(line, " \r"), "/ ")
			return line == pattern || line+"/" == pattern
		}
		if pattern != "" && !slices.ContainsFunc(lines, same) {
			addition += pattern + eol
		}
	}
	if addition == "" {
		return false, nil
	}
	if lines[len(lines)-1] != "" {
		addition = eol + addition
	}
	f, err := sys.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return false, err
	}
	if old == nil {
		sys.GiveToFolderOwner(f.File)
	}
	_, err = f.Write([]byte(addition))
	return true, errors.Join(err, f.Close())
}

// suffixesFound spells out those of the default suffixes that files have. The first
// stays first, so that no key changes.
func suffixesFound(suffixes folder.Suffixes, l *folder.Listing) []string {
	if !suffixes.AnyCase {
		return suffixes.List
	}
	others := map[string]bool{}
	for _, path := range l.Paths {
		others[suffixes.Of(path)] = true
	}
	for _, stray := range l.Strays {
		others[suffixes.Of(stray.Path)] = true
	}
	delete(others, "")
	delete(others, suffixes.First())
	return append([]string{suffixes.First()}, slices.Sorted(maps.Keys(others))...)
}
