package lsp

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/mddb"
)

var (
	yamlLines = []string{"title: Thé 🍵", "status: opne", "status: open", `tags: [a, "b🍵"]`, "needs:\n  - b", "by: {name: 👩‍💻}", `up: "[[b#Top]]"`, "up: [[gone]]", "note: Fix #1", "about: |\n  [[b]]"}
	tomlLines = []string{`title = "Thé 🍵"`, "status = 'opne'", "tags = [\n  'a',\n]", "[by]\nname = '''\n🍵'''", `up = "[[gone]]"`}
	bodyLines = []string{"# Top 🍵", "🍵 [[b]] and [[gone|é]]", "[x](b.md#no) #a🍵 [[#Top]]", "![](no.png) ![[pic.png]]", "```\n[[code]]\n```", "", "---"}
)

func randomDocument(r *rand.Rand) string {
	some := func(lines []string) (chosen []string) {
		for _, i := range r.Perm(len(lines))[:1+r.IntN(4)] {
			chosen = append(chosen, lines[i])
		}
		return chosen
	}
	fence, fields := "---", yamlLines
	if r.IntN(3) == 0 {
		fence, fields = "+++", tomlLines
	}
	text := strings.Join(slices.Concat([]string{fence}, some(fields), []string{fence}, some(bodyLines)), "\n")
	return strings.ReplaceAll(text, "\n", []string{"\n", "\r\n"}[r.IntN(2)])
}

// typist keeps a buffer as a list of characters, of which CRLF is one. It counts columns by itself.
type typist struct {
	*client
	uri        string
	characters []string
	version    int
	inUTF8     bool
}

func (y *typist) text() string { return strings.Join(y.characters, "") }

func (y *typist) positionOf(index int) (p position) {
	for _, c := range y.characters[:index] {
		switch {
		case strings.HasSuffix(c, "\n"):
			p = position{Line: p.Line + 1}
		case y.inUTF8:
			p.Character += len(c)
		default:
			p.Character += len(utf16.Encode([]rune(c)))
		}
	}
	return p
}

// replace changes the characters from one index to another, and returns the diagnostics of that version.
func (y *typist) replace(from, to int, with ...string) []diagnostic {
	y.version++
	y.notify("textDocument/didChange", `{"textDocument": {"uri": %q, "version": %d}, "contentChanges": [{"range": %s, "text": %s}]}`,
		y.uri, y.version, quoted(textRange{y.positionOf(from), y.positionOf(to)}), quoted(strings.Join(with, "")))
	y.characters = slices.Replace(y.characters, from, to, with...)
	all := y.diagnosed(y.uri, "this version's diagnostics", func(p publishDiagnosticsParams) bool { return *p.Version == y.version }).Diagnostics
	y.checkRanges(quoted(all))
	return all
}

var ranges = regexp.MustCompile(`(?:"uri":"([^"]*)",)?"range":(\{"start":\{[^}]*\},"end":\{[^}]*\}\})`)

// checkRanges wants each range in this buffer to run forward, from one boundary of characters to another.
func (y *typist) checkRanges(answer string) {
	var boundaries []position
	for i := range len(y.characters) + 1 {
		boundaries = append(boundaries, y.positionOf(i))
	}
	for _, m := range ranges.FindAllStringSubmatch(answer, -1) {
		var r textRange
		dbtest.Must(y.t, json.Unmarshal([]byte(m[2]), &r))
		start, end := slices.Index(boundaries, r.Start), slices.Index(boundaries, r.End)
		if (m[1] == "" || m[1] == y.uri) && (start < 0 || end < start) {
			y.t.Fatalf("%v does not lie in %q: %s", r, y.text(), answer)
		}
	}
}

func (y *typist) askAt(index int) {
	p := quoted(y.positionOf(index))
	for _, method := range []string{"completion", "hover", "definition", "references", "codeAction"} {
		y.checkRanges(y.call("textDocument/"+method, `{"textDocument": {"uri": %q}, "position": %s, "range": {"start": %[2]s, "end": %[2]s}}`, y.uri, p))
	}
}

// TestTypingAtRandom types pieces of a document in any order, with slips that it takes back.
func TestTypingAtRandom(t *testing.T) {
	findings := 0
	for seed := range sharedtest.Rounds(8, 24) {
		r := rand.New(rand.NewPCG(uint64(seed), 28))
		files := map[string]string{"b.md": "---\ntitle: B\nstatus: open\n---\n# Top\n[[a]]", "c.md": dbtest.Headed("status: open"), "d.md": dbtest.Headed("status: open"), "pic.png": ""}
		if seed%2 == 1 {
			files["mddb.schema.json"] = `{"properties": {"status": {"enum": ["open"]}, "tags": {"type": "array"}}, "required": ["status"], "x-mddb": {"suffix": ".md"}}`
		}
		dir := dbtest.Folder(t, files)
		y := &typist{inUTF8: seed%4 == 3}
		y.client = start(t, map[bool]string{false: "{}", true: `{"general": {"positionEncodings": ["utf-8"]}}`}[y.inUTF8], dir)
		y.uri = y.open(dir, "a.md", "")

		whole := regexp.MustCompile(`\r\n|(?s:.)`).FindAllString(randomDocument(r), -1)
		isTyped, next := make([]bool, len(whole)), 0
		var last []diagnostic
		for range len(whole) - r.IntN(2)*r.IntN(6) { // some documents are left unfinished
			if r.IntN(25) == 0 {
				next = r.IntN(len(whole))
			}
			for isTyped[next] {
				next = (next + 1) % len(whole)
			}
			at := len(slices.DeleteFunc(slices.Clone(isTyped[:next]), func(is bool) bool { return !is }))
			if r.IntN(10) == 0 {
				y.replace(at, at, []string{"🍵", `"`, "[", "\r\n", `\`, "#", ":", "{"}[r.IntN(8)])
				y.askAt(at + 1)
				y.replace(at, at+1)
			}
			last, isTyped[next] = y.replace(at, at, whole[next]), true
			y.askAt(at + 1)
		}

		dbtest.Write(t, dir, "a.md", y.text())
		found, err := dbtest.Open(t, dir, mddb.Options{Lazy: true}).CheckWith(t.Context(), mddb.CheckOptions{Only: []string{"a.md"}, Links: true})
		dbtest.Must(t, err)
		var got, want []string
		for code, faults := range map[string]mddb.Faults{"fault": found.Faults, "warning": found.Warnings} {
			for _, f := range faults {
				want = append(want, code+" "+f.Error())
			}
		}
		for _, d := range last {
			if d.Code != "slip" {
				got = append(got, fmt.Sprintf("%s a.md:%d: %s", d.Code, d.Range.Start.Line+1, d.Message))
			}
		}
		slices.Sort(got)
		slices.Sort(want)
		dbtest.WantEqual(t, fmt.Sprintf("the diagnostics of %q", y.text()), got, want)
		findings += len(want)
	}
	if findings < 8 {
		t.Errorf("check found only %d things, so the test shows little", findings)
	}
}
