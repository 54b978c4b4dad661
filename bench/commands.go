package main

import (
	"os"
	"strconv"
)

// commands races whole processes, start-up included, against ripgrep.
func (b *bench) commands(f *folder) {
	ripgrep, rebuild := f.ripgrep(), b.rebuild(f)
	var index *contender
	if f.shape == links {
		index = b.linkIndex(f)
	}
	contenders := []*contender{ripgrep, rebuild, index}
	fresh, cached := map[query]*contender{}, map[query]*contender{}
	for _, q := range f.queries {
		fresh[q], cached[q] = b.filter(f, q), b.filter(f, q, "--cached")
		contenders = append(contenders, fresh[q], cached[q])
	}
	race(b.rounds, contenders...)
	printHeading("Commands (× ripgrep): "+f.String(), "Lines", "Fresh", "`--cached`")
	printRow("ripgrep", strconv.Itoa(len(f.found)), spell(ripgrep.median()), "")
	printRow("`rebuild`", "", beside(rebuild, ripgrep), "")
	if index != nil {
		printRow(index.name, strconv.Itoa(len(index.want.lines)), beside(index, ripgrep), "")
	}
	for _, q := range f.queries {
		printRow(q.String(), strconv.Itoa(len(f.answers[q].lines)), beside(fresh[q], ripgrep), beside(cached[q], ripgrep))
	}
}

// linkIndex asks for backlinks of a cache that holds no links yet.
func (b *bench) linkIndex(f *folder) *contender {
	dropLinks := func() {
		// A rebuild over a cache that has links would keep them.
		check(os.Remove(f.cachePath()))
		b.rebuild(f).run()
	}
	return b.filter(f, f.queries[0]).named("building the link index").around(dropLinks, nil)
}
