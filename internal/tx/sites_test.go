package tx_test

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/mddb"
)

// moveIn makes one move in a new folder. It returns the files afterwards, and the warnings.
func moveIn(t *testing.T, files map[string]string, folder, from, to string) (map[string]string, []string) {
	t.Helper()
	dir := dbtest.Folder(t, files)
	tx := dbtest.Begin(t, dbtest.Open(t, filepath.Join(dir, folder), mddb.Options{Warn: func(string) {}}))
	dbtest.Must(t, tx.Move(t.Context(), from, to))
	dbtest.Must(t, tx.Commit(t.Context()))
	return visibleIn(t, dir), tx.Warnings()
}

func visibleIn(t *testing.T, dir string) map[string]string {
	files := filesIn(t, dir)
	maps.DeleteFunc(files, func(name, _ string) bool { return strings.Contains(name, ".locks/") || path.Base(name) == ".cache" })
	return files
}

func TestALinkOnASiteKeepsItsForm(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ marker, folder, page, to, links, want string }{
		{"astro.config.mjs", "src/content/docs", "g/b.mdx", "h/c.mdx",
			`[x](/g/b/#p) [x](/g/b) [x](../b/) <Card href="/g/b/" />`, `[x](/h/c/#p) [x](/h/c) [x](../../h/c/) <Card href="/h/c/" />`},
		{"docusaurus.config.ts", "docs", "g/b.md", "02-h/c",
			"[x](/docs/g/b) [x](/g/b) [x](./b) [x](b.md) [x](g/b.md)", "[x](/docs/h/c) [x](/h/c) [x](../h/c) [x](../02-h/c.md) [x](02-h/c.md)"},
		{"docs/.vitepress/config.ts", "docs", "g/b.md", "h/index",
			"[x](./b) [x](/g/b.html) [x](/g/b.md)", "[x](../h/) [x](/h/) [x](/h/index.md)"},
		{"zola.toml", "content", "g/b.md", "h/c", "[x](@/g/b.md#p) [x](/g/b/)", "[x](@/h/c.md#p) [x](/h/c/)"},
		{"hugo.toml", "content", "g/b.md", "h/C d",
			`{{< ref "b" >}} {{< relref "/g/b.md#p" >}} [x](/g/b/)`, `{{< ref "../h/C d" >}} {{< relref "/h/C d.md#p" >}} [x](/h/c-d/)`},
		{"_config.yml", ".", "g/b.md", "h/c",
			"{% link g/b.md %} {{ 'g/b.html' | relative_url }} [x](b.html) [x](/g/b)", "{% link h/c.md %} {{ 'h/c.html' | relative_url }} [x](../h/c.html) [x](/h/c)"},
	} {
		linking := path.Join(c.folder, "g/a.md")
		files, warnings := moveIn(t, map[string]string{c.marker: "", linking: c.links, path.Join(c.folder, c.page): ""}, c.folder, c.page, c.to)
		if files[linking] != c.want || len(warnings) > 0 {
			t.Errorf("%s:\ngot  %s, %q\nwant %s", c.marker, files[linking], warnings, c.want)
		}
	}
}

