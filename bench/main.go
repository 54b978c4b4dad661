// Command bench times mddb beside its peers and floors, after checking that
// they all give the same answer. docs/performance.md explains the method.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
)

// bench is one run's settings, and the programs that it built.
type bench struct {
	rounds       int
	scratch      string
	mddb, render string
}

func main() {
	log.SetFlags(0)
	if len(os.Args) > 1 && os.Args[1] == peakMode {
		printPeak(os.Args[2:])
		return
	}
	sizes := flag.String("sizes", "1000,10000,100000", "the numbers of tickets")
	rounds := flag.Int("rounds", 11, "how often each contender is timed")
	public := flag.String("public", "", "a folder with eips.tar.gz, backlog.tar.gz and hugo-docs.tar.gz")
	chart := flag.String("chart", "", "draw the commands' times on 100,000 tickets, or the last size, into this SVG file")
	flag.Parse()
	if err := run(strings.Split(*sizes, ","), *rounds, *public, *chart); err != nil {
		log.Fatal(err)
	}
}

func run(sizes []string, rounds int, public, chart string) (err error) {
	b := &bench{rounds: rounds}
	b.scratch, err = os.MkdirTemp("", "mddb-bench")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.scratch)) }()
	b.mddb, err = b.build("../cmd/mddb")
	if err != nil {
		return err
	}
	b.render, err = b.build("./render")
	if err != nil {
		return err
	}
	var charted *race
	for _, size := range sizes {
		n, err := strconv.Atoi(size)
		if err != nil || n < 1 {
			return fmt.Errorf("-sizes: %q is no number of tickets", size)
		}
		commands, err := b.onTickets(n)
		if err != nil {
			return err
		}
		if charted == nil || n <= 100_000 {
			charted = commands
		}
	}
	if public != "" {
		if err := b.onPublicFolders(public); err != nil {
			return err
		}
	}
	if chart != "" {
		return os.WriteFile(chart, charted.chart(), 0o666)
	}
	return nil
}

// build builds a command as the release script does.
func (b *bench) build(pkg string) (string, error) {
	path := filepath.Join(b.scratch, filepath.Base(pkg))
	cmd := exec.Command("go", "build", "-o", path, pkg)
	cmd.Env, cmd.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	return path, cmd.Run()
}

func (b *bench) onTickets(n int) (*race, error) {
	f, err := writeTickets(filepath.Join(b.scratch, "tickets"), n)
	if err != nil {
		return nil, err
	}
	commands, err := b.commands(f)
	if err != nil {
		return nil, err
	}
	for _, next := range []func(*folder) error{b.memory, b.scans, b.storage} {
		if err := next(f); err != nil {
			return nil, err
		}
	}
	return commands, os.RemoveAll(f.dir)
}
