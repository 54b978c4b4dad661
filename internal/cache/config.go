package cache

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/graph"
	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/remedy"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// The names of files in the folder.
const (
	SchemaName = folder.SchemaName
	CacheName  = ".cache"
)

// Config is the settings and the schema at one time. It is never changed.
type Config struct {
	// Scope has no suffixes if the folder's content decides them.
	folder.Scope
	Schema *rules.Schema // nil if there is none
	// Declared is nil if no field is declared, and so all of them count.
	Declared  *rules.Field
	CachePath string
	Version   uint64 // SLC1's user_version
	Barrier   locks.Barrier
	ID        string // the field by which a reference finds a document
	remedy.Speller

	sites        *site.Finder
	siteName     string   // as the settings give it
	ignoredLinks []string // globs

	isSuffixGiven     bool // by the caller
	schemaLacksSuffix bool

	layout    *table.Layout // of the declared fields
	strict    bool
	tolerated []string     // the paths that may be invalid although strict
	displaced bool         // another tool's folder has the cache's usual name
	extras    table.Extras // that the caller needs
	bodies    bool         // and whole files
	offDisk   bool         // the caller must not write the cache
}

func settingsError(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrSettings, fmt.Sprintf(format, args...))
}

// Config reads the schema again, and returns the same Config if nothing changed.
func (ix *Index) Config() (*Config, error) {
	ix.mu.Lock()
	old, closed := ix.config, ix.closed
	ix.mu.Unlock()
	if closed {
		return nil, ErrClosed
	}
	schema, err := ix.loadSchema(old)
	if err != nil {
		return nil, err
	}
	if old != nil && old.Schema == schema && old.displaced == ix.displaced(old.Schema) {
		return old, nil
	}
	c, err := ix.newConfig(schema)
	if err != nil {
		return nil, err
	}
	ix.mu.Lock()
	defer ix.mu.Unlock()
	ix.config = c
	return c, nil
}

func (ix *Index) loadSchema(old *Config) (*rules.Schema, error) {
	schema, path := ix.Schema, filepath.Join(ix.Root, SchemaName)
	if schema == nil {
		if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
			return nil, nil
		}
	}
	switch {
	case old != nil && old.Schema != nil:
		return old.Schema.Reload()
	case schema != nil:
		return schema, nil
	}
	return rules.Load(path)
}

func (ix *Index) newConfig(schema *rules.Schema) (*Config, error) {
	c := &Config{Schema: schema, Speller: ix.Speller, sites: new(site.Finder)}
	var declared rules.Settings
	var schemaHash uint64
	if schema != nil {
		declared, schemaHash = schema.Settings(), schema.Hash()
		if len(declared.Suffixes) == 0 {
			declared.Suffixes, c.schemaLacksSuffix = folder.Own.List, true
		}
		c.strict, c.tolerated = !ix.SkipInvalid && !declared.SkipInvalid, declared.SkipPaths
		if len(schema.Root().Members) > 0 {
			c.Declared, c.layout = schema.Root(), table.Declared(schema.Root(), true)
		}
	}
	c.siteName, c.ignoredLinks = declared.Site, declared.IgnoreLinks
	c.Scope = folder.Scope{Root: ix.Root, Exclude: ix.Exclude}
	c.Suffixes.List, c.ID = ix.Suffixes, cmp.Or(declared.ID, "id")
	c.isSuffixGiven = len(ix.Suffixes) > 0
	if !c.isSuffixGiven {
		c.Suffixes.List = declared.Suffixes
	}
	if len(c.Exclude) == 0 {
		c.Exclude = declared.Exclude
	}
	if err := c.Check(); err != nil {
		return nil, settingsError("%v", err)
	}
	var err error
	c.CachePath, err = ix.cachePath(declared.Cache)
	if err != nil {
		return nil, err
	}
	c.displaced = ix.displaced(schema)
	if c.displaced {
		c.CachePath = filepath.Join(ix.Locks.Path(), CacheName)
	}
	if c.Widest().Allows(c.LocalCache()) {
		return nil, settingsError("the cache %s would count as a document; use %s with another name", c.CachePath, c.Spell(remedy.Cache, ""))
	}
	c.Version = xxhash.Sum64(fmt.Appendf(nil, "%d %x %q %q", table.EncodingVersion, schemaHash, strings.Join(c.Suffixes.List, "/"), slices.Sorted(slices.Values(c.Exclude))))
	c.Barrier = ix.Locks.Barrier(xxhash.Sum64(fmt.Appendf(nil, "%x %q", c.Version, cmp.Or(c.LocalCache(), c.CachePath))))
	return c, nil
}

// LocalCache returns the cache's path under the folder, or "" if it lies outside.
func (c *Config) LocalCache() string {
	if rel, err := filepath.Rel(c.Root, c.CachePath); err == nil && filepath.IsLocal(rel) {
		return rel
	}
	return ""
}

// cachePath keeps a path from the schema inside the folder, since a schema may
// have come with someone else's documents.
func (ix *Index) cachePath(declared string) (string, error) {
	if filepath.IsAbs(ix.Cache) {
		return filepath.Clean(ix.Cache), nil
	}
	if ix.Cache == "" && declared != "" {
		cause, err := "it leads out of the folder", error(nil)
		if filepath.IsLocal(declared) {
			cause, err = folder.Obstacle(ix.Root, filepath.Clean(declared))
		}
		if cause != "" {
			return "", settingsError("the schema's cache %q cannot be used: %s; use %s to choose another place", declared, cause, ix.Spell(remedy.Cache, ""))
		} else if err != nil {
			return "", err
		}
	}
	return filepath.Join(ix.Root, cmp.Or(ix.Cache, declared, CacheName)), nil
}

