package main

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/derived"
	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

// derivedRow has one of Output, Base64 and File.
type derivedRow struct {
	Key        string  `json:"key"`
	Path       string  `json:"path"`
	Output     *string `json:"output,omitempty"`
	Base64     []byte  `json:"output_base64,omitempty"` // JSON strings hold only UTF-8
	File       string  `json:"file,omitempty"`
	Reason     string  `json:"reason,omitempty"`
	Dependency string  `json:"dependency,omitempty"`
}

// finish delivers a document's outcome. It returns only what must end the run.
func (d *derivation) finish(i int, o derived.Outcome, failure error) (err error) {
	var line []byte
	_, failed := errors.AsType[commandError](failure)
	switch {
	case failure == nil:
		line, err = d.deliver(d.rows[i], o)
		if err != nil {
			return err
		}
	case errors.Is(failure, derived.ErrNoDocument):
		o.Reason = "" // nothing ran
	case !failed:
		return failure
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.explain && !d.json && o.Reason != "" {
		d.printReason(d.rows[i].Key, o)
	}
	if failure != nil {
		d.warn(render.Escape(failure.Error()))
	}
	if failed {
		d.failed++
	}
	d.warnUnstored(d.rows[i].Path, o.Unstored)
	if err = d.printInOrder(i, line); err == nil && o.Reason != "" {
		err = d.out.Flush() // the next may be long in coming
	}
	d.done++
	d.progress.Show(d.done, len(d.rows))
	return err
}

// deliver writes a result to its file, if there is one, and returns the line to print.
func (d *derivation) deliver(row mddb.Row, o derived.Outcome) ([]byte, error) {
	r := derivedRow{Key: row.Key, Path: row.Path}
	switch {
	case d.outDir != "":
		r.File = filepath.Join(d.outDir, row.Key+d.ext)
		if err := derived.WriteOutput(d.outDir, row.Key+d.ext, o.Output); err != nil || !d.json {
			return nil, err
		}
	case utf8.Valid(o.Output):
		r.Output = new(string(o.Output))
	default:
		r.Base64 = o.Output
	}
	if d.explain {
		r.Reason, r.Dependency = o.Reason, o.Dependency
	}
	var line bytes.Buffer
	err := render.JSON(&line, r)
	return line.Bytes(), err
}

func (d *derivation) printReason(key string, o derived.Outcome) {
	line := render.Escape(key) + "\t" + o.Reason
	if o.Dependency != "" {
		line += "\t" + render.Escape(o.Dependency)
	}
	d.progress.Clear()
	fmt.Fprintln(os.Stderr, line)
}

// warnUnstored tells of a store that fails just once, since it will for every document.
func (d *derivation) warnUnstored(path string, cause error) {
	switch {
	case errors.Is(cause, derived.ErrChanged):
		d.warn(render.Escape(fmt.Sprintf("%v, so the next run does %s again", cause, path)))
	case cause != nil && !d.toldUnstored:
		d.toldUnstored = true
		d.warn(render.Escape(fmt.Sprintf("results are not being stored, so the next run computes them again: %v", cause)))
	}
}

// printInOrder holds a line back until all the rows before it are done.
func (d *derivation) printInOrder(i int, line []byte) error {
	for d.waiting[i] = line; ; d.next++ {
		line, ok := d.waiting[d.next]
		if !ok {
			return nil
		}
		delete(d.waiting, d.next)
		if len(line) > 0 {
			d.progress.Clear()
			if _, err := d.out.Write(line); err != nil {
				return err
			}
			if d.progress != nil {
				_ = d.out.Flush() // no half line may stand where the bar is drawn; the error stays
			}
		}
	}
}

// printWaiting prints what a run that was cut short has finished.
func (d *derivation) printWaiting() {
	for _, i := range slices.Sorted(maps.Keys(d.waiting)) {
		_, _ = d.out.Write(d.waiting[i]) // the final Flush reports it
	}
}
