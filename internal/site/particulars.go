package site

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"
)

// This file reads the settings that only one generator has. Each changes a site's mounts or rules.

// mount adds a mount, or replaces that of the same folder.
func (s *Site) mount(m Mount) {
	if i := slices.IndexFunc(s.Mounts, func(old Mount) bool { return old.Dir == m.Dir }); i >= 0 {
		s.Mounts[i] = m
	} else if !strings.HasPrefix(m.Dir, "..") && !path.IsAbs(m.Dir) {
		s.Mounts = append(s.Mounts, m)
	}
}

// pattern translates one of the generator's own, or names the word in it that is not known and returns "".
func (s *Site) pattern(own string) string {
	pattern, unknown := s.translate(own)
	if unknown != "" {
		s.fault(fmt.Sprintf("the :%s in the permalink %q is not understood, so those pages are taken to be served at their paths", unknown, own))
	}
	return pattern
}

func readLanguages(s *Site, given settings) {
	first := cmp.Or(given.get("defaultContentLanguage"), given.get("default_language"), "en")
	if given.get("defaultContentLanguageInSubdir") == "true" {
		s.languages = []string{"", first}
	} else {
		s.languages = []string{first}
	}
	s.languages = append(s.languages, given.members("languages")...)
}

func readHugo(s *Site, given settings) {
	readLanguages(s, given)
	for _, language := range given.members("languages") {
		if dir := given.get("languages", language, "contentDir"); dir != "" && language == s.languages[0] {
			s.mount(Mount{Dir: path.Clean(dir)})
		} else if dir != "" {
			s.mount(Mount{Dir: path.Clean(dir), Prefix: language})
		}
	}
	for _, i := range given.members("module", "mounts") {
		component, prefix, _ := strings.Cut(given.get("module", "mounts", i, "target"), "/")
		if language := given.get("module", "mounts", i, "lang"); language != s.languages[0] {
			prefix = path.Join(language, prefix)
		}
		if component == "content" || component == "static" {
			s.mount(Mount{Dir: path.Clean(given.get("module", "mounts", i, "source")), Prefix: prefix, Static: component == "static"})
		}
	}
	for _, content := range slices.DeleteFunc(slices.Clone(s.Mounts), func(m Mount) bool { return m.Static }) {
		s.mountPermalinks(content, given, "permalinks")
		if language := cmp.Or(content.Prefix, s.languages[0]); given.has("languages", language, "contentDir") || language == s.languages[0] {
			s.mountPermalinks(content, given, "languages/"+language+"/permalinks")
		}
	}
	if given.get("disablePathToLower") == "true" {
		s.Spell = hugoCasedName
	}
	s.AddsBase = given.get("canonifyURLs") == "true" || given.get("relativeURLs") == "true"
	if given.get("uglyURLs") == "true" {
		s.Ending = ".html"
	}
	for _, taxonomy := range given.members("taxonomies") {
		s.Generated = append(slices.Clip(s.Generated), given.get("taxonomies", taxonomy)+"/**")
	}
	for _, dir := range s.glob("themes/*/{theme,hugo,config}.toml") {
		s.mount(Mount{Dir: path.Dir(dir) + "/static", Static: true})
	}
	// A render hook makes paths work. One may also come with a module, or with templates that are not here.
	hasHook := s.glob("{,themes/*/}layouts/{,_default/}_markup/render-link*") != nil || given.has("markup", "goldmark", "renderHooks")
	if hasHook || given.has("module", "imports") || len(given.members("languages")) > 1 || s.glob("{,themes/*/}layouts/{*,*/*}") == nil {
		s.Paths = PagePaths | BarePaths | FilePaths
		s.mount(Mount{Dir: "assets", Static: true})
	}
}

// mountPermalinks mounts each section of some content for which the setting has a pattern.
func (s *Site) mountPermalinks(content Mount, given settings, setting string) {
	for _, section := range slices.Concat(given.members(setting), given.members(setting, "page")) {
		if pattern := s.pattern(cmp.Or(given.get(setting, "page", section), given.get(setting, section))); pattern != "" {
			pattern = strings.TrimSuffix(strings.ReplaceAll(pattern, "{mount}", section), "/") + "/"
			s.mount(Mount{Dir: path.Join(content.Dir, section), Prefix: path.Join(content.Prefix, section), Pattern: content.Prefix + "/" + pattern})
		}
	}
}

func readJekyll(s *Site, given settings) {
	const pretty = "/:categories/:year/:month/:day/:title/"
	style := cmp.Or(given.get("permalink"), "date")
	style = cmp.Or(map[string]string{
		"date": "/:categories/:year/:month/:day/:title:output_ext", "pretty": pretty,
		"ordinal": "/:categories/:year/:y_day/:title:output_ext", "none": "/:categories/:title:output_ext",
	}[style], style)
	if strings.HasSuffix(style, "/") {
		s.Ending = "/"
	}
	source := s.Mounts[0].Dir
	// If "include" brings back some of what a glob leaves out, all of that is taken to be served.
	for _, i := range given.members("exclude") {
		if glob := given.get("exclude", i); glob != "" && !slices.ContainsFunc(given.members("include"), func(j string) bool { return isUnder(given.get("include", j), path.Clean(glob)) }) {
			s.excluded = append(s.excluded, path.Join(source, glob))
		}
	}
	permalinks := map[string]string{"posts": style}
	for _, i := range given.members("defaults") {
		own, kind, dir := given.get("defaults", i, "values", "permalink"), given.get("defaults", i, "scope", "type"), given.get("defaults", i, "scope", "path")
		if own != "" && kind != "" && kind != "pages" {
			permalinks[kind] = own
		} else if own != "" {
			s.mount(Mount{Dir: path.Join(source, dir), Prefix: strings.Trim(dir, "./"), Pattern: s.pattern(strings.ReplaceAll(own, ":path", dir+"/{dir}"))})
		}
	}
	for _, name := range append([]string{"posts"}, given.members("collections")...) {
		if name != "posts" && given.get("collections", name, "output") != "true" {
			continue
		}
		own := cmp.Or(given.get("collections", name, "permalink"), permalinks[name], "/:collection/:path"+s.Ending)
		s.mount(Mount{Dir: path.Join(source, given.get("collections_dir"), "_"+name), Prefix: name, Pattern: s.pattern(own), Dated: name == "posts"})
	}
	// A folder above _posts is a category.
	for _, post := range s.glob(path.Join(source, "[^_.]*/_posts/*")) {
		category := strings.ToLower(path.Base(path.Dir(path.Dir(post))))
		s.mount(Mount{Dir: path.Dir(post), Prefix: "posts", Pattern: strings.Replace(s.pattern(permalinks["posts"]), "{categories}", category+"/{categories}", 1), Dated: true})
	}
}

func readMkDocs(s *Site, given settings) {
	if strings.EqualFold(given.get("use_directory_urls"), "false") {
		s.Ending = ".html"
	}
}

func readDocusaurus(s *Site, given settings) {
	if !given.has("docs", "routeBasePath") {
		return
	}
	for i, m := range s.Mounts {
		if m.Guessed {
			s.Mounts[i].Prefix = strings.Trim(given.get("docs", "routeBasePath"), "/")
		}
	}
}

// readVitePress has the other mounts follow the source. Its marker is a folder of code, whatever that holds.
func readVitePress(s *Site, _ settings) {
	s.IsCode = s.Marker != ""
	for i := 1; i < len(s.Mounts); i++ {
		s.Mounts[i].Dir = path.Join(s.Mounts[0].Dir, s.Mounts[i].Dir)
	}
}
