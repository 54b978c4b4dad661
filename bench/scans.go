package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/mddb"
	"github.com/mddb-go/mddb/schema"
	"github.com/mddb-go/mddb/slotcache"
)

// scans races one query, in this process, for keys only.
func (b *bench) scans(f *folder) (err error) {
	ctx := context.Background()
	declared, err := schema.Load(f.schema)
	if err != nil {
		return err
	}
	db, err := mddb.Open(ctx, f.dir, mddb.Options{Schema: declared})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	cache, err := slotcache.Open(filepath.Join(f.dir, ".cache"), slotcache.Options{Adopt: true, ReadOnly: true, ExternalLock: true})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, cache.Close()) }()
	loop, err := bareLoop(cache)
	if err != nil {
		return err
	}
	sqlite, err := newSQLite(filepath.Join(f.dir, ".sqlite"), f.tickets)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, sqlite.Close()) }()
	bolt, err := newBolt(filepath.Join(f.dir, ".bolt"), boltRecords(f.tickets))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, bolt.Close()) }()

	q := mddb.Query{Where: mddb.And(mddb.Eq("status", "open"), mddb.Eq("assignee", "user7")), KeysOnly: true, Cached: true}
	filter := func() ([]string, error) {
		res, err := db.Filter(ctx, q)
		if err != nil {
			return nil, err
		}
		keys := make([]string, len(res.Rows))
		for i, row := range res.Rows {
			keys[i] = row.Key
		}
		return keys, nil
	}
	change := func() error {
		path := f.path(f.tickets[0].key)
		if err := edit(path, path); err != nil {
			return err
		}
		_, err := db.Refresh(ctx)
		return err
	}
	const repeat = 21
	r := &race{fmt.Sprintf("In process, %d tickets", len(f.tickets)), []*contender{
		{name: "Filter", run: filter, want: f.matches, repeat: repeat},
		{name: "Filter, first after a change", before: change, run: filter, want: f.matches},
		{name: "floor: a bare loop over the slots", run: loop, want: f.matches, repeat: repeat},
		{name: "bbolt, scan", run: bolt.scan, want: f.matches, repeat: repeat},
		{name: "SQLite, scan", run: sqlite.scan, want: f.matches, repeat: repeat},
		{name: "SQLite, covering index", run: sqlite.indexed, want: f.matches, repeat: repeat},
	}}
	return r.run(b.rounds)
}

// bareLoop returns the query written by hand for this cache, on one core.
func bareLoop(cache *slotcache.Cache) (func() ([]string, error), error) {
	var shape table.Shape
	var status, assignee int
	err := cache.View(func(v *slotcache.View) error {
		data, err := v.Annex()
		if err != nil {
			return err
		}
		_, crc := table.ParseUserData(v.Header().UserData)
		annex, err := table.ParseAnnex(data, crc)
		if err != nil {
			return err
		}
		shape = table.Shape{KeySize: v.Header().KeySize, IndexSize: v.Header().IndexSize}
		status, assignee = shape.CellsAt()+annex.Layout.Cell("status").Offset, shape.CellsAt()+annex.Layout.Cell("assignee").Offset
		return nil
	})
	const open, user7 = table.TagInline, string(rune(table.TagText+5)) + "user7"
	return func() (keys []string, err error) {
		err = cache.View(func(v *slotcache.View) error {
			keys = nil
			for slots, size := v.Slots(), shape.SlotSize(); len(slots) > 0; slots = slots[size:] {
				if slots[status] == open && string(slots[assignee:assignee+len(user7)]) == user7 && table.Live(slots) {
					keys = append(keys, string(shape.Key(slots)))
				}
			}
			return nil
		})
		return keys, err
	}, err
}
