package decode

import (
	"encoding/json"
	"log/slog"
	"math"
	"math/big"
	"math/rand"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"testing/quick"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/mddb-go/mddb/internal/value"
)

type task struct {
	Key     string         `mddb:"key" json:"-"`
	Blocked []string       `yaml:"blocked_by"`
	Both    string         `json:"j,omitempty" yaml:"y"`
	Skipped string         `yaml:"-"`
	Audit   *Audit         `yaml:",inline"`
	Place   Place          `yaml:"at,omitempty"`
	Rest    map[string]any `yaml:",inline"`
}

func TestRow(t *testing.T) {
	given := fields(t, `{"key": "k", "Blocked_By": "a", "j": "j", "y": "y", "skipped": "s", "editor": "kim"}`)
	want := &task{
		Key: "t/1", Blocked: []string{"a"}, Both: "j", Audit: &Audit{"kim"},
		Rest: map[string]any{"key": "k", "y": "y", "skipped": "s"},
	}
	var got *task
	if err := Row("t/1", given, &got); err != nil || !cmp.Equal(want, got) {
		t.Errorf("got %+v, %v", got, err)
	}
	var plain task
	if err := Into(given, &plain); err != nil || plain.Key != "" {
		t.Errorf("Into gave the key %q, %v", plain.Key, err)
	}
	var embedding struct{ task }
	if err := Row("t/1", nil, &embedding); err != nil || embedding.Key != "t/1" {
		t.Errorf("with no fields, got the key %q, %v", embedding.Key, err)
	}
	if err := Row("t/1", given, new(map[string]any)); err != nil {
		t.Error(err)
	}
	for _, target := range []any{
		new(struct {
			Key int `mddb:"key"`
		}),
		new(struct {
			Key string `mddb:"key,required"`
		}),
		new(struct {
			N int `yaml:",inline"`
		}),
	} {
		if Row("t/1", given, target) == nil {
			t.Errorf("decoded into %T", target)
		}
	}
}

// spellMembers writes JSON, with the members at the top in their order.
func spellMembers(t *testing.T, members []value.Value) string {
	t.Helper()
	var parts []string
	for _, m := range members {
		data, err := json.Marshal(m.Go())
		if err != nil {
			t.Fatal(err)
		}
		parts = append(parts, m.Name+"="+string(data))
	}
	return strings.Join(parts, " ")
}

func TestMembers(t *testing.T) {
	day := time.Date(2031, 7, 1, 0, 0, 0, 0, time.UTC)
	type options struct {
		A int   `json:",omitempty"`
		B *int  `json:",omitzero"`
		C []int `json:",omitempty"`
		D []int `json:",omitzero"`
		E Place `json:",omitempty"`
		F Place `json:",omitzero"`
		G time.Time
		H *time.Time
	}
	for want, v := range map[string]any{
		``: task{Key: "k", Skipped: "s"},
		`blocked_by=[] j="x" editor="" at={"city":"Oslo"} a=1 b=2`: new(&task{
			Blocked: []string{}, Both: "x", Audit: &Audit{}, Place: Place{"Oslo"}, Rest: map[string]any{"b": 2, "a": 1, "c": nil},
		}),
		`b=0 d=[] e={"city":""}`:                 options{B: new(0), C: []int{}, D: []int{}, H: new(time.Time)},
		`a=[null,1.10] d="2031-07-01T00:00:00Z"`: map[string]any{"d": day, "a": []any{nil, json.Number("1.10")}},
		`big=12 bytes="aGk=" host="127.0.0.1" level="WARN" raw={"a":1}`: map[string]any{
			"big": *big.NewInt(12), "bytes": []byte("hi"), "host": netip.MustParseAddr("127.0.0.1"), "level": slog.LevelWarn, "raw": json.RawMessage(`{"a":1}`),
		},
	} {
		members, err := Members(v)
		if got := spellMembers(t, members); got != want || err != nil {
			t.Errorf("got %s, want %s: %v", got, want, err)
		}
	}
}

func TestMembersRefuses(t *testing.T) {
	type ring struct{ Next *ring }
	loop := new(ring)
	loop.Next = loop
	for want, v := range map[string]any{
		"cannot make a header of <nil>": nil,
		"cannot make a header of *":     (*task)(nil),
		"cannot make a header of []":    []int{1},
		"contain itself":                loop,
		"a.b: json: unsupported value":  map[string]any{"a": map[string]float64{"b": math.NaN()}},
		"c: json: unsupported type":     struct{ C chan int }{make(chan int)},
		"city: the text is not UTF-8":   Place{"\xff"},
		"keys are not strings":          map[int]int{},
		"also the name of a field":      task{Rest: map[string]any{"j": 1}},
	} {
		if _, err := Members(v); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

type (
	Leaf struct {
		Text  string `yaml:"the text,omitempty"`
		Small int8   `json:",omitzero"`
		Size  uint64
		Score float32
		Ratio float64
		Done  *bool
		Upper int `json:"N,omitempty"`
		Lower int `json:"n,omitempty"`
	}
	branch struct {
		Leaf   `yaml:",inline"`
		Bytes  []byte
		Pair   [2]int
		Leaves []*Leaf
		Grid   [][]string
		ByName map[string]Leaf
	}
	record struct {
		Branch branch `yaml:",inline"`
		Level  slog.Level
		At     time.Time
		Times  []time.Time
		Sub    *record
	}
)

func randomRecord(t *testing.T, r *rand.Rand, depth int) *record {
	drawn, ok := quick.Value(reflect.TypeFor[branch](), r)
	if !ok {
		t.Fatal("cannot draw a branch")
	}
	at := time.Unix(r.Int63n(1<<33), r.Int63n(1e9)).In(time.FixedZone("", 60*(r.Intn(1440)-720)))
	rec := &record{Branch: drawn.Interface().(branch), Level: slog.Level(r.Intn(20)), Times: []time.Time{at, {}}}
	if r.Intn(2) == 0 {
		rec.At, rec.Branch.Lower, rec.Branch.Small = at, 0, 0
	}
	if depth > 0 {
		rec.Sub = randomRecord(t, r, depth-1)
	}
	return rec
}

func TestIntoReadsBackWhatMembersGives(t *testing.T) {
	for seed := range int64(60) {
		want := randomRecord(t, rand.New(rand.NewSource(seed)), int(seed%3))
		members, err := Members(want)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		got := new(record)
		if err := Into((&value.Value{Kind: value.Map, Items: members}).GoMap(), got); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if !cmp.Equal(want, got, cmpopts.EquateEmpty()) {
			t.Fatalf("seed %d: %s", seed, cmp.Diff(want, got, cmpopts.EquateEmpty()))
		}
	}
}
