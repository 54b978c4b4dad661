package table

import (
	"bytes"
	"hash/crc32"
	"path/filepath"
	"slices"
	"testing"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/value"
)

// everyKindOfCell is a layout as the annex spells it.
const everyKindOfCell = `{"open": true, "cells": [
	{"name": "g", "type": "general", "width": 12},
	{"name": "e", "type": "enum", "width": 1, "enum": [{"Kind": 4, "Text": "open"}, {"Kind": 3, "Text": "2"}]},
	{"name": "l", "type": "enum-list", "width": 4, "enum": [{"Kind": 4, "Text": "a"}, {"Kind": 2, "Text": "true"}]},
	{"name": "i", "type": "integer", "width": 9},
	{"name": "d", "type": "date", "width": 5},
	{"name": "t", "type": "date-time", "width": 15},
	{"name": "o", "type": "object", "width": 1, "members": [{"name": "m", "type": "general", "width": 6}]}]}`

// FuzzAnnex parses any bytes under a checksum that holds, and decodes any cells
// with the layout that comes out. A cache may arrive with a cloned folder.
func FuzzAnnex(f *testing.F) {
	l, err := UnmarshalLayout([]byte(everyKindOfCell))
	if err != nil {
		f.Fatal(err)
	}
	seed, _ := (&Annex{
		Suffixes: folder.Markdown, Layout: l, PlannedSpills: 1, PlannedLive: 300,
		Folders: []folder.Folder{{Path: ".", Fingerprint: 7}, {Path: "a/b"}},
		Strays:  []folder.Stray{{Path: "c", Cause: "cannot list the folder"}},
	}).Marshal()
	for tag := range byte(12) {
		f.Add(seed[:len(seed)-4], []byte{tag})
		f.Add(seed[:len(seed)-4], []byte{tag, 1, TagInline, 0xff})
	}
	f.Fuzz(func(t *testing.T, body, pattern []byte) {
		crc := crc32.Checksum(body, castagnoli())
		sealed := le.AppendUint32(slices.Clone(body), crc)
		a, err := ParseAnnex(sealed, crc)
		if err != nil {
			return
		}
		sealed[len(body)-1] ^= 1
		if _, err := ParseAnnex(sealed, crc); err == nil {
			t.Error("a wrong checksum passed")
		}
		for _, folder := range a.Folders {
			if !filepath.IsLocal(folder.Path) {
				t.Errorf("a sweep would be led to %q", folder.Path)
			}
		}
		written, crc := a.Marshal()
		again, err := ParseAnnex(written, crc)
		if err != nil {
			t.Fatalf("written again, it is refused: %v", err)
		}
		if rewritten, _ := again.Marshal(); !bytes.Equal(written, rewritten) || again.Layout.Size != a.Layout.Size {
			t.Errorf("it was written as\n%q\nand then as\n%q", written, rewritten)
		}
		decodeAnyCells(t, a.Layout, pattern)
	})
}

// decodeAnyCells fills cells with a pattern. They have no spare capacity, so a read past them panics.
func decodeAnyCells(t *testing.T, l *Layout, pattern []byte) {
	cells := make([]byte, l.Size)
	for at := 0; at < len(cells) && len(pattern) > 0; at += len(pattern) {
		copy(cells[at:], pattern)
	}
	lasting, transient := Decoder{}, Decoder{Transient: true}
	spilled, _ := cut(pattern)
	fields := lasting.fields(l, cells, spilled)
	fields.GoMap()
	l.Walk(func(path string, c *Cell) {
		transient.Reset()
		a, inlineA := lasting.Cell(c, cells)
		b, inlineB := transient.Cell(c, cells)
		if inlineA != inlineB || inlineA && !sameValue(a, b) {
			t.Errorf("%s decodes as %v and, transiently, as %v", path, a, b)
		}
	})
}

func sameValue(a, b value.Value) bool {
	return a.Kind == b.Kind && a.Name == b.Name && a.Text == b.Text && slices.EqualFunc(a.Items, b.Items, sameValue)
}
