package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

const suffix = ".mddb.md"

const ticketSchema = `{
  "type": "object",
  "required": ["title", "status"],
  "properties": {
    "title": {"type": "string", "maxLength": 64},
    "status": {"enum": ["open", "in_progress", "closed"]},
    "priority": {"type": "integer", "minimum": 0, "maximum": 4},
    "blocked": {"type": "boolean"},
    "assignee": {"type": "string", "maxLength": 16},
    "tags": {"type": "array", "items": {"enum": ["bug", "feature", "docs", "perf", "ui"]}},
    "created": {"type": "string", "format": "date-time"}
  }
}
`

var (
	words    = strings.Fields("cache index lock retry parser editor agent schema commit crash slot query watch merge token draft")
	tags     = strings.Fields("bug feature docs perf ui")
	statuses = strings.Fields("open in_progress closed closed")
)

type ticket struct {
	key, title, status, assignee, tags, created string
	priority                                    int
	blocked                                     bool
}

// folder is generated tickets of about 1.7 KB each, and the right answers.
type folder struct {
	dir string
	// The schema lies beside the folder, so that one folder serves with and without it.
	schema  string
	tickets []ticket
	// matches has the keys with status=open assignee=user7, about 1% of them, and
	// assigned the file names with assignee=user7, which is all that ripgrep is asked.
	matches, assigned []string
}

func (f *folder) path(key string) string { return filepath.Join(f.dir, key+suffix) }

func writeTickets(dir string, n int) (*folder, error) {
	f := &folder{dir: dir, schema: dir + ".schema.json"}
	if err := os.Mkdir(dir, 0o777); err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(1, 1))
	prose := func(n int) string {
		chosen := make([]string, n)
		for i := range chosen {
			chosen[i] = words[random.IntN(len(words))]
		}
		return strings.Join(chosen, " ")
	}
	for i := range n {
		var chosen []string
		for _, j := range random.Perm(len(tags))[:random.IntN(4)] {
			chosen = append(chosen, tags[j])
		}
		t := ticket{
			key: fmt.Sprintf("t%07d", i), title: prose(5), status: statuses[random.IntN(len(statuses))],
			priority: random.IntN(5), blocked: random.IntN(2) == 0, assignee: fmt.Sprint("user", random.IntN(25)),
			tags: strings.Join(chosen, ", "), created: fmt.Sprintf("2026-%02d-%02dT10:00:00Z", 1+random.IntN(12), 1+random.IntN(28)),
		}
		text := fmt.Sprintf("---\ntitle: %s\nstatus: %s\npriority: %d\nblocked: %t\nassignee: %s\ntags: [%s]\ncreated: %s\n---\n# Ticket\n\n%s\n",
			t.title, t.status, t.priority, t.blocked, t.assignee, t.tags, t.created, prose(250))
		if err := os.WriteFile(f.path(t.key), []byte(text), 0o666); err != nil {
			return nil, err
		}
		f.tickets = append(f.tickets, t)
		if t.assignee == "user7" {
			f.assigned = append(f.assigned, "./"+t.key+suffix)
			if t.status == "open" {
				f.matches = append(f.matches, t.key)
			}
		}
	}
	syscall.Sync() // or writing them back would be timed as someone's work
	return f, os.WriteFile(f.schema, []byte(ticketSchema), 0o666)
}
