package query

import (
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// These terms are facts about a document's file, which its slot holds.

func keyTerm() *term  { return namingTerm(func(key, _ string) string { return key }) }
func pathTerm() *term { return namingTerm(func(_, path string) string { return path }) }

func folderTerm() *term {
	f := namingTerm(func(key, _ string) string { return path.Dir(key) })
	f.normalize = path.Clean
	return f
}

func nameTerm() *term {
	return namingTerm(func(key, file string) string {
		if key == file {
			key = strings.TrimSuffix(key, path.Ext(key))
		}
		return path.Base(key)
	})
}

func namingTerm(of func(key, path string) string) *term {
	return &term{cost: costOfRow, isText: true, value: func(_ *worker, s subject) value.Value { return textOf(of(s.row.Names())) }}
}

func mtimeTerm() *term {
	return &term{
		cost: costOfRow, declared: &rules.Field{Type: rules.DateTime}, hasLocalDays: true,
		wants: "a date such as 2031-07-01, 2031-07-01T09:30Z or today-7d",
		value: func(_ *worker, s subject) value.Value {
			return textOf(time.Unix(0, s.row.Fingerprint().Mtime).UTC().Format(time.RFC3339Nano))
		},
	}
}

func sizeTerm() *term {
	return &term{
		cost: costOfRow, declared: &rules.Field{Type: rules.Integer}, wants: "a number of bytes",
		value: func(_ *worker, s subject) value.Value { return numberOf(int(s.row.Fingerprint().Size)) },
	}
}

func textOf(text string) value.Value { return value.Value{Kind: value.Text, Text: text} }
func numberOf(n int) value.Value     { return value.Value{Kind: value.Number, Text: strconv.Itoa(n)} }
