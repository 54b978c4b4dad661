package schema_test

import (
	"encoding/json"
	"errors"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/mddb-go/mddb/internal/decode"
	"github.com/mddb-go/mddb/schema"
)

type Stamps struct {
	Created time.Time `mddb:"required"`
	Title   int       // hidden by the outer one
}

type everything struct {
	*Stamps
	Title   string `json:"title,omitempty" mddb:"required, maxLength=64, width=32"`
	Skipped func() `json:"-"`
	Rank    *int8  `mddb:"default=02,min=1"`
	Size    uint64
	Count   uint
	Score   float64  `mddb:"max=.5"`
	Done    bool     `mddb:"default=no"`
	Tags    []string `mddb:"enum=1|null|b,maxItems=3,default=1|b"`
	Levels  [2]int   `mddb:"enum=2|1"`
	Labels  map[string]string
	Host    netip.Addr
	Extra   any
	Owner   struct {
		Mail string `mddb:"format=email"`
	}
}

func TestFor(t *testing.T) {
	s, err := schema.For[*everything]()
	if err != nil {
		t.Fatal(err)
	}
	const want = `{
  "$schema": "https://json-schema.org/draft/2020-12/schema",
  "type": "object",
  "required": ["created", "title"],
  "properties": {
    "created": {"type": "string", "format": "date-time"},
    "title": {"type": "string", "maxLength": 64, "x-mddb-width": 32},
    "rank": {"type": "integer", "minimum": 1, "maximum": 127, "default": 2},
    "size": {"type": "integer", "minimum": 0, "maximum": 18446744073709551615},
    "count": {"type": "integer", "minimum": 0},
    "score": {"type": "number", "maximum": 0.5},
    "done": {"type": "boolean", "default": false},
    "tags": {
      "type": "array",
      "items": {"type": "string", "enum": ["1", "null", "b"]},
      "maxItems": 3,
      "default": ["1", "b"]
    },
    "levels": {"type": "array", "items": {"type": "integer", "enum": [2, 1]}, "maxItems": 2},
    "labels": {"type": "object", "additionalProperties": {"type": "string"}},
    "host": {"type": "string"},
    "extra": {},
    "owner": {
      "type": "object",
      "properties": {
        "mail": {"type": "string", "format": "email"}
      }
    }
  }
}
`
	if diff := cmp.Diff(want, string(s.JSON())); diff != "" {
		t.Error(diff)
	}

	path := filepath.Join(t.TempDir(), "mddb.schema.json")
	if err := os.WriteFile(path, s.JSON(), 0o666); err != nil {
		t.Fatal(err)
	}
	if loaded, err := schema.Load(path); err != nil || loaded.Hash() != s.Hash() {
		t.Errorf("the file is another schema: %v", err)
	}

	fields, err := s.Validate([]byte("---\nTitle: 1.10\ncreated: 1 July 2031\nlabels: {a: 01}\nhost: 127.0.0.1\nextra: 1\n---\n"))
	var got everything
	if err = errors.Join(err, decode.Into(fields, &got)); err != nil {
		t.Fatal(err)
	}
	decoded := everything{
		Stamps: &Stamps{Created: time.Date(2031, 7, 1, 0, 0, 0, 0, time.UTC)}, Title: "1.10", Rank: new(int8(2)),
		Tags: []string{"1", "b"}, Labels: map[string]string{"a": "01"}, Host: netip.MustParseAddr("127.0.0.1"), Extra: json.Number("1"),
	}
	if diff := cmp.Diff(decoded, got, cmp.Comparer(func(a, b netip.Addr) bool { return a == b })); diff != "" {
		t.Error(diff)
	}
}

func refusal[T any]() error {
	_, err := schema.For[T]()
	return err
}

