package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"unicode/utf8"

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

// report prints a document's outcome. It returns only what must end the run.
func (d *derivation) report(o mddb.Outcome) error {
	_, failed := errors.AsType[commandError](o.Err)
	if o.Err != nil && !failed && !errors.Is(o.Err, mddb.ErrNotFound) {
		return o.Err
	}
	d.progress.Clear()
	if d.explain && !d.json && o.Reason != "" {
		fmt.Fprintln(os.Stderr, strings.TrimSuffix(render.Escape(o.Row.Key)+"\t"+o.Reason+"\t"+render.Escape(o.Dependency), "\t"))
	}
	if failed {
		d.failed++
	}
	if o.Err != nil {
		d.warn(render.Escape(o.Err.Error()))
		return nil
	}
	r := derivedRow{Key: o.Row.Key, Path: o.Row.Path, File: o.File}
	switch {
	case o.File != "" && !d.json:
		return nil
	case o.File != "":
	case utf8.Valid(o.Output):
		r.Output = new(string(o.Output))
	default:
		r.Base64 = o.Output
	}
	if d.explain {
		r.Reason, r.Dependency = o.Reason, o.Dependency
	}
	// After a run the next line may be long in coming, and no half line may stand where the bar is drawn.
	if err := render.JSON(d.out, r); err != nil || o.Reason == "" && d.progress == nil {
		return err
	}
	return d.out.Flush()
}
