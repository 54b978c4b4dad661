package main

import (
	"os"
	"path/filepath"
	"strings"
)

// onPublicFolders races commands on real folders, with no schema.
func (b *bench) onPublicFolders(archives string) {
	for _, p := range []struct{ name, query, pattern string }{
		{"eips", "status=Final", "^status: Final$"},
		{"backlog", "priority=high", "^priority: high$"},
		{"hugo-docs", "weight=10", "^weight: 10$"},
	} {
		program("", "tar", "-xzf", filepath.Join(archives, p.name+".tar.gz"), "-C", b.scratch).run()
		program(b.scratch, "sync", "-f", ".").run()
		dir := filepath.Join(b.scratch, p.name)
		// The pattern would also match in a body, so the right answer comes from one
		// that is slower, and looks only at the header.
		inHeader := `\A---\n(?:(?:[^-\n].*|-[^-\n].*)?\n)*?` + p.pattern
		want := program(dir, "rg", "-lU", inHeader, ".").output()
		for i, path := range want {
			want[i] = strings.TrimSuffix(strings.TrimPrefix(path, "./"), ".md")
		}
		raceAndPrint("Commands: "+p.name, b.rounds,
			program(dir, "rg", "-l", "-m1", p.pattern, ".").named("ripgrep").unchecked(),
			program(dir, b.mddb, "rebuild"),
			program(dir, b.mddb, "filter", p.query).wanting(anyOrder(want)),
			program(dir, b.mddb, "filter", "--cached", p.query).wanting(anyOrder(want)))
	}
	b.derive(filepath.Join(b.scratch, "eips"))
}

// derive renders a folder to HTML.
func (b *bench) derive(dir string) {
	renderer := b.build("./render")
	out := filepath.Join(b.scratch, "html")
	render := program(dir, b.mddb, "derive", "html", "--out", out, "--ext", ".html", "--", renderer).run
	contenders := []*contender{
		{name: "warm", before: render, run: render},
		{name: "after one edit", run: render, before: func() {
			f := must(os.OpenFile(filepath.Join(dir, "eip-1.md"), os.O_WRONLY|os.O_APPEND, 0))
			defer cleanUp(f.Close)
			must(f.WriteString("\nOne more line.\n"))
		}},
		{name: "cold", run: render, before: func() {
			check(os.RemoveAll(out))
			check(os.RemoveAll(filepath.Join(dir, ".derived")))
		}},
	}
	raceAndPrint("mddb derive, eips", min(b.rounds, 5), contenders...)
}
