package decode

import (
	"encoding/json"
	"log/slog"
	"math/big"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/mddb-go/mddb/internal/value"
)

type (
	Audit struct{ Editor string }
	Place struct{ City string }
	base  struct {
		ID    int64
		Title int // hidden by the outer one
	}
	note struct {
		base
		*Audit
		Place   `json:"at"`
		Title   string
		Due     *time.Time `json:"due_on,omitempty"`
		Small   int8
		Size    uint64
		Score   float32
		Done    bool
		Tags    []string
		Days    []time.Time
		Pair    [2]int
		Counts  map[string]uint8
		Crew    []Audit
		Level   slog.Level
		Big     *big.Int
		Raw     json.RawMessage
		Bytes   []byte
		Extra   any
		Skipped string `json:"-"`
	}
)

func fields(t *testing.T, text string) map[string]any {
	t.Helper()
	v, err := value.FromJSON([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return v.GoMap()
}

func TestInto(t *testing.T) {
	day := time.Date(2031, 7, 1, 0, 0, 0, 0, time.UTC)
	for text, want := range map[string]note{
		`{"unknown": 1, "title": null, "-": "x", "skipped": "x"}`: {},

		`{"id": 9007199254740993, "EDITOR": "kim", "at": {"city": "Oslo"}}`: {base: base{ID: 9007199254740993}, Audit: &Audit{"kim"}, Place: Place{"Oslo"}},

		`{"title": 1.10}`:                   {Title: "1.10"},
		`{"title": true}`:                   {Title: "true"},
		`{"Title": "b", "title": "a"}`:      {Title: "a"},
		`{"Title": "b", "TITLE": "a"}`:      {Title: "a"},
		`{"Due_On": "2031-07-01"}`:          {Due: &day},
		`{"days": "2031-07-01 09:00 +09"}`:  {Days: []time.Time{day}},
		`{"small": -1.280e2, "score": 0.5}`: {Small: -128, Score: 0.5},
		`{"size": 18446744073709551615}`:    {Size: 1<<64 - 1},
		`{"size": -0, "done": true}`:        {Done: true},
		`{"tags": "a, b", "pair": 1}`:       {Tags: []string{"a, b"}, Pair: [2]int{1}},
		`{"tags": [1999, "tea"]}`:           {Tags: []string{"1999", "tea"}},
		`{"crew": {"editor": "kim"}}`:       {Crew: []Audit{{"kim"}}},
		`{"counts": {"A": 1}}`:              {Counts: map[string]uint8{"A": 1}},
		`{"level": "warn", "big": 12}`:      {Level: slog.LevelWarn, Big: big.NewInt(12)},
		`{"raw": [1.0], "bytes": "aGk="}`:   {Raw: json.RawMessage("[1.0]"), Bytes: []byte("hi")},
		`{"extra": {"a": [1, null]}}`:       {Extra: map[string]any{"a": []any{json.Number("1"), nil}}},
	} {
		var got note
		if err := Into(fields(t, text), &got); err != nil {
			t.Errorf("%s: %v", text, err)
		}
		if diff := cmp.Diff(want, got, cmp.AllowUnexported(note{}, big.Int{})); diff != "" {
			t.Errorf("%s: %s", text, diff)
		}
	}
}

func TestIntoRefuses(t *testing.T) {
	for text, want := range map[string]string{
		`{"small": 128}`:                 "small: 128 does not fit in int8",
		`{"size": -1}`:                   "size: -1 does not fit in uint64",
		`{"id": 1e999999999}`:            "id: 1e999999999 does not fit in int64",
		`{"score": 1e39}`:                "score: 1e39 does not fit in float32",
		`{"id": 1.5}`:                    "id: 1.5 is not an integer",
		`{"id": "1"}`:                    `id: "1" is not a number`,
		`{"done": "yes"}`:                `done: "yes" is not true or false`,
		`{"title": ["a"]}`:               "title: a list is not text",
		`{"due_on": "soon"}`:             `due_on: "soon" is not a date`,
		`{"at": 1}`:                      "at: 1 is not a map",
		`{"counts": {"a": 256}}`:         "counts[a]: 256 does not fit in uint8",
		`{"crew": [{}, {"editor": {}}]}`: "crew[1].editor: a map is not text",
		`{"pair": [1, 2, 3]}`:            "pair: ",
		`{"level": "loud"}`:              "level: ",
	} {
		if err := Into(fields(t, text), new(note)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
	type hidden struct{ *base }
	for _, target := range []any{nil, note{}, (*note)(nil), new(int), new(hidden)} {
		if Into(fields(t, `{"id": 1}`), target) == nil {
			t.Errorf("decoded into %T", target)
		}
	}
}

func TestIntoAReusedTarget(t *testing.T) {
	n := note{Title: "kept", Tags: []string{"a", "b"}}
	earlier := n
	if err := Into(fields(t, `{"tags": ["c"]}`), &n); err != nil || n.Title != "kept" || len(n.Tags) != 1 || earlier.Tags[0] != "a" {
		t.Errorf("got %q and %q, earlier %q: %v", n.Title, n.Tags, earlier.Tags, err)
	}
}

func TestIntoAMap(t *testing.T) {
	var got map[string]string
	if err := Into(fields(t, `{"a": 1.10}`), &got); err != nil || got["a"] != "1.10" {
		t.Errorf("got %v, %v", got, err)
	}
}