func TestAMoveOnASiteMendsWhatItCanAndWarnsOfTheRest(t *testing.T) {
	t.Parallel()
	const languages = "[languages.en]\n[languages.fr]\n"
	for _, c := range []struct{ settings, others, linking, links, from, to, want, says string }{
		{"hugo.toml:" + languages, "a.md a.fr.md", "b.fr.md", `{{< ref "a" >}}`, "a.fr", "z.fr", `{{< ref "z" >}}`, ""},
		{"hugo.toml:" + languages, "a.md a.fr.md", "b.fr.md", `{{< ref "a.md" >}}`, "a", "z", `{{< ref "a.md" >}}`, ""},
		{"hugo.toml:", "d/index.md d/p.png", "b.md", "![](/d/p.png)", "d/", "New D/", "![](/new-d/p.png)", ""},
		{"hugo.toml:[permalinks]\nd = '/x/:filename'", "d/e/index.md d/e/p.png", "b.md", "![](/x/e/p.png)", "d/e/p.png", "d/e/q.png", "![](/x/e/q.png)", ""},
		{"hugo.toml:", "a.md d/index.md", "b.md", "", "a", "d/", "", "does not serve"},
		{"hugo.toml:", "a.md Z.md", "b.md", "[x](/a/)", "a", "z", "[x](/a/)", "1 link was not changed"},
		{"_config.yml:", "_posts/2031-02-03-a.md", "b.md", "{% post_url 2031-02-03-a %}", "_posts/2031-02-03-a", "a", "{% post_url 2031-02-03-a %}", "1 link was not changed"},
		{"mkdocs.yml:docs_dir: content", "a.md README.md", "b.md", "", "a", "index", "", "the same address"},
		{"hugo.toml:" + languages, "d/a.md d/a.fr.md", "_index.md", `{{< ref path="d/a" lang="fr" >}}`, "d/a.fr", "z.fr", `{{< ref path="d/a" lang="fr" >}}`, "_index.md:1"},
		{"hugo.toml:[permalinks]\nd = '/:sections/:filename'", "d/e/_index.md d/e/a.md", "b.md", "", "d/e/_index", "d/e/c", "", "go by sections"},
		{"content/_config.yml:", "vendor/a.md", "b.md", "[x](vendor/a.md)", "vendor/", "c/", "[x](c/a.md)", ""},
		{"_config.yml:", "img/p.png", "b.md", "![](/img/p.png)", "img/", "_img/", "![](/img/p.png)", "1 link was not changed"},
		{"mkdocs.yml:use_directory_urls: false\ndocs_dir: content", "a.md", "b.md", "[x](a.html)", "a", "a/index", "[x](a/)", ""},
	} {
		name, text, _ := strings.Cut(c.settings, ":")
		if name == "_config.yml" {
			text = "source: content"
		}
		files := map[string]string{name: text, "layouts/single.html": "", "content/" + c.linking: c.links}
		for other := range strings.FieldsSeq(c.others) {
			files["content/"+other] = ""
		}
		files, warnings := moveIn(t, files, "content", c.from, c.to)
		if got, said := files["content/"+c.linking], strings.Join(warnings, "\n"); got != c.want || !strings.Contains(said, c.says) || c.says == "" && said != "" {
			t.Errorf("%+v:\ngot %s, %q", c, got, said)
		}
	}
}

func TestAMoveNamesJustTheLinesThatItMayHaveBroken(t *testing.T) {
	t.Parallel()
	// Each line that starts with ! must be named, and no other.
	files := map[string]string{
		"guide/tea.md":  "!image: ./cup.png\n!cover: \"big cup.png\"\n!import X from '../parts/x'\nimport Y from './nowhere'\n[cup](cup.png), e.g. this\n",
		"guide/cup.png": "\x00tea.md", "guide/big cup.png": "", "parts/x.tsx": "", "other/tea.md": "", "other/b.md": "```\ntea.md\n```\n",
		"a.md": "I like tea, and `tea`. [tea](guide/tea.md) green-tea.md tea.png tea/green other/tea.md src/tea </tea> https://x.org/tea\n" +
			"!`[x](guide/tea.md)`\n!{{% include \"/guide/tea\" %}}\n!{doc}`tea`\n!https://ours.org/guide/tea/#top\n!@site/docs/guide/tea.md\n",
		"nav.yml": "title: tea time\n!- GUIDE/Tea.md\n!  link: '/base/guide/tea.html'\n!guide\\tea.md\n",
	}
	var want []string
	for name, text := range files {
		for i, line := range strings.Split(text, "\n") {
			if strings.HasPrefix(line, "!") {
				want = append(want, fmt.Sprintf("%s:%d", strings.Replace(name, "guide/tea", "drinks/hot/chai", 1), i+1))
			}
		}
		files[name] = strings.ReplaceAll("\n"+text, "\n!", "\n")[1:]
	}
	_, warnings := moveIn(t, files, ".", "guide/tea", "drinks/hot/chai")
	for i, warning := range warnings {
		warnings[i], _, _ = strings.Cut(warning, ": ")
	}
	dbtest.WantEqual(t, "the lines", slices.Sorted(slices.Values(warnings)), slices.Sorted(slices.Values(want)))

	_, warnings = moveIn(t, map[string]string{"a.md": "", "list.txt": strings.Repeat("a.md\n", 25)}, ".", "a", "b")
	if len(warnings) != 21 || !strings.Contains(warnings[20], "5 more lines, in list.txt") {
		t.Errorf("of 25 lines it said %q", warnings)
	}
}

