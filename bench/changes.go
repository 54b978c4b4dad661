package main

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
)

// changes follows one query on the tickets through edits and a watcher, beside the floors.
func (b *bench) changes(f *folder) error {
	q, path := f.queries[0], f.path(f.documents[len(f.documents)/2].key)
	inPlace := func() error { return edit(path, path) }
	byRename := func() error { return edit(path, path+"~") }
	w := &watcher{dir: f.dir, argv: []string{b.mddb, "watch"}}
	contenders := []*contender{
		f.ripgrep(),
		{name: "floor: read every file", run: f.readAll},
		b.rebuild(f),
		{name: "floor: stat every file", run: f.statAll},
		b.filter(f, q).named("mddb filter").around(b.filter(f, q).run, nil),
		b.filter(f, q).named("mddb filter, after one edit").around(inPlace, nil),
		b.filter(f, q).named("mddb filter, after one save by rename").around(byRename, nil),
		b.filter(f, q).named("mddb filter, beside a watcher").around(w.start, w.stop),
		b.filter(f, q, "--cached").named("mddb filter --cached"),
		program(f.dir, b.mddb, "version").named("floor: mddb version").unchecked(),
	}
	title := "Commands: " + f.String()
	err := raceAndPrint(title, b.rounds, contenders...)
	err = errors.Join(err, w.stop())
	if err == nil && b.chart != "" {
		err = os.WriteFile(b.chart, chart(title, contenders), 0o666)
	}
	if err != nil {
		return err
	}
	return b.changesInProcess(f, inPlace)
}

// changesInProcess shows what an edit costs a long-lived DB, which must group some rows anew.
func (b *bench) changesInProcess(f *folder, change func() error) (err error) {
	h := &handle{dir: f.dir}
	if err := h.open(); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, h.close()) }()
	records, err := boltRecords(f.documents)
	if err != nil {
		return err
	}
	bolt, err := newBolt(filepath.Join(f.home, "tickets.bolt"), records)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, bolt.Close()) }()
	q := f.queries[0]
	again, err := h.contender(q)
	if err != nil {
		return err
	}
	again.want = f.answers[q]
	changed := *again
	changed.before = func() error {
		if err := change(); err != nil {
			return err
		}
		_, err := h.db.Refresh(context.Background())
		return err
	}
	return raceAndPrint("In process: "+f.String(), b.rounds,
		again.named("Filter, again"), changed.named("Filter, first after a change"), bolt.contender().wanting(again.want))
}

// edit changes a ticket's header, but not whether it matches, by way of the file at via.
func edit(path, via string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	digit := bytes.Index(data, []byte("priority: ")) + len("priority: ")
	data[digit] = '0' + (data[digit]-'0'+1)%5
	if err := os.WriteFile(via, data, 0o666); err != nil || via == path {
		return err
	}
	return os.Rename(via, path)
}
