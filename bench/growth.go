package main

import "strconv"

// growth sets a folder beside one of a tenth its size.
func (b *bench) growth(large *folder) {
	small := b.newFolder(large.shape, len(large.documents)/10)
	q := large.queries[0]
	rows := []struct {
		name         string
		small, large *contender
	}{
		{"`rebuild`", b.rebuild(small), b.rebuild(large)},
		{"`filter`", b.filter(small, q), b.filter(large, q)},
		{"`filter --cached`", b.filter(small, q, "--cached"), b.filter(large, q, "--cached")},
	}
	var contenders []*contender
	for _, row := range rows {
		contenders = append(contenders, row.small, row.large)
	}
	race(b.rounds, contenders...)
	smallPeak, smallCache := b.memory(small)
	largePeak, largeCache := b.memory(large)
	printHeading("Growth: "+large.name, strconv.Itoa(len(small.documents)), strconv.Itoa(len(large.documents)), "Ratio")
	for _, row := range rows {
		printRow(row.name, spell(row.small.median()), spell(row.large.median()), figure(row.large.over(row.small)))
	}
	printRow("`rebuild`'s peak memory", figure(smallPeak)+" MB", figure(largePeak)+" MB", figure(largePeak/smallPeak))
	printRow("the cache's size", figure(smallCache)+" MB", figure(largeCache)+" MB", figure(largeCache/smallCache))
	small.remove()
}
