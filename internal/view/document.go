package view

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/value"
)

// Suffix ends the name of a base's file.
const Suffix = ".base"

// InDocument returns the views that a document shows, in its order: those of its base code blocks,
// and of the bases that it embeds. read is given the target of such an embed.
func InDocument(path string, file []byte, read func(target string) ([]View, error)) ([]View, error) {
	text, err := header.Body(file)
	if err != nil {
		return nil, value.FaultsIn(path, err)
	}
	blocks, err := new(body.Outliner).Code([]byte(text), "base")
	links, linkErr := link.ListLabelled(file)
	if err := cmp.Or(err, linkErr); err != nil {
		return nil, value.FaultsIn(path, err)
	}
	byLine := map[int][]View{}
	lines := body.Lines{Text: text, First: header.BodyLine(file)}
	for _, block := range slices.DeleteFunc(blocks, func(lines []body.Span) bool { return len(lines) == 0 }) {
		var code []byte
		for _, line := range block {
			code = append(code, text[line.Start:line.End]...)
		}
		line := lines.At(block[0].Start)
		byLine[line], err = Parse(path, line, code)
		if err != nil {
			return nil, err
		}
	}
	for _, l := range links {
		target, name, _ := strings.Cut(l.Target, "#")
		if !strings.HasSuffix(target, Suffix) || !l.IsEmbed {
			continue
		}
		views, err := read(target)
		if name != "" && err == nil {
			views, err = only(views, name)
		}
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", path, l.Line, err)
		}
		byLine[l.Line] = append(byLine[l.Line], views...)
	}
	var all []View
	for _, line := range slices.Sorted(maps.Keys(byLine)) {
		all = append(all, byLine[line]...)
	}
	return all, nil
}

func only(views []View, name string) ([]View, error) {
	v, err := Choose(views, name)
	return []View{v}, err
}

// Names returns what each view is called. One with no name, or with that of an earlier one, goes by its place, from 1.
func Names(views []View) (names []string) {
	taken := map[string]bool{}
	for i, v := range views {
		if v.Name == "" || taken[v.Name] {
			v.Name = strconv.Itoa(i + 1)
		}
		for taken[v.Name] {
			v.Name += "."
		}
		names, taken[v.Name] = append(names, v.Name), true
	}
	return names
}

// Choose returns the view with a name, in any letter case if none has that very one, or the first for "".
func Choose(views []View, name string) (View, error) {
	names := Names(views)
	at := slices.Index(names, cmp.Or(name, names[0]))
	if at < 0 {
		at = slices.IndexFunc(names, func(other string) bool { return value.SameName(name, other) })
	}
	if at < 0 {
		for i := range names {
			names[i] = strconv.Quote(names[i])
		}
		return View{}, refusal(fmt.Errorf("there is no view %q, only %s", name, strings.Join(names, ", ")))
	}
	chosen := views[at]
	chosen.Name = names[at]
	return chosen, nil
}
