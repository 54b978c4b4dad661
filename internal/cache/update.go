package cache

import (
	"context"
	"errors"
	"io/fs"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
)

// pending is an update that has been worked out and not yet stored: a delta
// against a source, or else a whole new table.
type pending struct {
	*delta // with built, only its Report and its moment count
	base   source
	built  *table.Table
}

// plan works out an update, by a rebuild if nothing less will do. The caller
// holds the writer lock, or will not write.
func (ix *Index) plan(ctx context.Context, c *Config, current func(*Config) (source, error), m sys.Moment, e extent) (*pending, error) {
	p, err := ix.sweep(ctx, c, current, m, e)
	var held table.Extras
	switch u, isUnusable := errors.AsType[*unusable](err); {
	case isUnusable:
		p, held = &pending{delta: &delta{Report: u.report(), moment: m}}, u.extras
	case err != nil:
		return nil, err
	case !p.reread:
		return p, c.Refuse(p.faults)
	default:
		held = p.puts.Extras
	}
	p.built, err = ix.build(ctx, c.Needing(held), m)
	return p, err
}

// sweep diffs the current source. The error is an unusable if the cache must be rebuilt.
func (ix *Index) sweep(ctx context.Context, c *Config, current func(*Config) (source, error), m sys.Moment, e extent) (p *pending, err error) {
	p = new(pending)
	p.base, err = ix.lookAt(c, current, func(t *table.Table) (err error) {
		p.delta, err = ix.diff(ctx, c, t, m, e)
		return err
	})
	return p, err
}

func (ix *Index) onDisk(c *Config) (source, error) {
	f, err := ix.open(c)
	return source{file: f}, err
}

// store writes an update and stamps it. It needs the writer lock.
//
// If no document differs, the stamp stays, unless it is below a document that
// the cache holds or lies in the future.
func (ix *Index) store(c *Config, p *pending) error {
	if p.built != nil || p.stale || p.misdated(c) {
		return ix.apply(c, p)
	}
	if p.writes() > 0 || p.newAnnex {
		if err := ix.patch(c, p, c.Token().mtime); !errors.Is(err, errRewrite) {
			return err
		}
	}
	return nil
}

func (p *pending) misdated(c *Config) bool {
	stamp := c.Token().mtime
	return stamp < p.newest || stamp > p.moment.Now
}

// memory is the table of a folder that cannot be written. It stands in for the
// file until someone else changes that.
type memory struct {
	*table.Table
	version uint64
	token   Token
}

func (ix *Index) remember(m *memory) {
	ix.mu.Lock()
	defer ix.mu.Unlock()
	if !ix.closed {
		ix.memory = m
	}
}

// inMemory is onDisk for a caller that cannot write.
func (ix *Index) inMemory(c *Config) (source, error) {
	ix.mu.Lock()
	m := ix.memory
	ix.mu.Unlock()
	if m != nil && m.version == c.Version && (m.token == c.Token() || c.offDisk) {
		if !m.Extras.Has(c.extras) {
			return source{}, lacksExtras(m.Extras)
		}
		return source{memory: m.Table}, nil
	}
	src, err := ix.onDisk(c)
	if errors.Is(err, fs.ErrPermission) {
		err = &unusable{reason: Missing, cause: err}
	}
	return src, err
}

// hold is store for a caller that cannot write: it returns the table as it should be.
func (ix *Index) hold(c *Config, p *pending) (source, error) {
	if p.built == nil && !p.stale {
		return p.base, nil
	}
	t, err := ix.updated(c, p)
	if err != nil {
		return source{}, err
	}
	ix.remember(&memory{t, c.Version, c.Token()})
	return source{memory: t}, nil
}
