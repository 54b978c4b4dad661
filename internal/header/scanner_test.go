package header

import (
	"fmt"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

// checkScanner holds the scanner equal to the general path, and reports whether
// it read doc itself.
func checkScanner(t *testing.T, doc []byte) bool {
	t.Helper()
	var h head
	if err := h.locate(doc, true); err != nil || h.dialect == nil || h.dialect.syntax != yamlSyntax {
		return false
	}
	src, err := h.source()
	if err != nil {
		return false
	}
	general, err := readYAML(src)
	checkValidYAMLStands(t, src, general, err)
	var s scanner
	if !s.scan(src) {
		return false
	}
	got, want := fmt.Sprintf("%+v %+v", s.fields(), s.warnings), fmt.Sprintf("%+v %+v", general.Fields.Items, general.Warnings)
	if err != nil || got != want {
		t.Fatalf("%q:\nscanner %s\ngeneral %s, %v", src.text, got, want, err)
	}
	return true
}

// checkValidYAMLStands holds leniency to what the library refuses, and to the
// few forms that it is known to misread.
func checkValidYAMLStands(t *testing.T, src source, r Header, err error) {
	t.Helper()
	if err != nil || len(r.Warnings) == 0 || yaml.Unmarshal([]byte(src.text), new(yaml.Node)) != nil {
		return
	}
	m, _ := newMasker(src)
	for _, mask := range m.masks {
		if mask.lenient && !strings.ContainsAny(mask.text, "[{!|>?") && mask.text[0] != '*' {
			t.Fatalf("%q is valid YAML, yet %q is read leniently", src.text, mask.text)
		}
	}
}

func TestScannerEqualsGeneralPath(t *testing.T) {
	headers := runs(15_000)
	g, scanned := newGenerator(), 0
	for range headers {
		if checkScanner(t, []byte(g.damaged())) {
			scanned++
		}
	}
	if scanned < headers/3 {
		t.Errorf("the scanner read only %d of %d headers, so the test shows little", scanned, headers)
	}
}

func FuzzScanner(f *testing.F) {
	g := newGenerator()
	for range 30 {
		f.Add([]byte(g.damaged()), uint16(g.IntN(50)))
		f.Add([]byte(g.document()), uint16(g.IntN(50)))
	}
	f.Fuzz(func(t *testing.T, doc []byte, cut uint16) {
		checkScanner(t, doc)
		whole, err := parse(string(doc))
		if err != nil {
			checkError(t, err)
		}
		got := describe(new(Parser).Parse(doc[:min(int(cut), len(doc))], false))
		if want := describe(whole, err); got != want && got != ErrShort.Error() {
			t.Fatalf("cut at %d:\n got %s\nwant %s", cut, got, want)
		}
	})
}

const ticket = `---
title: cache index lock retry parser
status: in_progress
priority: 3
blocked: false
assignee: user17
tags: [bug, perf]
created: 2026-03-14T10:00:00Z
---
# Ticket

cache index lock retry parser editor agent schema commit crash slot query
`

func TestEverydayHeaderAllocatesOnce(t *testing.T) {
	var p Parser
	doc := []byte(ticket)
	if n := testing.AllocsPerRun(10, func() { _, _ = p.Parse(doc, true) }); n > 1 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkParse(b *testing.B) {
	for _, c := range [][2]string{
		{"scanner", ticket},
		{"no header", "Once upon a time there was a note.\n"},
		{"CRLF", savings["CRLF"](ticket)},
		{"general", strings.Replace(ticket, "3", "&anchor 3", 1)},
	} {
		b.Run(c[0], func(b *testing.B) {
			var p Parser
			doc := []byte(c[1])
			b.ReportAllocs()
			for b.Loop() {
				if _, err := p.Parse(doc, true); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
