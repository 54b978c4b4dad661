// Command bench times mddb beside its peers and floors, and checks that they
// all give the same answer. docs/internals/performance.md explains the method.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// leastSize is the size below which ripgrep may find nothing, and so fail.
const leastSize = 300

// part is one job that is done on each folder, or on that of one shape.
type part struct {
	name string
	only *shape
	run  func(*bench, *folder)
}

// Those that edit documents come last, since the right answers are worked out once.
var parts = []part{
	{"commands", nil, (*bench).commands},
	{"library", nil, (*bench).library},
	{"growth", nil, (*bench).growth},
	{"storage", tickets, (*bench).storage},
	{"search", tickets, (*bench).search},
	{"changes", tickets, (*bench).changes},
	{"loop", tickets, (*bench).loop},
	{"editor", links, (*bench).editor},
	{"writes", tickets, (*bench).writes},
}

// bench is one run's settings, and what it has gathered for its summaries.
type bench struct {
	sizes         []int
	parts         []part
	shapes        []*shape
	rounds        int
	public, chart string

	scratch, mddb string
	summary       summary
}

func main() {
	log.SetFlags(0)
	defer exitOnFailure()
	if len(os.Args) > 1 && os.Args[1] == peakMode {
		printPeak(os.Args[2:])
		return
	}
	must(parseFlags()).run()
}

func parseFlags() (*bench, error) {
	b := &bench{sizes: []int{50_000}, parts: parts, shapes: shapes}
	flag.Func("sizes", "the `numbers` of tickets; the other shapes are in proportion (default 50000)", func(list string) error {
		b.sizes = nil
		for size := range strings.SplitSeq(list, ",") {
			n, err := strconv.Atoi(size)
			if err != nil || n < leastSize {
				return fmt.Errorf("%q is not a number of at least %d", size, leastSize)
			}
			b.sizes = append(b.sizes, n)
		}
		return nil
	})
	choiceFlag("parts", &b.parts, func(p part) string { return p.name })
	choiceFlag("shapes", &b.shapes, func(s *shape) string { return s.name })
	flag.IntVar(&b.rounds, "rounds", 5, "how often each contender is timed")
	flag.StringVar(&b.public, "public", "", "also time commands and derive on the eips.tar.gz, backlog.tar.gz and hugo-docs.tar.gz in this `folder`")
	flag.StringVar(&b.chart, "chart", "", "draw the commands of the part named changes, at the last size, into this SVG `file`")
	flag.Parse()
	hasChanges := slices.ContainsFunc(b.parts, func(p part) bool { return p.name == "changes" })
	switch {
	case flag.NArg() > 0:
		return nil, fmt.Errorf("%q is not a flag; see -help", flag.Arg(0))
	case b.rounds < 1:
		return nil, errors.New("-rounds must be at least 1")
	case b.chart != "" && (!hasChanges || !slices.Contains(b.shapes, tickets)):
		return nil, errors.New("-chart needs the part changes and the shape tickets")
	case b.public == "" && !slices.ContainsFunc(b.shapes, func(s *shape) bool { return len(b.partsFor(s)) > 0 }):
		return nil, errors.New("nothing to run: storage, search, changes, loop and writes need the shape tickets, and editor the shape links")
	}
	return b, nil
}

// choiceFlag defines a flag that narrows a list by name, and keeps its order.
func choiceFlag[T any](flagName string, chosen *[]T, name func(T) string) {
	all := *chosen
	var known []string
	for _, item := range all {
		known = append(known, name(item))
	}
	flag.Func(flagName, "some of these `names`, or none: "+strings.Join(known, ",")+" (default all)", func(list string) error {
		asked := strings.Split(list, ",")
		for _, one := range asked {
			if one != "none" && !slices.Contains(known, one) {
				return fmt.Errorf("%q is not one of them", one)
			}
		}
		*chosen = slices.DeleteFunc(slices.Clone(all), func(item T) bool { return !slices.Contains(asked, name(item)) })
		return nil
	})
}

func (b *bench) partsFor(s *shape) []part {
	return slices.DeleteFunc(slices.Clone(b.parts), func(p part) bool { return p.only != nil && s != p.only })
}

func (b *bench) run() {
	b.scratch = must(os.MkdirTemp("", "mddb-bench"))
	defer cleanUp(func() error { return os.RemoveAll(b.scratch) })
	b.mddb = b.build("../cmd/mddb")
	for _, size := range b.sizes {
		b.summary = summary{}
		for _, s := range b.shapes {
			b.onShape(s, size)
		}
		b.summary.print()
	}
	if b.public != "" {
		b.onPublicFolders(b.public)
	}
}

// build builds a command as the release script does.
func (b *bench) build(pkg string) string {
	path := filepath.Join(b.scratch, filepath.Base(pkg))
	cmd := exec.Command("go", "build", "-o", path, pkg)
	cmd.Env, cmd.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	check(cmd.Run())
	return path
}

func (b *bench) onShape(s *shape, size int) {
	chosen := b.partsFor(s)
	if len(chosen) == 0 {
		return
	}
	f := b.newFolder(s, size*s.percent/100)
	for _, p := range chosen {
		b.runPart(p, f)
	}
	f.remove()
}

func (b *bench) runPart(p part, f *folder) {
	defer nameFailure(f.String() + ": " + p.name)
	p.run(b, f)
}
