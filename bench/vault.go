package main

import (
	"fmt"
	"slices"
)

// vault is notes as Obsidian saves them, with empty items and values, in over a thousand folders.
var vault = &shape{
	name: "vault", percent: 20, suffix: ".md", line: "publish: true",
	generate: func(r random, i, n int) document {
		text, header, _ := newNote(r, i, n)
		return document{noteKey(i), text, header.json()}
	},
	columns: plainTable("$publish, key, $up") + itemTable("tags") + itemTable("aliases"),
	indexes: `CREATE INDEX by_publish ON plain (publish, key); CREATE INDEX by_tag ON tags (item)`,
	queries: []query{
		where(equality, "publish=true", `$publish = 1`),
		{
			// A note has one alias at most, so SQLite is spared a DISTINCT.
			kind: "text in a list", where: "aliases~parser",
			onJSON:    anyItem("aliases", `value LIKE '%parser%'`),
			onColumns: `SELECT key FROM aliases WHERE item LIKE '%parser%'`,
		},
		countItems("tags"), allRows,
	},
}

// links is the vault again, asked about what its bodies hold. SQLite is handed the links resolved.
var links = &shape{
	name: "links", percent: 20, suffix: ".md", line: "publish: true",
	generate: func(r random, i, n int) document {
		text, _, found := newNote(r, i, n)
		return document{noteKey(i), text, found.json()}
	},
	columns: plainTable("key") + itemTable("links") + itemTable("tags"),
	indexes: `CREATE INDEX by_target ON links (item, key); CREATE INDEX by_tag ON tags (item, key)`,
	queries: []query{
		{
			kind: "no backlinks", where: "len(file.backlinks)=0",
			onJSON:    `SELECT key FROM docs WHERE key NOT IN (SELECT value FROM docs, json_each(fields, '$.links'))`,
			onColumns: `SELECT key FROM plain WHERE key NOT IN (SELECT item FROM links)`,
		},
		{
			kind: equality, where: `file.links="` + noteKey(1) + `"`,
			onJSON:    anyItem("links", `value = '`+noteKey(1)+`'`),
			onColumns: `SELECT key FROM links WHERE item = '` + noteKey(1) + `'`,
		},
		{
			kind: "tag", where: "file.tags=cache",
			onJSON:    anyItem("tags", `value = 'cache' OR value GLOB 'cache/*'`),
			onColumns: `SELECT DISTINCT key FROM tags WHERE item = 'cache' OR item GLOB 'cache/*'`,
		},
		{kind: "body", bodyWord: rareWord},
	},
}

const rareWord = "zebra"

func noteKey(i int) string { return fmt.Sprintf("Area %d/Topic %d/Note %d", i%12, i%97, i) }

// newNote returns a note, its header, and the links and tags that its header and body hold between them.
func newNote(r random, i, n int) (text string, header, found object) {
	var linked []string // keys
	link := func() string {
		// Squaring makes a few notes popular and leaves some with no backlinks.
		x := r.Float64()
		target := int(float64(n) * x * x)
		if target == i {
			target = (i + 1) % n
		}
		if !slices.Contains(linked, noteKey(target)) {
			linked = append(linked, noteKey(target))
		}
		return fmt.Sprintf("[[Note %d%s]]", target, r.oneOf("", "", "#Part", "|"+r.prose(2)))
	}
	alias, tag, bodyTag := r.oneOf("", r.prose(2)), r.oneOf(append([]string{""}, labels...)...), r.oneOf(words...)+"/x"
	header = object{"aliases": oneItem(alias), "tags": oneItem(tag), "up": link(), "rating": nil, "publish": r.IntN(2) == 0}
	tags := []string{bodyTag}
	if tag != "" {
		tags = append(tags, tag)
	}
	text = fmt.Sprintf("---\naliases:\n- %s\ntags:\n- %s\nup: %q\nrating:\npublish: %t\n---\n\n# Note %d\n\n", alias, tag, header["up"], header["publish"], i)
	for range 1 + r.IntN(10) {
		text += r.prose(40) + " " + link() + " " + r.prose(20) + "\n\n"
	}
	if i%500 == 0 {
		text += rareWord + "\n\n"
	}
	// What stands in code is no link.
	text += fmt.Sprintf("#%s `[[Note %d]]`\n", bodyTag, r.IntN(n))
	return text, header, object{"links": linked, "tags": tags}
}

// oneItem returns a list whose item is null if the text is empty, as YAML reads it.
func oneItem(text string) []*string {
	if text == "" {
		return []*string{nil}
	}
	return []*string{&text}
}
