package assist

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// A hover shows no more than this.
const (
	firstLines   = 10
	firstLetters = 800
	commonValues = 8
)

// Hover describes the link, the reference or the field at an offset, in paragraphs. The text is empty if there is none.
func (e Editor) Hover(ctx context.Context, path string, at int) (about Passage, text string, err error) {
	err = e.ask(ctx, path, func(q *question) {
		var paragraphs []string
		tokens := header.Tokens(q.text)
		i := slices.IndexFunc(tokens, func(t header.Token) bool { return t.Start <= at && at <= t.End })
		if m, found := q.mentionAt(at); found {
			about, paragraphs = q.passage(m.whole.Start, m.whole.End), q.describeMention(m)
		} else if i >= 0 {
			about, paragraphs = q.passage(tokens[i].Start, tokens[i].End), q.describeField(tokens[i].Field())
		}
		text = strings.Join(slices.DeleteFunc(paragraphs, func(p string) bool { return p == "" }), "\n\n")
	})
	return about, text, err
}

func (q *question) describeMention(m mention) []string {
	if m.doc < 0 {
		return []string{m.path}
	}
	title, place := m.path, q.destination(m)
	if own := q.documents[m.doc].title; own != "" {
		title = own + " (" + m.path + ")"
	}
	bodyStart, _, _ := header.Split([]byte(place.Text)) // if its header cannot be read, that is shown
	start := fmt.Sprintf("%.*s", firstLetters, strings.TrimSpace(place.Text[max(bodyStart, place.Start):]))
	lines := strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(start), "\n")
	return []string{title, strings.TrimSpace(strings.Join(lines[:min(len(lines), firstLines)], "\n"))}
}

func (q *question) describeField(path string) []string {
	declared, used := cmp.Or(q.declared(path), new(rules.Field)), q.field(path)
	paragraphs := []string{strings.TrimSuffix(path+": "+typeOf(declared, used), ": "), declared.Description}
	var allowed, common []string
	for _, v := range declared.Innermost().Enum {
		allowed = append(allowed, v.Text)
	}
	if allowed != nil {
		paragraphs = append(paragraphs, "It is one of "+strings.Join(allowed, ", ")+".")
	}
	if declared.Default.Text != "" {
		paragraphs = append(paragraphs, "By default it is "+declared.Default.Text+".")
	}
	if q.snapshot == nil {
		return paragraphs
	} else if used.documents.count == 0 {
		return append(paragraphs, "No other document has it.")
	}
	use := value.Counted(used.documents.count, "other document has", "other documents have") + " it"
	if used.repeats() && len(used.values) > 0 {
		for _, u := range used.commonest()[:min(len(used.values), commonValues)] {
			common = append(common, fmt.Sprintf("%s (%d)", u.text, u.count))
		}
		if more := len(used.values) - commonValues; more > 0 {
			common = append(common, fmt.Sprintf("and %d more", more))
		}
		use += ": " + strings.Join(common, ", ")
	}
	return append(paragraphs, use+".")
}

// typeOf names a field's declared type, or else the kinds that documents give it. declared may be nil.
func typeOf(declared *rules.Field, used *field) string {
	declared = cmp.Or(declared, new(rules.Field))
	var names []string
	if declared.Type != rules.Any {
		names = append(names, declared.Type.Name())
	}
	for kind := value.Bool; kind <= value.Map && declared.Type == rules.Any; kind++ {
		if used.kinds[kind].count > 0 {
			names = append(names, kind.Name())
		}
	}
	if declared.Required {
		return strings.TrimPrefix(strings.Join(names, " or ")+", required", ", ")
	}
	return strings.Join(names, " or ")
}
