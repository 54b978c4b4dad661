package main

import (
	"fmt"
	"os"
	"strings"
)

// mostInBulk is the size of a bulk write, unless that is over a fifth of the tickets.
const mostInBulk = 10_000

// writes races durable edits to tickets: one against a fresh query, and many against sed.
func (b *bench) writes(f *folder) {
	fresh := b.filter(f, f.queries[0])
	// Each turn starts with nothing left to write back, and a current cache.
	catchUp := func() {
		f.sync()
		fresh.run()
	}
	t := &retitler{f: f, before: catchUp}
	one := t.contender("mddb set, one ticket", 1, func(title string) []string {
		return []string{b.mddb, "set", f.documents[0].key, "title=" + title}
	})
	raceAndPrint("One write: "+f.String(), b.rounds, fresh.named("mddb filter").around(catchUp, nil), one)

	count := min(mostInBulk, len(f.documents)/5)
	setWhere := func(count int) *contender {
		return t.contender(fmt.Sprintf("mddb set --where, %d tickets", count), count, func(title string) []string {
			return []string{b.mddb, "set", "--where", "file.key<" + f.documents[count].key, "title=" + title}
		})
	}
	// sed is handed the names, where mddb has to find its documents.
	sed := t.contender("sed -i and sync -f", count, func(title string) []string {
		argv := []string{"sh", "-c", `sed -i "$@" && sync -f .`, "sh", "2s/^title: .*/title: " + title + "/"}
		for _, d := range f.documents[:count] {
			argv = append(argv, d.key+f.suffix)
		}
		return argv
	})
	raceAndPrint(fmt.Sprintf("%d writes: %s", count, f), b.rounds, sed, setWhere(count), setWhere(count/10))
}

// retitler gives each run a title that no ticket has yet, so that none can skip its work.
type retitler struct {
	f      *folder
	before func()
	runs   int
}

// contender runs a command that should give the first count tickets a title.
// Its answer is the tickets that then have it, of those and the next.
func (t *retitler) contender(name string, count int, command func(title string) []string) *contender {
	var keys []string
	for _, d := range t.f.documents[:count+1] {
		keys = append(keys, d.key)
	}
	var title string
	var next *contender
	return &contender{
		name: name, want: anyOrder(keys[:count]),
		before: func() {
			t.runs++
			title = fmt.Sprint("run", t.runs)
			next = program(t.f.dir, command(title)...)
			t.before()
		},
		run: func() { next.run() },
		answer: func() (retitled []string) {
			for _, key := range keys {
				data := must(os.ReadFile(t.f.path(key)))
				if strings.HasPrefix(string(data), "---\ntitle: "+title+"\n") {
					retitled = append(retitled, key)
				}
			}
			return retitled
		},
	}
}
