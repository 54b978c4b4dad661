package query

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
	"unsafe"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// These terms are a body's headings and tasks. They are read from its file, as file.body is.

const tasksName = "file.tasks"

// outline is one such list. It spares a second term the reading of the same document.
type outline struct {
	known bool
	slot  int
	list  value.Value
}

// of returns the subject's list, which is absent if its body cannot be read.
func (o *outline) of(w *worker, s subject, items func(text, file []byte) ([]value.Value, error)) value.Value {
	if o.known && o.slot == s.row.Number {
		return o.list
	}
	*o = outline{known: true, slot: s.row.Number}
	if text, file, ok := w.read(s); ok {
		found, err := items(text, file)
		w.noteUnread(s, err)
		if err == nil {
			o.list = value.Value{Kind: value.List, Items: found}
		}
	}
	if o.list.Kind == value.Absent {
		w.trail.unknown[o.slot] = true
	}
	return o.list
}

func headingsTerm() *term {
	return &term{
		Needs: Needs{NeedsFolder: true}, cost: costOfBody, isText: true, isOutline: true, normalize: withoutLevel,
		value: func(w *worker, s subject) value.Value { return w.headings.of(w, s, w.findHeadings) },
	}
}

// withoutLevel takes "## Steps", as a section may be named, for "Steps".
func withoutLevel(name string) string {
	if title, found := strings.CutPrefix(strings.TrimLeft(name, "#"), " "); found && name[0] == '#' {
		return title
	}
	return name
}

func (w *worker) findHeadings(text, _ []byte) (titles []value.Value, err error) {
	headings, err := w.outliner.Headings(text)
	for _, h := range headings {
		titles = append(titles, textOf(h.Title))
	}
	return titles, err
}

func tasksTerm() *term {
	return &term{
		Needs: Needs{NeedsFolder: true}, cost: costOfBody, listsTasks: true, isOutline: true,
		refuseTest: func(Op, Literal) error {
			return refuse("%s lists maps, so test a field of them, as in file.tasks.text~draft or any(file.tasks, done=false)", tasksName)
		},
		value: func(w *worker, s subject) value.Value { return w.tasks.of(w, s, w.findTasks) },
	}
}

var taskMembers = []string{"text", "done", "status", "line", "section"}

func (w *worker) findTasks(text, file []byte) (maps []value.Value, err error) {
	tasks, err := w.outliner.Tasks(text)
	if len(tasks) == 0 {
		return nil, err
	}
	headings, err := w.outliner.Headings(text)
	lines := body.Lines{Text: unsafe.String(unsafe.SliceData(text), len(text)), First: header.BodyLine(file)}
	section := value.Value{Kind: value.Null}
	for _, task := range tasks {
		for ; len(headings) > 0 && headings[0].Start < task.At; headings = headings[1:] {
			section = textOf(headings[0].Title)
		}
		done := value.Value{Kind: value.Bool, Text: strconv.FormatBool(task.Status == "x" || task.Status == "X")}
		members := []value.Value{textOf(task.Text), done, textOf(task.Status), numberOf(lines.At(task.At)), section}
		for i, name := range taskMembers {
			members[i].Name = name
		}
		maps = append(maps, value.Value{Kind: value.Map, Items: members})
	}
	return maps, err
}

// taskMemberTerm lists one member of all a document's tasks. If it is ofItem, it is that of the task which any or all has come to.
func taskMemberTerm(name string, ofItem bool) (*term, error) {
	member := value.Fold(name)
	if !slices.Contains(taskMembers, member) {
		return nil, refuse("a task has no field %q, only text, done, status, line and section%s", name, value.Hint(name, taskMembers))
	}
	f := &term{Needs: Needs{NeedsFolder: true}, cost: costOfBody, isOutline: !ofItem}
	switch member {
	case "done":
		f.declared, f.wants = rules.BooleanField(), "true or false"
	case "line":
		f.declared, f.wants = &rules.Field{Type: rules.Integer}, "the number of a line"
	case "status":
		f.isText, f.refuseTest = true, refuseLongStatus
	default:
		f.isText = true
	}
	f.value = func(w *worker, s subject) value.Value {
		// The warnings ask about whole documents, even for a term that is ofItem.
		if ofItem && s.fields != nil {
			return s.fields.Lookup(member)
		}
		tasks := w.tasks.of(w, s, w.findTasks)
		members := value.Value{Kind: tasks.Kind}
		for i := range tasks.Items {
			if found := tasks.Items[i].Lookup(member); found.Present() {
				members.Items = append(members.Items, found)
			}
		}
		return members
	}
	return f, nil
}

func refuseLongStatus(op Op, l Literal) error {
	if op == Matches || utf8.RuneCountInString(l.Text) == 1 {
		return nil
	}
	return refuse(`a task's status is the one character in its checkbox, such as " " or x, and not %q; done=false asks for the open ones`, l.Text)
}