func TestForRefuses(t *testing.T) {
	type tree struct{ Children []*tree }
	for want, err := range map[string]error{
		"not a struct":     refusal[int](),
		"time.Time is not": refusal[time.Time](),
		"contains itself": refusal[struct {
			T tree `mddb:"default=x"`
		}](),
		"only an exported string": refusal[struct {
			K int `mddb:"key"`
		}](),
		"above the maximum of 1": refusal[struct {
			A []int `mddb:"maxItems=1,default=1|2"`
		}](),
		"cannot hold chan": refusal[struct{ C chan int }](),
		"cannot hold map":  refusal[struct{ M map[int]int }](),
		`both named "id"`:  refusal[struct{ ID, Id int }](), //nolint:revive // the clash is the point
		`mean "required"`: refusal[struct {
			A int `mddb:"requird"`
		}](),
		"needs a value": refusal[struct {
			A int `mddb:"min"`
		}](),
		"given twice": refusal[struct {
			A int `mddb:"min=1,min=2"`
		}](),
		"A: min=1: the field is no number": refusal[struct {
			A string `mddb:"min=1"`
		}](),
		"the field is no array": refusal[struct {
			A string `mddb:"maxItems=1"`
		}](),
		"above the maximum of 255": refusal[struct {
			A uint8 `mddb:"max=300"`
		}](),
		"below the minimum of 2": refusal[struct {
			A int `mddb:"max=1,min=2"`
		}](),
		`"x" is not an integer`: refusal[struct {
			A []int `mddb:"enum=1|x"`
		}](),
		`"c" is not one of`: refusal[struct {
			A string `mddb:"default=c,enum=a|b"`
		}](),
		"no such format": refusal[struct {
			A string `mddb:"format=day"`
		}](),
		"width=0": refusal[struct {
			A string `mddb:"width=0"`
		}](),
	} {
		if !errors.Is(err, schema.ErrSchema) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want ErrSchema with %q", err, want)
		}
	}
}

func TestForWithYAMLTagsAndAKey(t *testing.T) {
	type audit struct{ Editor string }
	type task struct {
		Key     string         `mddb:"key"`
		Blocked []string       `yaml:"blocked_by,omitempty"`
		Both    bool           `json:"j" yaml:"y"`
		Skipped func()         `yaml:"-"`
		Audit   audit          `yaml:",inline"`
		Rest    map[string]int `yaml:",inline"`
	}
	s, err := schema.For[task]()
	if err != nil {
		t.Fatal(err)
	}
	const want = `{
  "$schema": "https://json-schema.org/draft/2020-12/schema",
  "type": "object",
  "properties": {
    "blocked_by": {"type": "array", "items": {"type": "string"}},
    "j": {"type": "boolean"},
    "editor": {"type": "string"}
  },
  "additionalProperties": {"type": "integer"}
}
`
	if diff := cmp.Diff(want, string(s.JSON())); diff != "" {
		t.Error(diff)
	}
}

type (
	menü[T any] struct {
		Rank T          `mddb:"required"`
		Sub  []*menü[T] `mddb:"maxItems=2"`
	}
	nest []nest
	site struct {
		Main   menü[int8] `mddb:"required"`
		Footer menü[bool]
		Parent *site
		Nest   nest
		Ring   *struct{ *site }
	}
)

func TestForATypeThatContainsItself(t *testing.T) {
	s, err := schema.For[site]()
	if err != nil {
		t.Fatal(err)
	}
	fields, err := s.Validate([]byte("---\nmain: {rank: 1}\nnest: [[[]]]\nparent: {main: {rank: 1, sub: [{rank: 1, sub: [{rank: 03}]}]}}\n---\n"))
	var got site
	if err = errors.Join(err, decode.Into(fields, &got)); err != nil || got.Parent.Main.Sub[0].Sub[0].Rank != 3 {
		t.Fatalf("got %+v, %v", got, err)
	}
	_, err = s.Validate([]byte("---\nmain: {rank: 1, sub: [{rank: 1, sub: [{rank: 300}]}]}\nfooter: {rank: no, sub: [{rank: 1}]}\n---\n"))
	for _, want := range []string{"main.sub.sub.rank: 300 is above", "footer.sub.rank: 1 is not a boolean"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
