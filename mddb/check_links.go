package mddb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/graph"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/value"
)

// LinkCounts counts the links within a folder or its site. Those to other sites are in neither count.
type LinkCounts struct {
	Checked int `json:"checked"`
	// Unchecked are those of which nothing can be told, such as what a template works out, and those that ignoreLinks names.
	Unchecked int `json:"unchecked"`
}

// anchored is a link whose anchor has yet to be looked for.
type anchored struct {
	link.Located
	from int
}

// checkLinks reads three times: every header, for the addresses; the wanted documents, for their
// links; and those that an anchor leads into. So it never holds more than the anchored links.
func (db *DB) checkLinks(ctx context.Context, k *checker, around *graph.Surroundings, scope folder.Scope, paths []string, wanted []int) error {
	c := k.config.Schemaless()
	keys, namings := make([]string, len(paths)), make([]site.Naming, len(paths))
	for i, path := range paths {
		keys[i] = scope.Suffixes.Key(path)
	}
	err := db.ix.ReadEach(ctx, c, paths, func(i int, d *cache.Document) { namings[i] = site.NamingOf(&d.Fields) })
	if err != nil {
		return err
	}
	names := link.NewNames(keys, paths)
	names.Serve(around.Site(), func(i int) site.Naming { return namings[i] })
	files, into := around.Files(names), map[int][]anchored{}
	k.links = new(LinkCounts)
	k.warnings = append(k.warnings, around.Site().Faults...)
	err = db.ix.ReadEach(ctx, c.WithBodies(), pathsOf(names, wanted), func(place int, d *cache.Document) {
		i := wanted[place]
		for _, l := range k.locate(paths[i], d) {
			v := files.Judge(i, l.Link)
			k.mu.Lock()
			if v.Standing == link.Sound && v.Document >= 0 && l.Anchor != "" {
				into[v.Document] = append(into[v.Document], anchored{l, i})
			} else {
				k.count(paths[i], l, v)
			}
			k.mu.Unlock()
		}
	})
	if err != nil || len(into) == 0 {
		return cmp.Or(err, around.Err())
	}
	targets := slices.Collect(maps.Keys(into))
	err = db.ix.ReadEach(ctx, c.WithBodies(), pathsOf(names, targets), func(place int, d *cache.Document) {
		i := targets[place]
		anchors, isKnown := anchorsOf(d)
		var included []int
		for _, target := range anchors.Includes {
			included = append(included, names.Resolve(i, link.Link{Target: target, Kind: body.Ref}))
		}
		// An included text is read if it is a document, but not what that includes in turn.
		isKnown = isKnown && !slices.Contains(included, -1)
		if isKnown && included != nil {
			err := c.WithBodies().ReadInOrder(ctx, pathsOf(names, included), len(included), func(_ string, d *cache.Document) {
				more, isRead := anchorsOf(d)
				anchors.Add(more)
				isKnown = isKnown && isRead && more.Includes == nil
			})
			isKnown = isKnown && err == nil
		}
		ids := around.Site().IDsOf(anchors)
		k.mu.Lock()
		defer k.mu.Unlock()
		for _, l := range into[i] {
			k.count(paths[l.from], l.Located, files.JudgeAnchor(l.from, l.Located, ids, isKnown))
		}
	})
	return cmp.Or(err, around.Err())
}

func anchorsOf(d *cache.Document) (_ body.Anchors, isRead bool) {
	text, bodyErr := d.Body()
	anchors, err := body.FindAnchors(text)
	return anchors, bodyErr == nil && err == nil
}

func pathsOf(names *link.Names, numbers []int) (paths []string) {
	for _, i := range numbers {
		paths = append(paths, names.Path(i))
	}
	return paths
}

// locate returns a document's links, and warns if there may be more.
func (k *checker) locate(path string, d *cache.Document) (located []link.Located) {
	if len(d.Faults) > 0 {
		return nil
	}
	text, bodyErr := d.Body()
	var err error
	if text != nil {
		located, err = link.Locate(d.Source)
	}
	if fault, ok := errors.AsType[*value.Fault](cmp.Or(err, bodyErr)); ok {
		k.add(&k.warnings, path, *fault)
	}
	return located
}

// count takes the verdict on one link. The caller holds the mutex.
func (k *checker) count(path string, l link.Located, v link.Verdict) {
	switch v.Standing {
	case link.PlainText:
		return
	case link.Unchecked:
		k.links.Unchecked++
		return
	case link.Broken:
		k.broken = append(k.broken, value.Fault{Path: path, Line: l.Line, Cause: fmt.Sprintf("the link to %q %s", l.Target, v.Cause)})
	case link.Doubtful:
		written := l.Target
		if l.Anchor != "" {
			written += "#" + l.Anchor
		}
		k.warnings = append(k.warnings, value.Fault{Path: path, Line: l.Line, Cause: fmt.Sprintf("the link to %q %s", written, v.Cause)})
	}
	k.links.Checked++
}
