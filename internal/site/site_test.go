package site

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/body"
)

// checkout makes a checkout with some files, and returns its top.
func checkout(t *testing.T, files map[string]string) string {
	t.Helper()
	top := t.TempDir()
	files[".git/HEAD"] = ""
	for name, text := range files {
		path := filepath.Join(top, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return top
}

func TestFind(t *testing.T) {
	for _, c := range []struct{ marker, text, folder, named, want string }{
		{"hugo.toml", "", "content/posts", "", "hugo"},
		{"hugo.toml", "", ".", "", "hugo"},
		{"hugo.toml", "", "tasks", "", None},
		{"hugo.toml", "contentDir = 'tasks'", "tasks", "", "hugo"},
		{"hugo.toml", "", "content", None, None},
		{"config.toml", "baseURL = '/'", "content", "", "hugo"},
		{"config.toml", "base_url = '/'", "content", "", "zola"},
		{"config.toml", "editor = 'vi'", "content", "", None},
		{"_config.yml", "", "tasks", "", "jekyll"},
		{"mkdocs.yml", "extra: !ENV [A, b]\nemoji: !!python/name:a.b\n", "docs", "", "mkdocs"},
		{"website/docusaurus.config.ts", "", "docs", "", "docusaurus"},
		{"docs/.vitepress/config.mts", "", "docs", "", "vitepress"},
		{"astro.config.mjs", "", "src/content/docs", "", "astro"},
		{".obsidian/app.json", "", "tasks", "", Obsidian},
		{"README.md", "", "tasks", "zola", "zola"},
	} {
		top := checkout(t, map[string]string{c.marker: c.text, "content/a.md": "", c.folder + "/a.md": ""})
		if s := new(Finder).Find(filepath.Join(top, c.folder), c.named); s.Name != c.want || len(s.Faults) > 0 {
			t.Errorf("%+v: got %s, %v", c, s.Name, s.Faults)
		}
	}
	top := checkout(t, map[string]string{"_config.yml": "", "inner/.git": ""})
	if s := new(Finder).Find(top+"/inner", ""); s.IsSite() {
		t.Errorf("a checkout of its own is taken for a part of %s", s.Name)
	}
}

func TestAddresses(t *testing.T) {
	const hugo = "baseURL = 'https://x.org/base/'\n[permalinks]\nposts = '/:year/:month/:slug/'\n[languages.en]\n[languages.fr]\n"
	const jekyll = "collections:\n  docs: {output: true, permalink: '/manual/:name'}\n  notes: {output: true}\n  parts: {}\n"
	for _, c := range []struct{ marker, text, path, naming, want string }{
		{"hugo.toml", hugo, "content/My Guide/Set Up.md", "", "/base/my-guide/set-up/"},
		{"hugo.toml", hugo, "content/a/index.md", "slug=b", "/base/b/"},
		{"hugo.toml", hugo, "content/a/_index.md", "slug=b", "/base/a/"},
		{"hugo.toml", hugo, "content/a/b.fr.md", "", "/base/fr/a/b/"},
		{"hugo.toml", hugo, "content/a/b.md", "url=/c;aliases=/d/", "/base/c/ /base/d/"},
		{"hugo.toml", hugo, "content/posts/a.md", "title=It's Here;date=2031-02-03T10:00:00Z", "/base/2031/02/its-here/"},
		{"hugo.toml", hugo, "content/posts/_index.md", "", "/base/posts/"},
		{"hugo.toml", hugo, "static/A.png", "", "/base/A.png"},
		{"hugo.toml", hugo, "README.md", "", ""},
		{"zola.toml", "", "content/blog/2031-02-03-Thé Time.md", "", "/blog/the-time/"},
		{"zola.toml", "", "content/a.md", "path=b/c", "/b/c/"},
		{"_config.yml", jekyll, "a/b.md", "redirect_from=/c", "/a/b.html /c"},
		{"_config.yml", jekyll, "_posts/2031-02-03-a.md", "categories=News Old", "/news/old/2031/02/03/a.html"},
		{"_config.yml", jekyll, "_docs/a/b.md", "", "/manual/b"},
		{"_config.yml", jekyll, "_notes/a/b.md", "", "/notes/a/b.html"},
		{"_config.yml", jekyll, "_docs/Apple Pie.md", "", "/manual/apple-pie"},
		{"_config.yml", jekyll, "_parts/a.md", "", ""},
		{"_config.yml", "exclude: [docs/, '*.json']\n", "docs/a/b.md", "", ""},
		{"_config.yml", "exclude: [docs/, '*.json']\n", "package.json", "", ""},
		{"_config.yml", "exclude: [docs]\ninclude: [docs/a]\n", "docs/a/b.md", "", "/docs/a/b.html"},
		{"_config.yml", jekyll, "blog/_posts/2031-02-03-My Day.md", "", "/blog/2031/02/03/My-Day.html"},
		{"hugo.toml", hugo, "content/Q & A - b.md", "", "/base/q-a-b/"},
		{"config/_default/languages.fr.toml", "contentDir = 'content/fr'\n[permalinks]\np = '/q/:filename'", "content/fr/p/a.md", "", "/fr/q/a/"},
		{"mkdocs.yml", "", "docs/a/README.md", "slug=b", "/a/"},
		{"mkdocs.yml", "use_directory_urls: false", "docs/a/b.md", "", "/a/b.html"},
		{"docusaurus.config.js", "", "docs/01-a/02-b.mdx", "", "/docs/a/b"},
		{"docusaurus.config.js", "", "docs/a/a.md", "", "/docs/a/"},
		{"docusaurus.config.js", "", "docs/a/b.md", "id=c", "/docs/a/c"},
		{"docusaurus.config.js", "", "docs/a/b.md", "id=c;slug=d", "/docs/a/d"},
		{"docusaurus.config.js", "blog: { routeBasePath: 'news' }, docs: {\n routeBasePath: '/' }", "docs/a/b.md", "slug=/d", "/d"},
		{".vitepress/config.ts", "srcDir: 'src',", "src/a/b.md", "", "/a/b.html"},
		{".vitepress/config.ts", "srcDir: 'src',", "src/public/a.png", "", "/a.png"},
		{"astro.config.mjs", "base: '/site',", "src/content/docs/Guides/Set Up.mdx", "", "/site/guides/set-up/"},
		{"astro.config.mjs", "", "src/content/docs/a/b.md", "slug=c", "/c/"},
	} {
		s := new(Finder).Find(checkout(t, map[string]string{c.marker: c.text, c.path: "", "content/x.md": ""}), "")
		own, aliases := s.Addresses(c.path, strings.FieldsFunc(c.naming, func(r rune) bool { return r == ';' }))
		if got := strings.Join(append([]string{own}, aliases...), " "); got != c.want {
			t.Errorf("%s, %s with %q: got %q, want %q", c.marker, c.path, c.naming, got, c.want)
		}
	}
}

func TestSettingsThatAreNotUnderstoodAreNamed(t *testing.T) {
	for _, c := range [][3]string{
		{"mkdocs.yml", "a: [", "cannot be read"},
		{"hugo.toml", "a = ", "cannot be read"},
		{"hugo.toml", "[permalinks]\nposts = '/:weekday/:slug/'", ":weekday"},
	} {
		s := new(Finder).Find(checkout(t, map[string]string{c[0]: c[1], "docs/a.md": "", "content/a.md": ""}), "")
		if len(s.Faults) != 1 || s.Faults[0].Path != c[0] || !strings.Contains(s.Faults[0].Cause, c[2]) {
			t.Errorf("%q: got %v", c, s.Faults)
		}
	}
}

func TestIDs(t *testing.T) {
	anchors, err := body.FindAnchors([]byte("## 1. Thé & `<go>`\n\n## _See_ [a_b](x.md)\n\n> ## Twice\n\nTwice\n---\n\n## Named {#own}\n\n<a id=\"html\"></a> ^block\n\n```\n# code\n```\n"))
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{
		"hugo": "1-thé--go see-a_b twice-1", "mkdocs": "1-the-go see-a_b twice_1", "vitepress": "_1-the-go see-a-b twice-1", "zola": "1-the-go see-a-b twice-1",
	} {
		ids := new(Finder).Find(t.TempDir(), name).IDsOf(anchors)
		for id := range strings.FieldsSeq(want + " twice own html ^block") {
			if !ids.Has(id, false) {
				t.Errorf("%s lacks %s", name, id)
			}
		}
		for _, id := range []string{"named", "code", "twice-2", "Twice"} {
			if ids.Has(id, false) {
				t.Errorf("%s has %s", name, id)
			}
		}
	}
}
