package cache

import (
	"context"
	"fmt"
	"slices"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/table"
)

// Scope returns the scope as it is now, without a sweep. Where the folder's
// content decides the suffix, the cache saves most of the looking.
func (ix *Index) Scope(ctx context.Context, c *Config) (folder.Scope, error) {
	if !c.GuessesSuffix() {
		return c.Scope, nil
	}
	var known []folder.Folder
	var witness string
	src, err := ix.onDisk(c)
	if err == nil {
		err = ix.view(c, &src, func(t *table.Table) error {
			if t.Suffixes.Equal(folder.Markdown) {
				known = t.Folders
				return nil
			}
			for _, slot := range t.All {
				witness = t.Path(slot)
				break
			}
			return nil
		})
	}
	own := c.With(folder.Own)
	if err != nil {
		known = nil
	} else if own.Holds(witness) {
		return own, nil
	}
	l, err := own.List(ctx, folder.Walk{Known: known})
	if err != nil || len(l.Paths) > 0 {
		return own, err
	}
	return c.Widest(), nil
}

// otherSuffixes are those of the markdown files that a user may have meant.
var otherSuffixes = []string{".md", ".markdown", ".mdx", ".MD"}

// SuffixHint returns a warning if the folder, which has no documents, holds
// markdown files under another suffix.
func (c *Config) SuffixHint(ctx context.Context, suffix string) (warnings []string, err error) {
	for _, other := range slices.DeleteFunc(slices.Clone(otherSuffixes), func(s string) bool { return s == suffix }) {
		l, err := c.With(folder.Suffixes{List: []string{other}}).List(ctx, folder.Walk{})
		if err != nil {
			return nil, err
		}
		if len(l.Paths) > 0 {
			return []string{fmt.Sprintf(`no file ends in %s, but some end in %s, such as %s; pass --suffix %[2]s, or set "suffix" under "x-mddb" in the schema`,
				suffix, other, slices.Min(l.Paths))}, nil
		}
	}
	return nil, nil
}
