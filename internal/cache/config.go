package cache

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// The names of files in the folder.
const (
	SchemaName = "mddb.schema.json"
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

	layout    *table.Layout // of the declared fields
	strict    bool
	tolerated []string // the paths that may be invalid although strict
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
	if old != nil && old.Schema == schema {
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
	c := &Config{Schema: schema}
	var declared rules.Settings
	var schemaHash uint64
	if schema != nil {
		declared, schemaHash = schema.Settings(), schema.Hash()
		declared.Suffix = cmp.Or(declared.Suffix, folder.Own.First())
		c.strict, c.tolerated = !ix.SkipInvalid && !declared.SkipInvalid, declared.SkipPaths
		if len(schema.Root().Members) > 0 {
			c.Declared, c.layout = schema.Root(), table.Declared(schema.Root())
		}
	}
	c.Scope = folder.Scope{Root: ix.Root, Exclude: ix.Exclude}
	if suffix := cmp.Or(ix.Suffix, declared.Suffix); suffix != "" {
		c.Suffixes.List = []string{suffix}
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
	if c.Widest().Allows(c.LocalCache()) {
		return nil, settingsError("the cache %s would count as a document; pass --cache another name", c.CachePath)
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
			return "", settingsError("the schema's cache %q cannot be used: %s; pass --cache FILE", declared, cause)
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

// Refuse returns the error with which faults stop a strict caller, or nil.
func (c *Config) Refuse(faults []value.Fault) error {
	if c.strict && slices.ContainsFunc(faults, func(f value.Fault) bool { return !c.Tolerates(f.Path) }) {
		return value.Faults(faults)
	}
	return nil
}

// Schemaless returns a configuration that reads the same files, and types nothing.
func (c *Config) Schemaless() *Config { return &Config{Scope: c.Scope} }
