// Package site finds out whether a folder belongs to a site, and says at which address its generator serves each file.
//
// A generator is a row of the table in this file. Its settings are read as data, and never run.
package site

import (
	"sync"

	"github.com/mddb-go/mddb/internal/body"
)

// Generator holds the rules of one site generator. Paths start at the site's top.
type Generator struct {
	Name string
	// Markers are the files and folders, one of which marks the site's top. One named config.* must
	// also set the base, since many tools use that name. Unless are another tool's markers.
	Markers, Unless []string
	// MoreSettings is the glob of the files that hold settings, besides the marker.
	MoreSettings string
	// Searched are the globs of the other settings and the templates, which may name pages.
	Searched []string
	// Output are the folders that hold what it builds or fetches, and so are not searched.
	Output []string
	// ContentKey and BaseKey are the settings that move the first mount, and all addresses.
	ContentKey, BaseKey string
	Mounts              []Mount

	// Ending follows a page's name in its address.
	Ending string
	// Indexes are the names of the page that stands for its folder. "." is the folder's own name.
	Indexes []string
	// Pages are the suffixes, besides markdown's, of the files that become pages.
	Pages []string
	// Bundles says that the files beside an index page are served beside it. Private says that a name that starts with _ is not served.
	Bundles, Private bool
	// Sections says that each folder at the top of the content is a page, and that only a folder with no index page, or an _index, can hold pages.
	Sections bool
	// Fixed is the field that sets a page's address. That is put after FixedRooted if it starts with a slash, and else after FixedRelative.
	Fixed, FixedRooted, FixedRelative string
	// FixedAsWritten says that such an address gets no final slash.
	FixedAsWritten bool
	// Renames is the field that takes the place of a file's name, and Aliases the one with old addresses.
	Renames, Aliases string
	// Spell turns the name of a file or folder into a part of an address.
	Spell func(name string) string
	// Tokens has a pattern for each :word that may stand in the generator's own patterns.
	Tokens map[string]string
	// Generated are the globs of addresses that it may serve with no file behind them.
	Generated []string

	Paths PathRule
	// FromTop says that a page's path may also start at the top of its mount, and AnyCase that its letter case is ignored.
	FromTop, AnyCase bool
	// Templates are the kinds of template tag that it expands.
	Templates []body.Kind

	// Anchor makes a heading's id, and Repeats stands before the number that tells a repeated one apart.
	Anchor  func(heading string) string
	Repeats string

	// readMore reads the settings that are the generator's alone.
	readMore func(*Site, settings)
}

// Mount is a folder that a site serves.
type Mount struct {
	Dir    string
	Prefix string // of its addresses, with no slash at either end
	// Pattern is a page's address, if not that of its path: see expand.
	Pattern string
	Static  bool // its files are served as they are, markdown too
	Dated   bool // a date at the start of a name is no part of the address
	// Guessed says that settings which are code may have dropped the prefix, so a link may lack it.
	Guessed bool
}

// PathRule says which paths a generator turns into addresses, in a markdown link. It leaves any other as it is.
type PathRule uint8

// The rules, which may be joined.
const (
	PagePaths PathRule = 1 << iota // a page's, with its suffix
	BarePaths                      // a page's, without
	FilePaths                      // that of any other file
)

const posted = "{year}/{month}/{day}"

