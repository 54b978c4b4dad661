package mddb

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"slices"
	"sync"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/remedy"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// Findings is the result of [DB.Check].
type Findings struct {
	Documents int `json:"documents"`
	// Faults make their documents invalid. After [DB.CheckLinks] they include broken links.
	Faults Faults `json:"faults"`
	// Warnings are about what other programs may read differently, what was hardly
	// meant, symbolic links, and documents that are probably copies.
	Warnings Faults `json:"warnings"`
	// LeftOut names each markdown file, and each folder, that a rule leaves out, with the rule.
	LeftOut Faults `json:"left_out,omitempty"`
	// Site is nil for a folder that belongs to no site or vault.
	Site *Site `json:"site,omitempty"`
	// Links is nil unless they were checked.
	Links *LinkCounts `json:"links,omitempty"`
}

// Check reads every document, without the cache, and lists each fault and
// warning. Faults are its answer, not its error. It is a fault to find no
// document where the suffix hides markdown files other than a README.md.
func (db *DB) Check(ctx context.Context) (*Findings, error) { return db.CheckWith(ctx, CheckOptions{}) }

// CheckLinks is [DB.Check], and also lists each link that leads to no document, as a fault.
// It warns of a missing heading, block, attachment or address, and of a link that only some programs follow.
func (db *DB) CheckLinks(ctx context.Context) (*Findings, error) {
	return db.CheckWith(ctx, CheckOptions{Links: true})
}

// CheckSource is [DB.Check] for one document's bytes, such as an editor's unsaved buffer.
// It reads no document and writes nothing; path only names the findings.
func (db *DB) CheckSource(path string, source []byte) (*Findings, error) {
	c, err := db.ix.Config()
	if err == nil {
		err = c.Compile()
	}
	if err != nil {
		return nil, err
	}
	d, err := c.Parse(source)
	if err != nil {
		return nil, err
	}
	k := checker{config: c}
	k.document(path, &d)
	return k.findings(1), nil
}

// checker gathers findings, from any goroutine.
type checker struct {
	config *cache.Config
	site   *Site
	links  *LinkCounts

	mu                                sync.Mutex
	faults, broken, warnings, leftOut []value.Fault
}

func (k *checker) add(to *[]value.Fault, path string, faults ...value.Fault) {
	k.mu.Lock()
	defer k.mu.Unlock()
	*to = append(*to, value.InFile(path, faults...)...)
}

func (k *checker) warn(path, cause string) { k.add(&k.warnings, path, value.Fault{Cause: cause}) }

// CheckOptions say what [DB.CheckWith] does.
type CheckOptions struct {
	// Only, unless it is empty, has the keys or paths of the documents and folders to check.
	// One that is not there is an [ErrNotFound], and a file that is no document gets a warning.
	Only []string
	// Links is as for [DB.CheckLinks].
	Links bool
}

// CheckWith is [DB.Check] with options.
func (db *DB) CheckWith(ctx context.Context, o CheckOptions) (*Findings, error) {
	c, scope, err := db.scope(ctx)
	if err == nil {
		err = errors.Join(db.ix.AwaitCommit(ctx, c), c.Compile())
	}
	if err != nil {
		return nil, err
	}
	k := checker{config: c}
	l, err := k.list(ctx, scope)
	if err != nil {
		return nil, err
	}
	wanted, err := k.choose(scope, o.Only, db.workDir)
	if err != nil {
		return nil, err
	}
	var paths []string
	var numbers []int
	for i, path := range l.Paths {
		if wanted(path) {
			paths, numbers = append(paths, path), append(numbers, i)
		}
	}
	around := c.Surroundings(ctx, scope.Suffixes, nil)
	k.site = siteOf(around.Site())
	err = db.ix.ReadEach(ctx, c.WithBodies(), paths, func(i int, d *cache.Document) { k.document(paths[i], d) })
	if err == nil && o.Links {
		err = db.checkLinks(ctx, &k, around, scope, l.Paths, numbers)
	}
	if err != nil {
		return nil, err
	}
	err = db.tellNotices(ctx, c, scope, l)
	if len(paths) == 0 {
		k.blameSuffix(scope)
	}
	return k.findings(len(paths)), err
}

