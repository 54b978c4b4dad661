package formula

import (
	"cmp"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/value"
)

// readersOfLinks are the functions of files and links that need the links and tags to be indexed.
var readersOfLinks = []string{"tags", "backlinks", "hasTag", "hasLink", "linksTo"}

func fileFunctions() []row {
	named := func(of func(path string) string) func(*Evaluator, Value, []Value) Value {
		return func(_ *Evaluator, v Value, _ []Value) Value { return textOf(of(value.NFC(v.text))) }
	}
	return []row{
		{"name", "its name, less a final .md", named(shortName)},
		{"basename", "its name, less any extension", named(func(file string) string { return strings.TrimSuffix(path.Base(file), path.Ext(file)) })},
		{"fullname", "its name with its extension", named(path.Base)},
		{"ext", "its extension, with no dot", named(func(file string) string { return strings.TrimPrefix(path.Ext(file), ".") })},
		{"path", "its path under the folder", named(path.Clean)},
		{"folder", "that of its folder, which is / at the top", named(func(file string) string { return cmp.Or(path.Dir("/" + file)[1:], "/") })},
		{"size", "in bytes", func(e *Evaluator, v Value, _ []Value) Value {
			size, _ := e.Files.Stat(int(v.number))
			return numberOf(size)
		}},
		{"mtime", "when it was last changed", func(e *Evaluator, v Value, _ []Value) Value {
			_, mtime := e.Files.Stat(int(v.number))
			return dateOf(time.Unix(0, mtime), true)
		}},
		{"ctime", "when it was made, or last replaced", func(e *Evaluator, v Value, _ []Value) Value {
			return dateOf(time.Unix(0, e.Files.Created(int(v.number))), true)
		}},
		{"file", "the file itself", func(e *Evaluator, v Value, _ []Value) Value { return e.file(int(v.number)) }},
		{"properties", "its header, as an object", func(e *Evaluator, v Value, _ []Value) Value { return e.propertiesOf(int(v.number)) }},
		{"tags", "the tags in its header and body", func(e *Evaluator, v Value, _ []Value) Value { return e.tagsOf(int(v.number)) }},
		{"links", "its links as they are written, the embeds last", func(e *Evaluator, v Value, _ []Value) Value { return e.linksOf(int(v.number), false, true) }},
		{"embeds", "its embeds", func(e *Evaluator, v Value, _ []Value) Value { return e.linksOf(int(v.number), true) }},
		{"backlinks", "a link to each document that links to it", backlinks},
		{"asLink(label?)", "a link to it", func(e *Evaluator, v Value, args []Value) Value {
			return toLink(e, Value{}, append([]Value{v}, args...))
		}},
		{"hasLink(target)", "whether it links to a file, a name or a path", hasLink},
		{"hasProperty(name)", "whether its header has a field, even an empty one", func(e *Evaluator, v Value, args []Value) Value {
			return boolOf(e.Files.Field(int(v.number), e.plainText(args[0])).Kind != value.Absent)
		}},
		{"hasTag(tags...)", "whether it has any of some tags, or one nested in those", quantified(false, func(e *Evaluator, v, wanted Value) bool {
			tags := e.Files.Tags(int(v.number)).Items
			return e.spend(len(tags)) && slices.ContainsFunc(tags, func(tag value.Value) bool { return link.HasTag(tag.Text, e.plainText(wanted)) })
		})},
		{"inFolder(folder)", "whether it lies in a folder, at any depth", func(e *Evaluator, v Value, args []Value) Value {
			folder := strings.Trim(e.plainText(args[0]), "/")
			return boolOf(folder == "" || strings.HasPrefix(value.NFC(v.text), folder+"/"))
		}},
	}
}

func linkFunctions() []row {
	return []row{
		{"asFile()", "the file that it leads to, or null", func(e *Evaluator, v Value, _ []Value) Value { return e.file(e.destination(v, e.row)) }},
		{"linksTo(target)", "whether that file links to another", func(e *Evaluator, v Value, args []Value) Value {
			file := e.file(e.destination(v, e.row))
			if file.Kind == Null {
				return boolOf(false)
			}
			return hasLink(e, file, args)
		}},
	}
}

func shortName(file string) string { return strings.TrimSuffix(path.Base(file), ".md") }

func (e *Evaluator) file(number int) Value {
	if number == NoFile {
		return Value{}
	}
	return Value{Kind: File, number: float64(number), text: e.Files.Path(number)}
}

func (e *Evaluator) fieldOf(file int, name string) Value {
	if file == NoFile {
		return Value{}
	}
	field := e.Files.Field(file, name)
	return e.fromHeader(&field, file, name == "tags")
}