// Each file holds its own number, and each link names the number of the file that it must lead to.
func TestAfterMovesOfFilesAndFoldersEveryLinkLeadsWhereItDid(t *testing.T) {
	t.Parallel()
	written := regexp.MustCompile(`\[(\d+)\]\(([^)]*)\)|title="(\d+)" src="([^"]*)"`)
	for seed := range uint64(sharedtest.Rounds(4, 16)) {
		g, files, isSite := generator{rand.New(rand.NewPCG(seed, 9))}, map[string]string{}, seed%2 == 1
		folder := func() string { return g.pick("", "x/", "y/") + g.pick("", "u/", "v/") }
		name := func() string { return folder() + g.pick("a", "b", "c", "d") }
		for len(files) < 14 {
			files[name()+g.pick(".md", ".md", ".png")] = ""
		}
		// On the site, which is MkDocs's, HTML holds addresses and a page lies one folder deeper than its file.
		base := func(page string, isHTML bool) string {
			if isSite && isHTML {
				return strings.TrimSuffix(page, ".md")
			}
			return path.Dir(page)
		}
		paths := slices.Sorted(maps.Keys(files))
		for i, from := range paths {
			files[from] = fmt.Sprintf("%d\n\n", i)
			for n := 0; n < 5 && strings.HasSuffix(from, ".md"); n++ {
				to, isHTML := g.IntN(len(paths)), g.IntN(2) == 0
				target, _ := filepath.Rel(base(from, isHTML), paths[to]) // both are relative
				if isHTML && (!isSite || !strings.HasSuffix(target, ".md")) {
					files[from] += fmt.Sprintf("<img title=\"%d\" src=\"%s\">\n\n", to, target)
				} else if !isHTML {
					files[from] += fmt.Sprintf(g.pick("[%d](%s)\n\n", "!!! note\n\n    ![%d](%s)\n\n", "<Tab>\n[%d](%s)\n</Tab>\n\n"), to, target)
				}
			}
		}
		dir := dbtest.Folder(t, files)
		if isSite {
			dbtest.Write(t, dir, "mkdocs.yml", "docs_dir: .\n")
		}
		db, made := dbtest.Open(t, dir, mddb.Options{Warn: func(string) {}}), 0
		for range 12 {
			tx := dbtest.Begin(t, db)
			for range 3 {
				from := g.pick(slices.Sorted(maps.Keys(files))...)
				to := name() + path.Ext(from)
				if g.IntN(3) == 0 {
					from, to = path.Dir(from)+"/", folder()+g.pick("u/", "w/")
				}
				if tx.Move(t.Context(), from, to) == nil {
					made++
				}
			}
			dbtest.Must(t, tx.Commit(t.Context()))
			files = visibleIn(t, dir)
			delete(files, "mkdocs.yml")
			dbtest.WantEqual(t, "the number of files", len(files), len(paths))
			for from, text := range files {
				for _, m := range written.FindAllStringSubmatch(text, -1) {
					if to := path.Join(base(from, m[3] != ""), m[2]+m[4]); !strings.HasPrefix(files[to], m[1]+m[3]+"\n") {
						t.Fatalf("seed %d: %s in %s leads to %s, which holds %.5q", seed, m[0], from, to, files[to])
					}
				}
			}
		}
		if made < 12 {
			t.Errorf("seed %d: only %d moves were made, so the test shows little", seed, made)
		}
	}
}

func TestAMoveOfOtherFilesReplacesNothing(t *testing.T) {
	t.Parallel()
	files := map[string]string{
		"d/a.md": "", "d/p.png": "1", "e/p.png": "2", "f/a.md": "", "old/b.md": "", "n.txt": "",
		"mddb.schema.json": `{"x-mddb": {"suffix": ".md", "exclude": ["old"]}}`,
	}
	dir := dbtest.Folder(t, files)
	tx := dbtest.Begin(t, dbtest.Open(t, dir, mddb.Options{}))
	for want, moves := range map[error][]string{
		mddb.ErrExists:     {"d/ e/", "d/ f/", "d/p.png e/", "d/ d/"},
		mddb.ErrNotFound:   {"gone/ e/", "gone.png e/"},
		mddb.ErrInvalidKey: {"d/ d/x/", "d/ ../d/", "d/ .d/", "d/ old/", "old/ new/", "n.txt n.md", "n.txt d/p.png/", "mddb.schema.json d/", ".locks/ x/", "./ x/"},
	} {
		for _, move := range moves {
			from, to, _ := strings.Cut(move, " ")
			dbtest.WantError(t, move, tx.Move(t.Context(), from, to), want)
		}
	}
	dbtest.Must(t, tx.Commit(t.Context()))
	dbtest.WantEqual(t, "the files", visibleIn(t, dir), files)
}

