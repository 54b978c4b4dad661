package main

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

// onPublicFolders races commands on real folders, with no schema.
func (b *bench) onPublicFolders(archives string) error {
	for _, p := range []struct{ name, query, pattern string }{
		{"eips", "status=Final", "^status: Final$"},
		{"backlog", "priority=high", "^priority: high$"},
		{"hugo-docs", "weight=10", "^weight: 10$"},
	} {
		if _, err := process("", "tar", "-xzf", filepath.Join(archives, p.name+".tar.gz"), "-C", b.scratch)(); err != nil {
			return err
		}
		syscall.Sync()
		dir := filepath.Join(b.scratch, p.name)
		// The pattern would also match in a body, so the right answer comes from one
		// that is slower, and looks only at the header.
		inHeader := `\A---\n(?:(?:[^-\n].*|-[^-\n].*)?\n)*?` + p.pattern
		want, err := process(dir, "rg", "-lU", inHeader, ".")()
		if err != nil {
			return err
		}
		for i, path := range want {
			want[i] = strings.TrimSuffix(strings.TrimPrefix(path, "./"), ".md")
		}
		slices.Sort(want)
		r := &race{"Commands, " + p.name, []*contender{
			{name: "ripgrep", run: silently(process(dir, "rg", "-l", "-m1", p.pattern, ".")), repeat: 5},
			{name: "mddb rebuild", run: process(dir, b.mddb, "rebuild")},
			{name: "mddb filter", run: process(dir, b.mddb, "filter", p.query), want: want, repeat: 5},
			{name: "mddb filter --cached", run: process(dir, b.mddb, "filter", "--cached", p.query), want: want, repeat: 5},
		}}
		if err := r.run(b.rounds); err != nil {
			return err
		}
	}
	return b.derive(filepath.Join(b.scratch, "eips"))
}

// derive renders a folder to HTML.
func (b *bench) derive(dir string) error {
	out := filepath.Join(b.scratch, "html")
	render := silently(process(dir, b.mddb, "derive", "html", "--out", out, "--ext", ".html", "--", b.render))
	r := &race{"mddb derive, eips", []*contender{
		{name: "warm", before: untimed(render), run: render},
		{name: "after one edit", run: render, before: func() error {
			f, err := os.OpenFile(filepath.Join(dir, "eip-1.md"), os.O_WRONLY|os.O_APPEND, 0)
			if err != nil {
				return err
			}
			_, err = f.WriteString("\nOne more line.\n")
			return errors.Join(err, f.Close())
		}},
		{name: "cold", run: render, before: func() error {
			return errors.Join(os.RemoveAll(out), os.RemoveAll(filepath.Join(dir, ".derived")))
		}},
	}}
	return r.run(min(b.rounds, 5))
}