func (e *Evaluator) propertiesOf(file int) Value {
	return e.fromHeader(new(e.Files.Fields(file)), file, false)
}

func (e *Evaluator) tagsOf(file int) Value {
	var tags []Value
	for _, tag := range e.Files.Tags(file).Items {
		tags = append(tags, Value{Kind: Text, text: tag.Text, isTag: true})
	}
	return ListOf(tags)
}

// linksOf lists the links that are embeds or not, for each of those that it is given.
func (e *Evaluator) linksOf(file int, embeds ...bool) Value {
	const costOfReading = 16 << 10
	if !e.spend(costOfReading) {
		return Value{}
	}
	var links []Value
	written := e.Files.Links(file)
	for _, isEmbed := range embeds {
		for _, l := range written {
			if l.IsEmbed == isEmbed {
				label := cmp.Or(l.Label, strings.TrimPrefix(strings.ReplaceAll(l.Target, "#", " > "), " > "))
				links = append(links, linkFrom(file, l.Target, textOf(label)))
			}
		}
	}
	return ListOf(links)
}

func backlinks(e *Evaluator, v Value, _ []Value) Value {
	var links []Value
	for _, from := range e.Files.Backlinks(int(v.number)) {
		links = append(links, linkFrom(NoFile, e.Files.Path(from), textOf(shortName(e.Files.Path(from)))))
	}
	return ListOf(links)
}

func hasLink(e *Evaluator, v Value, args []Value) Value {
	if args[0].Kind == Null {
		return boolOf(false)
	}
	target := toLink(e, Value{}, args).text
	return boolOf(e.Files.LinksTo(int(v.number), e.destination(args[0], int(v.number)), withoutAnchor(target)))
}

func linkFrom(file int, target string, label Value) Value {
	l := Value{Kind: Link, number: float64(file), text: target}
	if label.Kind != Null {
		l.items = []Value{label}
	}
	return l
}

// wikilink reads a text that is one, and nothing else.
func wikilink(text string, from int) (l Value, ok bool) {
	inside, opens := strings.CutPrefix(text, "[[")
	inside, closes := strings.CutSuffix(inside, "]]")
	if !opens || !closes || inside == "" || strings.Contains(inside, "[[") {
		return Value{}, false
	}
	target, label, labelled := strings.Cut(value.NFC(inside), "|")
	if labelled {
		return linkFrom(from, strings.TrimSpace(target), textOf(strings.TrimSpace(label))), true
	}
	return linkFrom(from, strings.TrimSpace(target), Value{}), true
}

func toLink(e *Evaluator, _ Value, args []Value) Value {
	l, isWritten := wikilink(args[0].text, e.row)
	switch v := args[0]; {
	case v.isEmpty():
		return Value{}
	case v.Kind == Link:
		l = v
	case v.Kind == File:
		l = linkFrom(NoFile, v.text, Value{})
	case !isWritten:
		l = linkFrom(e.row, e.spell(v), Value{})
	}
	if len(args) > 1 && args[1].Kind != Null {
		l.items = []Value{textOf(e.spell(args[1]))}
	}
	return l
}

func (e *Evaluator) spellLink(l Value) string {
	switch isURL := strings.Contains(l.text, "://"); {
	case isURL && len(l.items) > 0:
		return "[" + l.items[0].text + "](" + l.text + ")"
	case isURL:
		return l.text
	case len(l.items) > 0:
		return "[[" + l.text + "|" + l.items[0].text + "]]"
	}
	return "[[" + l.text + "]]"
}

func withoutAnchor(target string) string {
	target, _, _ = strings.Cut(target, "#")
	return strings.TrimSpace(target)
}

// destination returns the file that a value stands for. A link knows where it starts, and a text starts from a file.
func (e *Evaluator) destination(v Value, from int) int {
	const costOfResolving = 4 * bytesInStep
	switch {
	case v.isEmpty() || !e.spend(costOfResolving):
		return NoFile
	case v.Kind == File:
		return int(v.number)
	case v.Kind == Link:
		from = int(v.number)
	default:
		v = toLink(e, Value{}, []Value{v})
	}
	if withoutAnchor(v.text) == "" {
		return from
	}
	return e.Files.Resolve(from, withoutAnchor(v.text))
}

// sameDestination compares a link or a file with another, or with a text. Links that lead nowhere are equal if they are written alike.
func (e *Evaluator) sameDestination(a, b Value) bool {
	if a.isEmpty() {
		return false
	}
	x, y := e.destination(a, e.row), e.destination(b, e.row)
	return x == y && (x != NoFile || toLink(e, Value{}, []Value{a}).text == b.text)
}