var generators = sync.OnceValue(func() []*Generator {
	return []*Generator{{
		Name:         "hugo",
		Markers:      []string{"hugo.toml", "hugo.yaml", "hugo.yml", "hugo.json", "config/_default", "config.toml", "config.yaml", "config.yml", "config.json"},
		MoreSettings: "config/_default/{hugo,config,languages,permalinks,markup,module}.*",
		Searched:     []string{"config/**", "layouts/**", "data/**", "archetypes/**", "i18n/**"},
		Output:       []string{"public", "resources", "themes"},
		ContentKey:   "contentDir", BaseKey: "baseURL",
		Mounts: []Mount{{Dir: "content"}, {Dir: "static", Static: true}},
		Ending: "/", Bundles: true, Sections: true, Indexes: []string{"_index", "index"}, Pages: []string{".html", ".adoc", ".org", ".rst"},
		Fixed: "url", Renames: "slug", Aliases: "aliases", Spell: hugoName,
		Tokens: map[string]string{
			"year": "{year}", "month": "{month}", "day": "{day}", "monthname": "{monthname}", "section": "{section}", "sections": "{mount}/{dir}",
			"title": "{title}", "slug": "{slug|title}", "filename": "{file}", "contentbasename": "{file}",
			"slugorfilename": "{slug|file}", "slugorcontentbasename": "{slug|file}",
		},
		Generated: []string{"{tags,categories,series,authors}/**", "**/page/*", "**/*.xml", "**/index.json"},
		FromTop:   true, AnyCase: true, Templates: []body.Kind{body.Ref},
		Anchor: GitHubAnchor, Repeats: "-", readMore: readHugo,
	}, {
		Name:    "zola",
		Markers: []string{"zola.toml", "config.toml"}, Searched: []string{"templates/**"}, Output: []string{"public", "themes"},
		BaseKey: "base_url",
		Mounts:  []Mount{{Dir: "content", Dated: true}, {Dir: "static", Static: true}},
		Ending:  "/", Bundles: true, Indexes: []string{"_index", "index"},
		Fixed: "path", Renames: "slug", Aliases: "aliases", Spell: hyphenated,
		Generated: []string{"{tags,categories}/**", "**/page/*", "**/*.xml"},
		Anchor:    hyphenated, Repeats: "-", readMore: readLanguages,
	}, {
		Name:    "jekyll",
		Markers: []string{"_config.yml", "_config.yaml", "_config.toml"}, Unless: []string{"_toc.yml", "scaffolds"},
		Output:     []string{"_site", "vendor"},
		ContentKey: "source", BaseKey: "baseurl",
		Mounts: []Mount{{Dir: "."}},
		Ending: ".html", Private: true, Indexes: []string{"index"}, Pages: []string{".html"},
		Fixed: "permalink", FixedAsWritten: true, Aliases: "redirect_from",
		Tokens: map[string]string{
			"year": "{year}", "month": "{month}", "day": "{day}", "short_year": "{short_year}", "i_month": "{i_month}", "i_day": "{i_day}", "y_day": "{y_day}",
			"categories": "{categories}", "collection": "{section}", "path": "{path}", "basename": "{file}", "name": "{plain_file}",
			"title": "{cased_slug}", "slug": "{plain_slug|plain_file}", "output_ext": ".html",
		},
		Generated: []string{"{tags,tag,categories,category}/**", "**/page[0-9]*", "*.xml", "assets/**/*.css"},
		Paths:     PagePaths, Templates: []body.Kind{body.Source, body.Post, body.Based},
		Anchor: GitHubAnchor, Repeats: "-", readMore: readJekyll,
	}, {
		Name:    "mkdocs",
		Markers: []string{"mkdocs.yml", "mkdocs.yaml"}, Searched: []string{"overrides/**", "includes/**"}, Output: []string{"site"},
		ContentKey: "docs_dir", BaseKey: "site_url",
		Mounts: []Mount{{Dir: "docs"}},
		Ending: "/", Indexes: []string{"index", "README"},
		Generated: []string{"*.xml", "blog/{archive,category,page,[0-9]*}/**"},
		Paths:     PagePaths | FilePaths,
		Anchor:    pythonAnchor, Repeats: "_", readMore: readMkDocs,
	}, {
		Name: "docusaurus",
		Markers: []string{"docusaurus.config.js", "docusaurus.config.ts", "docusaurus.config.mjs", "docusaurus.config.cjs",
			"website/docusaurus.config.js", "website/docusaurus.config.ts"},
		Searched: []string{"{,website/}sidebars*", "{,website/}src/**", "{,website/}{,static/}_redirects"}, Output: []string{"build", "website/build"},
		Mounts: []Mount{
			{Dir: "docs", Prefix: "docs", Guessed: true},
			{Dir: "blog", Prefix: "blog", Pattern: "blog/" + posted + "/{dir}/{file}", Dated: true}, {Dir: "src/pages"}, {Dir: "static", Static: true},
			{Dir: "website/docs", Prefix: "docs", Guessed: true},
			{Dir: "website/blog", Prefix: "blog", Pattern: "blog/" + posted + "/{dir}/{file}", Dated: true}, {Dir: "website/src/pages"}, {Dir: "website/static", Static: true},
		},
		Indexes: []string{"index", "README", "."}, Pages: []string{".js", ".jsx", ".tsx"},
		Fixed: "slug", FixedRooted: "{mount}", FixedRelative: "{mount}/{path_dir}", Renames: "id", Spell: lessNumber,
		Generated: []string{"**/{tags,category}/**", "blog", "blog/{archive,authors,page}/**", "**/*.xml", "search"},
		Paths:     PagePaths | FilePaths, FromTop: true,
		Anchor: GitHubAnchor, Repeats: "-", readMore: readDocusaurus,
	}, {
		Name:    "vitepress",
		Markers: []string{".vitepress"}, Searched: []string{".vitepress/*", ".vitepress/{config,theme}/**"},
		MoreSettings: ".vitepress/config{,/index}.*", ContentKey: "srcDir",
		Mounts: []Mount{{Dir: "."}, {Dir: "en", Prefix: "en", Guessed: true}, {Dir: "public", Static: true}},
		Ending: ".html", Indexes: []string{"index"},
		Generated: []string{"*.xml"},
		Paths:     PagePaths | FilePaths,
		Anchor:    vitePressAnchor, Repeats: "-", readMore: readVitePress,
	}, {
		Name:    "astro",
		Markers: []string{"astro.config.mjs", "astro.config.ts", "astro.config.js", "astro.config.mts"}, Searched: []string{"src/**"}, Output: []string{"dist"},
		BaseKey: "base",
		Mounts:  []Mount{{Dir: "src/content/docs"}, {Dir: "src/content/blog", Prefix: "blog"}, {Dir: "src/content"}, {Dir: "src/pages"}, {Dir: "public", Static: true}},
		Ending:  "/", Indexes: []string{"index"}, Pages: []string{".astro", ".html"},
		Fixed: "slug", FixedRooted: "{mount}", FixedRelative: "{mount}", Spell: GitHubAnchor,
		Generated: []string{"**/*.xml", "{tags,categories}/**"},
		Paths:     FilePaths,
		Anchor:    GitHubAnchor, Repeats: "-",
	}}
})

// The names of what is no site. A vault differs only in that Obsidian's leniency is meant there.
const (
	Obsidian = "obsidian"
	None     = "none"
)

// Names lists what the setting "site" may be.
func Names() (names []string) {
	for _, g := range generators() {
		names = append(names, g.Name)
	}
	return append(names, Obsidian, None)
}