// tellNotices warns of the markdown files that a listing lacks although they were probably meant.
func (db *DB) tellNotices(ctx context.Context, c *cache.Config, scope folder.Scope, l *folder.Listing) error {
	notices, err := c.Notices(ctx, scope.Suffixes, l.Folders, len(l.Paths))
	for _, notice := range notices {
		db.ix.Warn(notice)
	}
	return err
}

// choose returns a test for the paths that were named, and drops what has been found of all others.
func (k *checker) choose(scope folder.Scope, names []string, workDir string) (wanted func(path string) bool, err error) {
	chosen := map[string]bool{".": len(names) == 0}
	var others []string
	for _, name := range names {
		path, isOtherFile, err := scope.Entry(name, workDir)
		if err != nil {
			return nil, err
		}
		chosen[path] = true
		if isOtherFile {
			others = append(others, path)
		}
	}
	wanted = func(rel string) bool {
		for !chosen[rel] && rel != path.Dir(rel) {
			rel = path.Dir(rel)
		}
		return chosen[rel] || chosen["."]
	}
	for _, found := range []*[]value.Fault{&k.faults, &k.warnings, &k.leftOut} {
		*found = slices.DeleteFunc(*found, func(f value.Fault) bool { return !wanted(f.Path) })
	}
	for _, path := range others {
		k.warn(path, "it is not a document under these settings, so it was not checked")
	}
	return wanted, nil
}

// blameSuffix keeps a check of nothing from passing, if it is only the suffix that leaves markdown files out.
func (k *checker) blameSuffix(scope folder.Scope) {
	for _, f := range value.SortFaults(k.leftOut) {
		if !scope.Suffixes.Match(f.Path) && scope.With(folder.Markdown).Holds(f.Path) && !folder.IsReadme(path.Base(f.Path)) {
			cause := fmt.Sprintf("nothing was checked, and this file is left out since %s; use %s to take it in", f.Cause, k.config.Spell(remedy.Suffix, folder.Markdown.Of(f.Path)))
			k.add(&k.faults, f.Path, value.Fault{Cause: cause})
			return
		}
	}
}

// list finds the documents, and all that can be said of the folder without reading them.
func (k *checker) list(ctx context.Context, scope folder.Scope) (*folder.Listing, error) {
	const notRead = "it is a symbolic link or a special file, so it is not read"
	walk := k.config.Walk(scope.Suffixes, sys.Moment{})
	walk.Omit = func(rel, rule string) {
		if rule == "" {
			k.warn(rel, notRead)
		} else if !folder.IsMachinery(path.Base(rel)) {
			k.add(&k.leftOut, rel, value.Fault{Cause: rule})
		}
	}
	l, err := scope.List(ctx, walk)
	if err != nil {
		return nil, err
	}
	k.faults = cache.StrayFaults(l.Strays)
	escapes := scope.Escapes(l.Folders)
	for _, f := range l.Folders {
		for _, name := range f.Links {
			rel := path.Join(f.Path, name)
			if info, err := os.Stat(scope.Abs(rel)); err == nil && info.IsDir() || scope.Suffixes.Match(name) || folder.Markdown.Match(name) || slices.Contains(escapes, rel) {
				k.warn(rel, notRead)
			}
		}
	}
	for _, rel := range scope.Evicted(l.Folders) {
		k.warn(rel, "it is not read, since iCloud has left only a placeholder; download it")
	}
	for _, f := range scope.Foreigners(l.Paths) {
		cause := "git ignores it"
		if f.Checkout {
			cause = "it is a checkout of its own"
		}
		k.warn(f.Path, fmt.Sprintf("%s, yet mddb reads %s there; if you do not want that, exclude %s", cause, value.Counted(f.Documents, "document", "documents"), f.Glob()))
	}
	if k.config.Schema != nil {
		k.warnings = append(k.warnings, k.config.Schema.Warnings()...)
	}
	return l, nil
}

func (k *checker) document(path string, d *cache.Document) {
	k.add(&k.faults, path, d.Faults...)
	k.add(&k.warnings, path, d.Doubts(path)...)
}

func (k *checker) findings(documents int) *Findings {
	faults, excused := k.config.Excuse(k.faults)
	faults, k.warnings = append(k.broken, faults...), append(k.warnings, excused...)
	return &Findings{documents, publicFaults(value.SortFaults(faults)), publicFaults(value.SortFaults(k.warnings)), publicFaults(value.SortFaults(k.leftOut)), k.site, k.links}
}
