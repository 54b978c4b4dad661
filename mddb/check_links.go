package mddb

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/graph"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/site"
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
		located, doubts := d.Locate()
		k.add(&k.warnings, paths[i], doubts...)
		for _, l := range located {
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
		ids, isKnown := names.IDs(i, func(doc int) (anchors body.Anchors, isRead bool) {
			if doc == i {
				return d.Anchors()
			}
			err := c.WithBodies().ReadInOrder(ctx, []string{paths[doc]}, 1, func(_ string, included *cache.Document) { anchors, isRead = included.Anchors() })
			return anchors, isRead && err == nil
		})
		k.mu.Lock()
		defer k.mu.Unlock()
		for _, l := range into[i] {
			k.count(paths[l.from], l.Located, files.JudgeAnchor(l.from, l.Located, ids, isKnown))
		}
	})
	return cmp.Or(err, around.Err())
}

func pathsOf(names *link.Names, numbers []int) (paths []string) {
	for _, i := range numbers {
		paths = append(paths, names.Path(i))
	}
	return paths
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
		k.broken = append(k.broken, v.Fault(path, l))
	case link.Doubtful:
		k.warnings = append(k.warnings, v.Fault(path, l))
	}
	k.links.Checked++
}
