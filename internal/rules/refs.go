package rules

import (
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// place is a subschema in its file.
type place struct {
	src   *source
	scope *value.Value // what "#" means here: the nearest schema with an $id, or the file
	json  *value.Value
}

func (s *source) top() place { return place{s, &s.tree, &s.tree} }

// resolver finds what references name, and reads the files that they lead to.
type resolver struct {
	sources      []*source
	byPath       map[string]*source
	size, values int // of all the sources
	labels       map[label]place
	indexed      map[*source]bool
	wide         map[*value.Value]map[string]*value.Value // see member
}

// label is an $id in a file, or an anchor in a scope.
type label struct {
	within *value.Value
	name   string
}

func newResolver(first *source) resolver {
	r := resolver{
		byPath: make(map[string]*source), labels: make(map[label]place),
		indexed: make(map[*source]bool), wide: make(map[*value.Value]map[string]*value.Value),
	}
	r.add(first)
	return r
}

func (r *resolver) add(src *source) {
	r.sources, r.byPath[src.path] = append(r.sources, src), src
	r.size, r.values = r.size+len(src.raw), r.values+src.values
}

// member is exactMember with an index, for maps of thousands of definitions.
func (r *resolver) member(v *value.Value, name string) *value.Value {
	if v.Kind != value.Map || len(v.Items) <= longestScan {
		return exactMember(v, name)
	}
	if r.wide[v] == nil {
		r.wide[v] = v.MembersByName()
	}
	return r.wide[v][name]
}

// at moves to a value below p.
func (r *resolver) at(p place, v *value.Value) place {
	p.json = v
	if id := r.idOf(p); id != "" && id[0] != '#' {
		p.scope = v
	}
	return p
}

func (r *resolver) idOf(p place) string {
	keyword := "$id"
	if p.src.draft == 4 {
		keyword = "id"
	}
	if m := r.member(p.json, keyword); m != nil && m.Kind == value.Text {
		return strings.TrimSuffix(m.Text, "#")
	}
	return ""
}

// resolve finds what a $ref names. A path is relative to the file that holds
// it, whatever that file's $id says.
func (r *resolver) resolve(from place, ref *value.Value) (place, error) {
	refuse := func(cause string) (place, error) {
		return place{}, from.src.errorf(ref.Line, "$ref %s %s", show(ref), cause)
	}
	u, err := url.Parse(ref.Text)
	if err != nil || ref.Kind != value.Text {
		return refuse("is not a URL")
	}
	p := place{from.src, from.scope, from.scope}
	if base, _, _ := strings.Cut(ref.Text, "#"); base != "" {
		var embedded bool
		p, embedded = r.labelled(from.src, label{&from.src.tree, base})
		switch {
		case embedded:
		case u.Scheme == "file" || u.Scheme == "" && u.Host == "" && filepath.IsAbs(u.Path):
			return refuse("is an absolute path; give one relative to this file")
		case u.Scheme != "" || u.Host != "":
			return refuse("is remote, and nothing is fetched from the network; save the file beside the schema and give its relative path")
		case from.src.path == "":
			return refuse("names a file, which only a schema loaded from a file can do")
		default:
			p, err = r.open(from.src, u.Path)
			if errors.Is(err, fs.ErrNotExist) {
				return refuse("names a file that does not exist")
			} else if err != nil {
				return p, err
			}
			if r.size > maxTotalSize || r.values > maxValues {
				return refuse(fmt.Sprintf("takes the schema's files past the limit of %d MiB, or of %d values, in all", maxTotalSize>>20, maxValues))
			}
		}
	}
	p, ok := r.fragment(p, u.Fragment)
	if !ok {
		return refuse("points at nothing")
	}
	return p, nil
}

func (r *resolver) open(from *source, relative string) (place, error) {
	path := filepath.Join(filepath.Dir(from.path), relative)
	if src := r.byPath[path]; src != nil {
		return src.top(), nil
	}
	src, err := readSource(filepath.Join(filepath.Dir(from.name), relative), path)
	if err != nil {
		return place{}, err
	}
	r.add(src)
	return src.top(), nil
}

func (r *resolver) fragment(p place, fragment string) (place, bool) {
	if fragment != "" && fragment[0] != '/' {
		return r.labelled(p.src, label{p.scope, "#" + fragment})
	}
	for _, token := range strings.Split(fragment, "/")[1:] {
		next := r.step(p.json, unescapeToken(token))
		if next == nil {
			return p, false
		}
		p = r.at(p, next)
	}
	return p, true
}

func (r *resolver) labelled(src *source, name label) (place, bool) {
	if !r.indexed[src] {
		r.indexed[src] = true
		r.index(src.top())
	}
	p, ok := r.labels[name]
	return p, ok
}

func (r *resolver) index(p place) {
	if id := r.idOf(p); strings.HasPrefix(id, "#") {
		r.labels[label{p.scope, id}] = p
	} else if id != "" {
		r.labels[label{&p.src.tree, id}] = p
	}
	if anchor := exactMember(p.json, "$anchor"); anchor != nil {
		r.labels[label{p.scope, "#" + anchor.Text}] = p
	}
	for i := range p.json.Items {
		r.index(r.at(p, &p.json.Items[i]))
	}
}

// step follows one token of a JSON pointer, or returns nil.
func (r *resolver) step(v *value.Value, token string) *value.Value {
	if i, err := strconv.Atoi(token); v.Kind == value.List && err == nil && 0 <= i && i < len(v.Items) {
		return &v.Items[i]
	}
	return r.member(v, token)
}

func unescapeToken(token string) string {
	return strings.ReplaceAll(strings.ReplaceAll(token, "~1", "/"), "~0", "~")
}