func TestAFolderKeepsItsModeAndItsBrokenSymbolicLinksAreNamed(t *testing.T) {
	t.Parallel()
	dir := dbtest.Folder(t, map[string]string{"d/sub/a.md": "", "p.png": "", "q.png": ""})
	dbtest.Must(t, errors.Join(os.Chmod(dir+"/d", 0o750), os.Chmod(dir+"/d/sub", 0o700), os.Mkdir(dir+"/d/empty", 0o777),
		os.Symlink("../p.png", dir+"/d/out"), os.Symlink("sub/a.md", dir+"/d/within"), os.Symlink("d/sub", dir+"/in")))
	tx := dbtest.Begin(t, dbtest.Open(t, dir, mddb.Options{Warn: func(string) {}}))
	for _, move := range [][2]string{{"d/", "e/"}, {"q.png", "e/empty/"}, {"e/", "f/g/"}} {
		dbtest.Must(t, tx.Move(t.Context(), move[0], move[1]))
	}
	dbtest.Must(t, tx.Commit(t.Context()))
	for name, want := range map[string]fs.FileMode{"f/g": 0o750, "f/g/sub": 0o700} {
		if info, err := os.Stat(filepath.Join(dir, name)); err != nil || info.Mode().Perm() != want {
			t.Errorf("%s is %v, %v", name, info, err)
		}
	}
	left, _ := filepath.Glob(dir + "/[deq]*") // the pattern is well formed
	dbtest.WantEqual(t, "what is left", left, nil)
	dbtest.WantEqual(t, "the warnings", tx.Warnings(), []string{
		`f/g/out:1: "../p.png" was not changed, and the move may have broken it`, `in:1: "d/sub" was not changed, and the move may have broken it`,
	})
}

func TestMovesInOneTransactionSeeTheFoldersThatEarlierOnesLeft(t *testing.T) {
	t.Parallel()
	dir := dbtest.Folder(t, map[string]string{"a/x.md": "", "a/c/y.md": "", "z/z.md": "", "i.md": "[d](a/)", "f.txt": ""})
	dbtest.Must(t, errors.Join(os.Chmod(dir+"/z", 0o700), os.Mkdir(dir+"/closed", 0o700), os.Mkdir(dir+"/e", 0o777)))
	tx := dbtest.Begin(t, dbtest.Open(t, dir, mddb.Options{}))
	dbtest.Must(t, tx.Delete("a/c/y"))
	dbtest.WantError(t, "an empty folder onto a file", tx.Move(t.Context(), "e/", "f.txt/"), mddb.ErrExists)
	for _, move := range [][2]string{{"z/", "p/"}, {"a/", "b/"}, {"b/", "p/sub/"}, {"i", "s/"}, {"e/", "closed/"}} {
		dbtest.Must(t, tx.Move(t.Context(), move[0], move[1]))
	}
	dbtest.Must(t, tx.Commit(t.Context()))
	dbtest.WantEqual(t, "the link", dbtest.Read(t, dir, "s/i.md"), "[d](../p/sub/)")
	left, _ := filepath.Glob(dir + "/[abez]") // the pattern is well formed
	dbtest.WantEqual(t, "what is left", left, nil)
	for _, name := range []string{"p", "closed"} {
		if info, err := os.Stat(filepath.Join(dir, name)); err != nil || info.Mode().Perm() != 0o700 {
			t.Errorf("%s is %v, %v", name, info, err)
		}
	}
}

func TestAFolderMovesWithoutItsAttachmentsBeingRead(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"d/a.md": "![](film.mp4)", "d/film.mp4": "", "d/.keep": "", "d/.git/HEAD": ""})
	dbtest.Must(t, errors.Join(os.Truncate(dir+"/d/film.mp4", 1<<30), os.Mkdir(dir+"/d/empty", 0o777)))
	db := dbtest.Open(t, dir, mddb.Options{Warn: func(string) {}})
	allocated := sharedtest.AllocatedBy(func() {
		dbtest.Commit(t, db, func(tx *mddb.Tx) error { return tx.Move(t.Context(), "d/", "e/") })
	})
	left, _ := filepath.Glob(dir + "/[de]")
	moved, _ := filepath.Glob(dir + "/e/*") // the patterns are well formed
	if len(left) != 1 || len(moved) != 5 || allocated > 20e6 {
		t.Errorf("there are %q with %q, and %d bytes were allocated", left, moved, allocated)
	}
}
