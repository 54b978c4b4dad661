package query

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/value"
)

// These warn of a field, a folder or a document that the query names and that is not there.

// A suggestion is chosen from so many names of fields, the first in order.
const mostNames = 10_000

// checkFields warns of each field that no document has. For a field inside any or all
// that maps have, it returns a term that reads all those maps of a document at once.
func (v *review) checkFields() (inMaps map[*term]*term) {
	inMaps = map[*term]*term{}
	for _, f := range v.terms {
		h := f.header
		if h == nil || v.table.Live == v.table.Invalid && !h.undeclared || v.done() {
			continue
		}
		switch {
		case len(h.within) > 0 && v.checkInMaps(f, inMaps):
		case f.declared != nil && (!v.TakesAll || len(h.within) > 0), v.someDocumentHas(f):
		case h.undeclared && v.Guards:
			v.warn(Warning{Kind: Slip, Field: f.name}, "%s", notDeclared(f.name, v.root))
		case h.undeclared:
			v.err = cmp.Or(v.err, refuse("%s", notDeclared(f.name, v.root)))
		default:
			w, hint := unknownField(f, v.namesOfFields())
			v.warn(w, "no document has a field %q%s", f.name, hint)
		}
	}
	return inMaps
}

func (v *review) someDocumentHas(f *term) bool {
	return v.someValue(f, "is there", func(found *value.Value) bool { return found.Kind != value.Absent })
}

// checkInMaps reports whether a field inside any or all is meant as one of maps, and warns if they lack it.
func (v *review) checkInMaps(f *term, inMaps map[*term]*term) bool {
	for _, list := range f.header.within {
		if whole := v.termAt(list+"."+f.header.path, f); v.someDocumentHas(whole) {
			inMaps[f] = whole
			return true
		}
	}
	for _, list := range f.header.within {
		has := func(kind value.Kind) bool {
			return v.someValue(v.termAt(list, f), fmt.Sprint("holds kind ", kind), func(items *value.Value) bool {
				return items.Any(func(item *value.Value) bool { return item.Kind == kind })
			})
		}
		if f.declared != nil || !has(value.Map) || has(value.Text) {
			continue
		}
		var paths, names []string
		for _, path := range v.namesOfFields() {
			if name, inside := strings.CutPrefix(path, list+"."); inside {
				paths, names = append(paths, path), append(names, name)
			}
		}
		w, hint := unknownField(f, names)
		if v.someDocumentHas(f) {
			w.Kind = max(w.Kind, Doubt) // the documents that those maps refer to were probably meant
		}
		v.warn(w, "no map in %s has a field %q%s", list, f.name, cmp.Or(hint, "; there is "+value.Some(paths)))
		return true
	}
	return false
}

// termAt returns a term like another, for the field at some path from the top of the header.
func (v *review) termAt(path string, like *term) *term {
	f, _ := headerTerm(path[:min(len(path), value.MaxPath)], scope{}) // with no schema, only the length could be refused
	f.Term, f.name, f.enum = like.Term, like.name, like.enum
	_ = f.prepare(v.run) // that of a header's field cannot fail
	return f
}

// unknownField returns the warning for a field that is not among some names, and the end of its message.
func unknownField(f *term, names []string) (w Warning, hint string) {
	w = Warning{Kind: Slip, Field: f.name, Widens: f.absenceWidens}
	hint = value.Hint(f.name, slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !value.OneSlip(name, f.name) }))
	if hint == "" {
		hint = suggest(f.name, names, ".")
		w.Kind = kindOf(hint)
	}
	return w, hint
}

func kindOf(hint string) Kind {
	if hint == "" {
		return Unknown
	}
	return Doubt
}

// suggest returns the end of a message that offers one of the names, or "". That is one that is a slip
// or two from the name or starts as it does, or else the same path with more or less before a separator.
func suggest(name string, names []string, separator string) string {
	wanted := value.Fold(name)
	var near, nested []string
	for _, other := range names {
		switch folded := value.Fold(other); {
		case isNear(wanted, other), min(len(wanted), len(folded)) > 2 && (strings.HasPrefix(folded, wanted) || strings.HasPrefix(wanted, folded)):
			near = append(near, other)
		case strings.HasSuffix(folded, separator+wanted), strings.HasSuffix(wanted, separator+folded):
			nested = append(nested, other)
		}
	}
	if hint := value.Hint(name, near); hint != "" || nested == nil {
		return hint
	}
	return fmt.Sprintf("; did you mean %q?", nested[0])
}

// isNear allows a text one slip from two letters on, and two from five.
func isNear(folded, text string) bool {
	return value.Within(min(2, (utf8.RuneCountInString(folded)+1)/3), folded, text)
}

// namesOfFields returns the dotted paths in all documents, and the built-in ones.
func (v *review) namesOfFields() []string {
	if v.names != nil {
		return v.names
	}
	names := v.gather("the names of fields", false, func(w *worker) []string {
		found, path := map[string]bool{}, make([]byte, 0, value.MaxPath)
		for _, row := range w.asked {
			gatherNames(found, path, w.at(row).row.Fields())
		}
		return slices.Collect(maps.Keys(found))
	})
	slices.Sort(names)
	names = slices.Compact(names)
	v.names = slices.Concat(names[:min(len(names), mostNames)], Builtins())
	return v.names
}

// gatherNames is value.Value.Paths, but allocates only for a name that is new.
func gatherNames(names map[string]bool, prefix []byte, v *value.Value) {
	for i := range v.Items {
		item, path := &v.Items[i], prefix
		if v.Kind == value.Map {
			path = append(path, item.Name...)
			if len(path) > value.MaxPath {
				continue
			}
			if !names[string(path)] {
				names[string(path)] = true
			}
			path = append(path, '.')
		}
		gatherNames(names, path, item)
	}
}

// checkNames warns of each folder that is not there, and each document that a list of them is asked for in vain.
func (v *review) checkNames() {
	for _, n := range v.nodes {
		if n.op == Under && v.maySeek() {
			v.checkFolder(n)
		}
		if n.test == nil || n.test.term.list == nil {
			continue
		}
		for _, o := range n.test.operands {
			if o.isLink && o.target < 0 && !o.isOther && v.maySeek() {
				v.warnOfDocument(n, o.linkName)
			}
		}
	}
}

func (v *review) warnOfDocument(n *node, name string) {
	keys := keyTerm()
	keys.name = "file.key"
	alike := v.someTexts(keys, "is like "+name, func(key string) bool { return suggest(name, []string{key}, "/") != "" })
	slices.Sort(alike)
	hint := suggest(name, alike, "/")
	v.warn(Warning{Kind: kindOf(hint), Widens: n.negated}, "%s: no document has the name %q%s",
		n.test.term.name, name, cmp.Or(hint, "; file.broken has the links that lead nowhere"))
}

func (v *review) checkFolder(n *node) {
	name := strings.TrimSuffix(n.folder, "/")
	_, listed := slices.BinarySearchFunc(v.table.Folders, name, func(f folder.Folder, name string) int { return strings.Compare(f.Path, name) })
	// A folder that a transaction has made is not listed, nor one in another Unicode form.
	if listed || v.somewhere("under "+name, func(w *worker) bool { return len(w.filter(n, w.asked)) > 0 }) {
		return
	}
	var known []string
	for _, f := range v.table.Folders {
		known = append(known, value.NFC(f.Path))
	}
	hint := suggest(name, known, "/")
	v.warn(Warning{Kind: kindOf(hint), Widens: n.negated}, "under: there is no folder %q%s", name, hint)
}
