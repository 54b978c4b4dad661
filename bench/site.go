package main

import "fmt"

// site is Hugo's documentation in outline: many small folders, and pages of two kinds, one with nested fields.
var site = &shape{
	name: "site", percent: 50, suffix: ".md", generate: newPage, line: "    returnType: string",
	columns: plainTable("$" + returnType + ", $weight, key, $title, $description"),
	indexes: `CREATE INDEX by_returns ON plain (returnType, key); CREATE INDEX by_weight ON plain (weight, key);
		CREATE INDEX by_title ON plain (title DESC, key)`,
	queries: []query{
		where("nested", returnType+"=string", `$`+returnType+` = 'string'`),
		where(equality, "weight=10", `$weight = 10`),
		where("range", "weight>170", `$weight > 170`),
		where("text", `description~"lock retry"`, `$description LIKE '%lock retry%'`),
		sortBy("title"), countBy(returnType), allRows,
	},
}

const returnType = "params.functions_and_methods.returnType"

func newPage(r random, i, _ int) document {
	const perSection, perSite = 10, 1000
	title := fmt.Sprintf("%s.%s%d", r.oneOf(words...), r.oneOf(words...), i)
	p := object{"title": title, "description": "Returns the " + r.prose(4+r.IntN(14)) + ".", "categories": flowList{}, "keywords": r.someOf(words, 1)}
	text := fmt.Sprintf("---\ntitle: %s\ndescription: %s\ncategories: []\nkeywords: %s\n", title, p["description"], p["keywords"])
	if r.IntN(5) < 3 {
		f := object{
			"aliases": r.someOf(words, 1), "signatures": flowList{title + " " + r.prose(1+r.IntN(4))},
			"returnType": r.oneOf("string", "string", "bool", "int", "float64", "time.Time", "page.Pages", "resource.Resource"),
		}
		p["params"] = object{"functions_and_methods": f}
		text += fmt.Sprintf("params:\n  functions_and_methods:\n    aliases: %s\n    returnType: %s\n    signatures: %s\n",
			f["aliases"], f["returnType"], f["signatures"])
	} else {
		p["weight"] = 10 * (1 + r.IntN(20))
		text += fmt.Sprintf("weight: %d\n", p["weight"])
	}
	if r.IntN(3) == 0 {
		p["aliases"] = flowList{"/old/" + title}
		text += fmt.Sprintf("aliases: %s\n", p["aliases"])
	}
	text += "---\n\n" + r.prose(20+r.IntN(450)) + "\n"
	return document{fmt.Sprintf("site%d/section%d/page%d", i/perSite, i%perSite/perSection, i), text, p.json()}
}
