package main

import (
	"fmt"
	"os"
	"strconv"

	"golang.org/x/term"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

// Of the documents that a query skips, so many are named, with so many faults each.
const (
	namedDocuments = 5
	namedFaults    = 3
)

func screen(f *os.File) render.Screen {
	fd := int(f.Fd())
	if !term.IsTerminal(fd) {
		return render.Screen{}
	}
	width, _, err := term.GetSize(fd)
	if err != nil || width <= 0 {
		width = 80
	}
	return render.Screen{Width: width, Color: os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"}
}

func (a *app) table(heading []string, rows [][]string) { screen(os.Stdout).Table(a.out, heading, rows) }

// print writes a result as JSON if that was asked for, and else calls text.
func (a *app) print(result any, text func()) error {
	if a.json {
		return render.JSON(a.out, result)
	}
	text()
	return nil
}

func (a *app) warn(message string) {
	a.progress.Clear()
	fmt.Fprintln(os.Stderr, "mddb: "+render.EscapeLines(message))
}

// warnOf reports what a query left out, and its warnings.
func (a *app) warnOf(skipped mddb.Faults, warnings ...string) {
	documents := byPath(skipped)
	for _, faults := range documents[:min(len(documents), namedDocuments)] {
		for _, f := range faults[:min(len(faults), namedFaults)] {
			a.warn("skipped " + render.Escape(f.Error()))
		}
	}
	if more := len(documents) - namedDocuments; more > 0 {
		a.warn(fmt.Sprintf("skipped %d more, %d in all; `mddb check` lists them", more, len(documents)))
	}
	for _, warning := range warnings {
		a.warn(render.Escape(warning))
	}
}

// warnAfterRows is warnOf for an answer that has been printed, so that the warnings come last, where they are seen.
func (a *app) warnAfterRows(skipped mddb.Faults, warnings ...string) {
	_ = a.out.Flush() // the final Flush reports the error
	a.warnOf(skipped, warnings...)
}

// byPath groups faults, which come in order, by document.
func byPath(faults mddb.Faults) (groups []mddb.Faults) {
	for i, f := range faults {
		if i == 0 || f.Path != faults[i-1].Path {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], f)
	}
	return groups
}

func (a *app) changeTable(changes []mddb.Change) {
	rows := make([][]string, len(changes))
	for i, c := range changes {
		rows[i] = []string{c.Key, string(c.Reason)}
	}
	a.table([]string{"key", "change"}, rows)
}

var rebuildReasons = map[string]string{
	"missing":     "there is no cache",
	"corrupt":     "the cache is damaged",
	"invalidated": "the cache was invalidated",
	"schema":      "the schema or the settings changed",
	"full":        "the cache has no room, or too much that is dead or spilled",
}

func (a *app) printReport(r *mddb.Report) error {
	result := struct {
		Changes []mddb.Change `json:"changes"`
		Rebuild *string       `json:"rebuild"`
	}{Changes: r.Changes}
	if r.Rebuild != "" {
		result.Rebuild = &r.Rebuild
	}
	return a.print(result, func() {
		a.changeTable(r.Changes)
		if r.Rebuild != "" {
			fmt.Fprintf(a.out, "rebuild: %s (%s)\n", r.Rebuild, rebuildReasons[r.Rebuild])
		}
	})
}

// count spells a number of things.
func count(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return strconv.Itoa(n) + " " + thing
}

// labelledTable is table for a report that is of no use without its heading.
func (a *app) labelledTable(heading []string, rows [][]string) {
	if screen(os.Stdout).Width == 0 {
		rows = append([][]string{heading}, rows...)
	}
	a.table(heading, rows)
}
