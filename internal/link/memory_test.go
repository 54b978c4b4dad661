package link

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/sharedtest"
)

// Each body is past the limit on what is held one by one, so what it allocates
// for each byte says what a body of 16 MiB would need. Garbage counts too.
func TestDenseBodiesAllocateLittle(t *testing.T) {
	const size, mostPerByte = 1 << 20, 30
	m := moveOf(namesOf("t.md"), 0, "u", "u.md")
	for _, c := range []struct {
		start, unit string
		refused     bool
	}{
		{"", "[[t]]", false}, {"", "- [[t]]\n", false}, {"[t]: t.md\n\n", "[t]", false}, {"[[t]]", " #a", false}, {"[[t]]", "a\n\n", false}, {"[[t]]", "\n", false},
		{"", "[", true}, {"[[t]] ", "$a", false}, {"", ">", true}, {"<?x?>\n\n", "a\n\n", true}, {"<?x?>\n\n", "[", true},
	} {
		doc := []byte(c.start + strings.Repeat(c.unit, size/len(c.unit)))
		var result []byte
		var err, extractErr error
		allocated := max(
			sharedtest.AllocatedBy(func() { _, _, extractErr = new(Extractor).Extract(nil, doc) }),
			sharedtest.AllocatedBy(func() { result, err = m.Rewrite(0, doc) })/2, // it reads the result too
		)
		if allocated > mostPerByte*size {
			t.Errorf("%q, %q: %d bytes are allocated for each byte", c.start, c.unit, allocated/size)
		}
		if (err != nil) != c.refused || (extractErr != nil) != c.refused || !c.refused && bytes.Equal(result, doc) {
			t.Errorf("%q, %q: got %.20q, %v and %v", c.start, c.unit, result, err, extractErr)
		}
	}
}

func TestLimitOnPieces(t *testing.T) {
	numbered := func(format string) (text []byte) {
		for i := range body.MaxPieces + 1 {
			text = fmt.Appendf(text, format, i)
		}
		return text
	}
	errs := map[string]error{}
	links, _, err := new(Extractor).Extract(nil, numbered("[[a%d]]"))
	errs["links"] = err
	_, tags, err := new(Extractor).Extract(nil, numbered(" #a%d"))
	errs["tags"] = err
	_, _, errs["definitions"] = new(Extractor).Extract(nil, numbered("[a%d]: b\n\n"))
	located, err := Locate(numbered("[[a%d]]\n"))
	errs["located links"] = err
	_, errs["headings"] = body.Append(string(numbered("# a%d\n")), "a1", "x")
	for what, err := range errs {
		if err == nil || !strings.Contains(err.Error(), fmt.Sprint("limit of ", body.MaxPieces)) {
			t.Errorf("too many %s: %v", what, err)
		}
	}
	if len(links)+len(tags) > 0 || len(located) != body.MaxPieces {
		t.Errorf("got %d links, %d tags and %d located links", len(links), len(tags), len(located))
	}
}

func TestAMoveGrowsNoFilePastTheLimit(t *testing.T) {
	for _, c := range []struct {
		links   int
		refused bool
	}{{1_000, false}, {90_000, true}, {1_000_000, true}} {
		name, doc := strings.Repeat("u", 200), bytes.Repeat([]byte("[[t]]"), c.links)
		var err error
		allocated := sharedtest.AllocatedBy(func() { _, err = moveOf(namesOf("t.md"), 0, name, name+".md").Rewrite(0, doc) })
		if refused := err != nil && strings.Contains(err.Error(), "16 MiB"); refused != c.refused || allocated > 300e6 {
			t.Errorf("%d links: got %v, with %d bytes allocated", c.links, err, allocated)
		}
	}
}