// Lenient returns the same configuration, but one that invalid documents do not stop.
func (c *Config) Lenient() *Config {
	lenient := *c
	lenient.strict = false
	return &lenient
}

// Widest returns the scope that holds every file that could be a document.
func (c *Config) Widest() folder.Scope {
	if c.GuessesSuffix() {
		return c.With(folder.Markdown)
	}
	return c.Scope
}

// GuessesSuffix reports whether the folder's content decides the suffixes.
func (c *Config) GuessesSuffix() bool { return len(c.Suffixes.List) == 0 }

// Tolerates reports whether the schema names a path as one that may be invalid.
func (c *Config) Tolerates(path string) bool { return slices.Contains(c.tolerated, path) }

// Excuse sets apart the faults of the paths that the schema tolerates, which are only warned of.
func (c *Config) Excuse(all []value.Fault) (faults, excused []value.Fault) {
	for _, fault := range all {
		if c.Tolerates(fault.Path) {
			fault.Cause += " (skipped, as the schema's skipInvalid says)"
			excused = append(excused, fault)
		} else {
			faults = append(faults, fault)
		}
	}
	return faults, excused
}

// Refuse returns the error with which faults stop a strict caller, or nil.
func (c *Config) Refuse(faults []value.Fault) error {
	if c.strict && slices.ContainsFunc(faults, func(f value.Fault) bool { return !c.Tolerates(f.Path) && !IsLeased(f) }) {
		return value.Faults(faults)
	}
	return nil
}

// Schemaless returns a configuration that reads the same files, and types nothing.
func (c *Config) Schemaless() *Config { return &Config{Scope: c.Scope} }

// displaced reports whether no path was chosen for the cache, and a folder has the usual one.
func (ix *Index) displaced(schema *rules.Schema) bool {
	if ix.Cache != "" || schema != nil && schema.Settings().Cache != "" {
		return false
	}
	stat, err := sys.StatPath(ix.Root+"/"+CacheName, true)
	return err == nil && stat.IsFolder()
}

// ChosenCache returns the cache's path under the folder if someone chose it, and else "".
func (c *Config) ChosenCache() string {
	if c.displaced || c.LocalCache() == CacheName {
		return ""
	}
	return c.LocalCache()
}

// Needing returns the configuration of a caller who also needs some extras. Once they
// are in the cache, every sweep keeps them.
func (c *Config) Needing(extras table.Extras) *Config {
	if c.extras.Has(extras) {
		return c
	}
	needy := *c
	needy.extras |= extras
	return &needy
}

// Linked is Needing for links, if they are needed.
func (c *Config) Linked(needed bool) *Config {
	if !needed {
		return c
	}
	return c.Needing(table.Links)
}

// WithBodies returns a configuration under which documents are read with their Source.
func (c *Config) WithBodies() *Config {
	whole := *c
	whole.bodies = true
	return &whole
}

// headersOnly returns a configuration under which no body is read.
func (c *Config) headersOnly() *Config {
	bare := *c
	bare.extras, bare.bodies = 0, false
	return &bare
}

// OffDisk returns a configuration under which reads leave the cache alone, and work in memory.
func (c *Config) OffDisk() *Config {
	offDisk := *c
	offDisk.offDisk = true
	return &offDisk
}

// under returns the configuration with which to read documents for a table.
func (c *Config) under(annex *table.Annex) *Config {
	under := *c
	under.Suffixes, under.extras = annex.Suffixes, c.extras|annex.Extras
	return &under
}

// Walk returns how to list the folder under these suffixes.
func (c *Config) Walk(suffixes folder.Suffixes, m sys.Moment) folder.Walk {
	return folder.Walk{Moment: m, CountsHidden: (c.GuessesSuffix() || c.schemaLacksSuffix) && suffixes.Equal(folder.Own)}
}

// CacheID stands for the cache's path, in the names of locks.
func (c *Config) CacheID() uint64 { return xxhash.Sum64String(cmp.Or(c.LocalCache(), c.CachePath)) }

// Surroundings returns those of the folder as it is now, or as a transaction's renames leave it.
func (c *Config) Surroundings(ctx context.Context, suffixes folder.Suffixes, renamed map[string]string) *graph.Surroundings {
	findSite := func() *site.Site { return c.sites.Find(c.Root, c.siteName) }
	return graph.Around(ctx, c.With(suffixes), findSite, c.ignoredLinks, renamed)
}

// classes are the fields whose words sort documents into kinds, or are their own other names. In `status: done`, done is not the document done.md.
var classes = []string{"status", "state", "stage", "type", "kind", "priority", "layout", "class", "tags", "tag", "aliases", "alias"}

// Classifies reports whether a field is one of classes, or has an enum.
func (c *Config) Classifies(field string) bool {
	if c.Declared != nil {
		if declared, _, found := c.Declared.Find(field); found && len(declared.Enum) > 0 {
			return true
		}
	}
	return slices.Contains(classes, strings.ToLower(field))
}
