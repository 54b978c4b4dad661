package cache

import (
	"context"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/remedy"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// Scope returns the scope as it is now, without a sweep. Where the folder's
// content decides the suffix, the cache saves most of the looking.
func (ix *Index) Scope(ctx context.Context, c *Config) (folder.Scope, error) {
	if !c.GuessesSuffix() {
		return c.Scope, nil
	}
	var known []folder.Folder
	var witness string
	err := ix.look(c, func(t *table.Table) error {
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

// suffixHint returns a warning if the folder, which has no documents, holds markdown files.
func (c *Config) suffixHint(ctx context.Context, suffixes folder.Suffixes) (warnings []string, err error) {
	l, err := c.With(folder.Markdown).List(ctx, folder.Walk{})
	if err != nil || len(l.Paths) == 0 {
		return nil, err
	}
	example := slices.Min(l.Paths)
	return []string{fmt.Sprintf(`no file ends in %s, but some end in %s, such as %s; use %s, or set "suffix" under "x-mddb" in the schema`,
		strings.Join(suffixes.List, " or "), folder.Markdown.Of(example), example, c.Spell(remedy.Suffix, folder.Markdown.Of(example)))}, nil
}

// Notices warns of markdown files that the suffixes leave out although they were probably
// meant, and of excludes that do nothing.
func (c *Config) Notices(ctx context.Context, suffixes folder.Suffixes, folders []folder.Folder, documents int) (notices []string, err error) {
	if documents == 0 {
		notices, err = c.suffixHint(ctx, suffixes)
	}
	hidden, example := 0, ""
	for _, f := range folders {
		if hidden == 0 && f.Hidden > 0 {
			example = path.Join(f.Path, f.FirstHidden)
		}
		hidden += f.Hidden
	}
	// Beside many documents, a few other markdown files were probably meant to be left out.
	if c.schemaLacksSuffix && !c.isSuffixGiven && hidden > documents && documents > 0 {
		notices = append(notices, fmt.Sprintf(`the schema sets no suffix, so only %s files count, which hides %s, such as %s; say which files count with "suffix" under "x-mddb", such as ".md" or %[1]q`,
			folder.Own.First(), value.Counted(hidden, "markdown file", "markdown files"), example))
	} else if c.GuessesSuffix() && hidden > 0 {
		// Another suffix alone would leave out the very files that are read now.
		wider := slices.Compact([]string{c.Spell(remedy.Suffix, folder.Markdown.First()), c.Spell(remedy.Suffix, folder.Markdown.Of(example))})
		notices = append(notices, fmt.Sprintf("a %s file makes that the suffix, which hides %s, such as %s; use %s to take those in, or %s to leave them out",
			folder.Own.First(), value.Counted(hidden, "markdown file", "markdown files"), example, strings.Join(wider, " and "), c.Spell(remedy.Suffix, folder.Own.First())))
	}
	for _, glob := range c.Exclude {
		if strings.HasPrefix(glob, "!") {
			notices = append(notices, fmt.Sprintf(`the exclude %s negates nothing: it matches names that start with "!"; list only what to leave out, or write \! for such a name`, glob))
		}
	}
	return notices, err
}
