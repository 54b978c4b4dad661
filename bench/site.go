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

type page struct {
	Aliases     []string   `json:"aliases,omitempty"`
	Categories  []string   `json:"categories"`
	Description string     `json:"description"`
	Keywords    []string   `json:"keywords"`
	Params      pageParams `json:"params,omitzero"`
	Title       string     `json:"title"`
	Weight      int        `json:"weight,omitempty"`
}

type pageParams struct {
	Function function `json:"functions_and_methods"`
}

type function struct {
	Aliases    []string `json:"aliases"`
	ReturnType string   `json:"returnType"`
	Signatures []string `json:"signatures"`
}

func newPage(r random, i, _ int) document {
	const perSection, perSite = 10, 1000
	p := page{
		Title:       fmt.Sprintf("%s.%s%d", r.oneOf(words...), r.oneOf(words...), i),
		Description: "Returns the " + r.prose(4+r.IntN(14)) + ".", Categories: []string{}, Keywords: r.someOf(words, 1),
	}
	text := fmt.Sprintf("---\ntitle: %s\ndescription: %s\ncategories: []\nkeywords: %s\n", p.Title, p.Description, flowList(p.Keywords))
	if r.IntN(5) < 3 {
		f := function{
			Aliases: r.someOf(words, 1), Signatures: []string{p.Title + " " + r.prose(1+r.IntN(4))},
			ReturnType: r.oneOf("string", "string", "bool", "int", "float64", "time.Time", "page.Pages", "resource.Resource"),
		}
		p.Params.Function = f
		text += fmt.Sprintf("params:\n  functions_and_methods:\n    aliases: %s\n    returnType: %s\n    signatures: %s\n",
			flowList(f.Aliases), f.ReturnType, flowList(f.Signatures))
	} else {
		p.Weight = 10 * (1 + r.IntN(20))
		text += fmt.Sprintf("weight: %d\n", p.Weight)
	}
	if r.IntN(3) == 0 {
		p.Aliases = []string{"/old/" + p.Title}
		text += "aliases: " + flowList(p.Aliases) + "\n"
	}
	text += "---\n\n" + r.prose(20+r.IntN(450)) + "\n"
	return document{fmt.Sprintf("site%d/section%d/page%d", i/perSite, i%perSite/perSection, i), text, toJSON(p)}
}
