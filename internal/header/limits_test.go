package header

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/value"
)

func TestSizeLimit(t *testing.T) {
	sized := func(size int) string {
		return "---\na: " + strings.Repeat("x", size-len("---\na: \n---\n")) + "\n---\n"
	}
	if _, err := parse(sized(MaxSize) + "Body"); err != nil {
		t.Errorf("at the limit: %v", err)
	}
	for _, doc := range []string{sized(MaxSize + 1), `{"a": "` + strings.Repeat("x", MaxSize), strings.Repeat("\n", MaxSize+1)} {
		if _, err := new(Parser).Parse([]byte(doc[:MaxSize]), false); !errors.Is(err, ErrShort) {
			t.Errorf("short of the limit: %v", err)
		}
		_, err := new(Parser).Parse([]byte(doc), false)
		checkError(t, err, "1 MiB")
	}
	_, _, err := Apply([]byte(sized(MaxSize)), []Edit{{Field: "b", Value: plain("1")}})
	checkError(t, err, "1 MiB")

	cutAtCR := strings.TrimSuffix(sized(MaxSize), "\n") + "\r\nBody"
	if body, err := Body([]byte(cutAtCR)); body != "Body" || err != nil {
		t.Errorf("with the limit inside a CRLF the body is %q, %v", body, err)
	}
}

func TestLongTextIsNoLongHeader(t *testing.T) {
	for _, c := range [][2]string{ // the start, and what fills the rest
		{"<!--\n", "words\n"}, {"<!-- x -->", "\n"}, {"---\n", "Prose.\n"}, {"---\n", "prose "}, {"+++\n", "Prose.\n\n"},
		{"Note: ", "words "}, {"", "Kim: hello\n"}, {"<<<<<<< HEAD\n", "Prose.\n"}, {"", "語"},
	} {
		doc := c[0] + strings.Repeat(c[1], MaxSize/len(c[1])+1)
		if h, err := parse(doc); err != nil || len(h.Raw) > 0 {
			t.Errorf("%q: %v", c, err)
		}
	}
}

func TestAliasLimit(t *testing.T) {
	for _, format := range []string{"l%d: &l%[1]d [*l%d, *l%[2]d]\n", "l%d: &l%[1]d {a: {<<: *l%d}, b: *l%[2]d}\n"} {
		doc := "---\nl0: &l0 {x: y}\n"
		for i := range 40 {
			doc += fmt.Sprintf(format, i+1, i)
		}
		_, err := parse(doc + "---\n")
		checkError(t, err, "1 MiB", "aliases")
	}
}

func TestDepthLimit(t *testing.T) {
	brackets := func(n int) string { return strings.Repeat("[", n) + "1, 2" + strings.Repeat("]", n) }
	for name, nested := range map[string]func(levels int) string{ // below the header's own
		"flow":        func(n int) string { return "---\na: " + brackets(n) + "\n---\n" },
		"block":       func(n int) string { return "---\na:\n" + strings.Repeat("- ", n) + "x\n---\n" },
		"alias":       func(n int) string { return "---\na: &a " + brackets(n-1) + "\nb: [*a]\n---\n" },
		"JSON":        func(n int) string { return `{"a": ` + brackets(n) + "}" },
		"TOML":        func(n int) string { return "+++\na = " + brackets(n) + "\n+++\n" },
		"TOML dotted": func(n int) string { return "+++\n" + strings.Repeat("a.", n) + "a = 1\n+++\n" },
		"TOML table":  func(n int) string { return "+++\n[" + strings.Repeat("a.", n-1) + "a]\n+++\n" },
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := parse(nested(value.MaxDepth - 1)); err != nil {
				t.Errorf("at the limit: %v", err)
			}
			for _, levels := range []int{value.MaxDepth, 50_000} {
				_, err := parse(nested(levels))
				checkError(t, err, "64 levels")
			}
		})
	}
}

func TestManyKeys(t *testing.T) {
	for _, c := range [][3]string{{"---\n", "k%d: 1\n", "---\n"}, {"+++\n", "k%d = 1\n", "+++\n"}, {"{\n", "\"k%d\": 1,\n", `"z": 1}`}} {
		var doc strings.Builder
		keys := runs(50_000)
		for i := range keys + 1 {
			fmt.Fprintf(&doc, c[1], i%keys)
		}
		_, err := parse(c[0] + doc.String() + c[2])
		checkError(t, err, fmt.Sprintf(":%d: k0:", keys+2), "twice")
	}
}
