package main

import (
	"bytes"
	"os"
	"path/filepath"
)

// changes follows one query on the tickets through edits and a watcher, beside the floors.
func (b *bench) changes(f *folder) {
	q, path := f.queries[0], f.path(f.middleKey())
	inPlace := func() { edit(path, path) }
	byRename := func() { edit(path, path+"~") }
	w := &watcher{dir: f.dir, argv: []string{b.mddb, "watch"}}
	defer cleanUp(w.stop)
	contenders := []*contender{
		f.ripgrep(),
		{name: "floor: read every file", run: f.readAll},
		b.rebuild(f),
		{name: "floor: stat every file", run: f.statAll},
		b.filter(f, q).named("mddb filter").around(b.filter(f, q).run, nil),
		b.filter(f, q).named("mddb filter, after one edit").around(inPlace, nil),
		b.filter(f, q).named("mddb filter, after one save by rename").around(byRename, nil),
		b.filter(f, q).named("mddb filter, beside a watcher").around(w.start, func() { check(w.stop()) }),
		b.filter(f, q, "--cached").named("mddb filter --cached"),
		program(f.dir, b.mddb, "version").named("floor: mddb version").unchecked(),
	}
	title := "Commands: " + f.String()
	raceAndPrint(title, b.rounds, contenders...)
	if b.chart != "" {
		check(os.WriteFile(b.chart, chart(title, contenders), 0o666))
	}
	b.besideBolt(f)
}

// besideBolt sets a long-lived DB beside a scan of bbolt.
func (b *bench) besideBolt(f *folder) {
	h := &handle{f: f}
	h.open()
	defer cleanUp(h.close)
	bolt := newBolt(filepath.Join(f.home, "tickets.bolt"), boltRecords(f.documents))
	defer cleanUp(bolt.Close)
	again := h.contender(f.queries[0])
	raceAndPrint("In process: "+f.String(), b.rounds, again.named("Filter, again"), bolt.contender().wanting(again.want))
}

// edit changes a ticket's header, but not whether it matches, by way of the file at via.
func edit(path, via string) {
	data := must(os.ReadFile(path))
	digit := bytes.Index(data, []byte("priority: ")) + len("priority: ")
	data[digit] = '0' + (data[digit]-'0'+1)%5
	check(os.WriteFile(via, data, 0o666))
	if via != path {
		check(os.Rename(via, path))
	}
}
