package site

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"

	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// settings are a site's, flattened: a key is the path to a value, with a slash after each name or number.
type settings []setting

type setting struct{ key, text string }

// maxSettings is the most that is read of one file.
const maxSettings = 1 << 20

func (all settings) index(names ...string) int {
	key := strings.Join(names, "/") + "/"
	return slices.IndexFunc(all, func(s setting) bool { return strings.EqualFold(s.key, key) })
}

func (all settings) has(names ...string) bool { return all.index(names...) >= 0 }

func (all settings) get(names ...string) string {
	if i := all.index(names...); i >= 0 {
		return all[i].text
	}
	return ""
}

// members returns the names, or the numbers, one level under a key.
func (all settings) members(names ...string) (members []string) {
	key := strings.Join(names, "/") + "/"
	for _, s := range all {
		if len(s.key) > len(key) && strings.EqualFold(s.key[:len(key)], key) {
			member, _, _ := strings.Cut(s.key[len(key):], "/")
			if !slices.Contains(members, member) {
				members = append(members, member)
			}
		}
	}
	return members
}

// readSettings reads the marker, unless that is a folder, and the generator's other files of settings.
func (s *Site) readSettings() (all settings) {
	files := s.glob(s.Marker)
	if s.MoreSettings != "" {
		files = append(files, s.glob(s.MoreSettings)...)
	}
	for _, file := range files {
		key := hugoKey(file)
		text, err := sys.ReadStart(s.Top+"/"+file, maxSettings)
		switch extension := path.Ext(file); {
		case err != nil:
		case extension == ".toml":
			err = all.addTOML(key, text)
		case extension == ".yml" || extension == ".yaml" || extension == ".json":
			var root yaml.Node // which, unlike a header, may have any tags
			err = yaml.Unmarshal([]byte(text), &root)
			all.addYAML(key, &root)
		default:
			s.IsCode = true
			all.addCode(text)
		}
		if err != nil {
			s.Faults = append(s.Faults, value.Fault{Path: s.InFolder(file), Cause: fmt.Sprintf("the site's settings cannot be read (%v), so %s's defaults are assumed", err, s.Name)})
		}
	}
	return all
}

// hugoKey returns the setting that a file in Hugo's folder of them holds. Its name is the setting's, and perhaps a language's.
func hugoKey(file string) (key string) {
	names := strings.Split(path.Base(file), ".")
	if !strings.HasPrefix(file, "config/") {
		return ""
	}
	if len(names) > 2 {
		key = "languages/" + names[1] + "/"
	}
	if names[0] == "hugo" || names[0] == "config" || names[0] == "languages" && key != "" {
		return key
	}
	return key + names[0] + "/"
}

func (all *settings) addYAML(key string, n *yaml.Node) {
	if n.Kind == yaml.ScalarNode && n.Tag == "!!null" {
		n.Value = ""
	}
	*all = append(*all, setting{key, n.Value})
	for i, child := range n.Content {
		switch {
		case n.Kind == yaml.DocumentNode:
			all.addYAML(key, child)
		case n.Kind == yaml.SequenceNode:
			all.addYAML(key+strconv.Itoa(i)+"/", child)
		case i%2 == 1:
			all.addYAML(key+n.Content[i-1].Value+"/", child)
		}
	}
}

func (all *settings) addTOML(key, text string) error {
	h, err := new(header.Parser).Parse([]byte("+++\n"+strings.TrimPrefix(text, "\uFEFF")+"\n+++\n"), true)
	var add func(key string, v *value.Value)
	add = func(key string, v *value.Value) {
		*all = append(*all, setting{key, v.Text})
		for i := range v.Items {
			add(key+cmp.Or(v.Items[i].Name, strconv.Itoa(i))+"/", &v.Items[i])
		}
	}
	add(key, &h.Fields)
	return err
}

var plainValue = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?m)^\s*//.*|\b(docs|blog)['"]?\s*[:,]\s*\{|\b(\w+):\s*['"]([^'"\n]*)['"]`)
})

// addCode takes each `name: "text"` of a program, by itself and under the last `docs: {` or `blog: {`.
func (all *settings) addCode(text string) {
	within := ""
	for _, m := range plainValue().FindAllStringSubmatch(text, -1) {
		within = cmp.Or(m[1], within)
		if name := m[2]; name != "" {
			*all = append(*all, setting{name + "/", m[3]}, setting{within + "/" + name + "/", m[3]})
		}
	}
}
