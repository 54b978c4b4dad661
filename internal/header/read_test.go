package header

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"

	"github.com/mddb-go/mddb/internal/value"
)

func loadCases[T any](t *testing.T, name string) []T {
	t.Helper()
	data, err := os.ReadFile("../../testdata/cases/" + name)
	if err != nil {
		t.Fatal(err)
	}
	var cases []T
	if err := json.Unmarshal(data, &cases); err != nil {
		t.Fatal(err)
	}
	return cases
}

func fromJSON(t testing.TB, text string) value.Value {
	t.Helper()
	v, err := value.FromJSON([]byte(text))
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return v
}

func parse(doc string) (Header, error) { return new(Parser).Parse([]byte(doc), true) }

// savings are the ways in which editors save one text, given with LF and no BOM.
var savings = map[string]func(string) string{
	"LF":   func(s string) string { return s },
	"CRLF": func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
	"CR":   func(s string) string { return strings.ReplaceAll(s, "\n", "\r") },
	"BOM":  func(s string) string { return bom + s },
	"UTF-16LE": func(s string) string {
		return string(utf16LE.Encode([]byte(bom + strings.ReplaceAll(s, "\n", "\r\n"))))
	},
	"UTF-16BE": func(s string) string { return string(utf16BE.Encode([]byte(bom + s))) },
}

func unsaved(s string) string { return toLF([]byte(strings.TrimPrefix(s, bom))) }

// describe spells a result in full, so that two can be compared and shown.
func describe(h Header, err error) string {
	if err != nil {
		return err.Error()
	}
	return fmt.Sprintf("%+v %+v", h.Fields, h.Warnings)
}

// checkPrefixes holds every cut of doc to ErrShort or the result of the whole.
func checkPrefixes(t *testing.T, doc string) {
	t.Helper()
	whole, wholeErr := parse(doc)
	want := describe(whole, wholeErr)
	var p Parser
	for n := range len(doc) + 1 {
		h, err := p.Parse([]byte(doc[:n]), false)
		if errors.Is(err, ErrShort) {
			continue
		}
		if got := describe(h, err); got != want || !bytes.Equal(h.Raw, whole.Raw) {
			t.Fatalf("%q cut at %d:\n got %s\nwant %s", doc, n, got, want)
		}
	}
}

// checkSavings holds doc to one result, lines included, however it is saved or cut.
func checkSavings(t *testing.T, doc string) {
	t.Helper()
	want := describe(parse(doc))
	for name, save := range savings {
		if got := describe(parse(save(doc))); got != want {
			t.Errorf("%q saved as %s:\n got %s\nwant %s", doc, name, got, want)
		}
		checkPrefixes(t, save(doc))
	}
}

func checkFields(t *testing.T, doc, fields string) Header {
	t.Helper()
	h, err := parse(doc)
	if err != nil {
		t.Errorf("%q: %v", doc, err)
		return h
	}
	h.Fields.Resolve()
	if want := fromJSON(t, fields); !value.Equal(&h.Fields, &want) {
		got, _ := json.Marshal(h.Fields.Go())
		t.Errorf("%q:\n got %s\nwant %s", doc, got, fields)
	}
	return h
}

func checkError(t *testing.T, err error, parts ...string) {
	t.Helper()
	e, ok := errors.AsType[*value.Fault](err)
	if !ok {
		t.Errorf("got %v, want an *value.Fault with %q", err, parts)
		return
	}
	message := fmt.Sprintf(":%d: %s: %s", e.Line, e.Field, e.Cause)
	for _, part := range parts {
		if !strings.Contains(strings.ToLower(message), strings.ToLower(part)) {
			t.Errorf("%q lacks %q", message, part)
		}
	}
}

func TestReadingCases(t *testing.T) {
	type readingCase struct {
		Name, Text, Encoding string
		Fields, Properties   json.RawMessage
		Error                []string
	}
	for _, c := range loadCases[readingCase](t, "reading.json") {
		if c.Properties != nil {
			continue
		}
		t.Run(c.Name, func(t *testing.T) {
			doc := c.Text
			switch c.Encoding {
			case "utf-16-le":
				doc = string(utf16LE.Encode([]byte(doc)))
			case "cp1252":
				doc, _ = charmap.Windows1252.NewEncoder().String(doc)
			default:
				checkSavings(t, unsaved(doc))
			}
			if c.Fields != nil {
				checkFields(t, doc, string(c.Fields))
				return
			}
			_, err := parse(doc)
			checkError(t, err, c.Error...)
		})
	}
}

func TestFindsTheHeader(t *testing.T) {
	const none = `{}`
	for _, c := range [][3]string{ // document, fields, body if not the whole
		{"---yaml\na: 1\n...\nText", `{"a":1}`, "Text"},
		{"---toml\na = 1\n---\nText", `{"a":1}`, "Text"},
		{"---json\n{\"a\": 1}\n---\nText", `{"a":1}`, "Text"},
		{";;;\n{\"a\": 1}\n;;;\n\nText", `{"a":1}`, "\nText"},
		{"\n{\"a\": \"}\", \"b\": {}}  \nText", `{"a":"}","b":{}}`, "Text"},
		{"{}\nText", none, "Text"},
		{"+++\n+++\nText", none, "Text"},
		{"+++\na = '''\n  +++\n'''\n+++\nText", `{"a":"  +++\n"}`, "Text"},
		{" \n\n---\n\n# note\nog:title: x\n\nb: |\n  y\n---\nText", `{"og:title":"x","b":"y\n"}`, "Text"},
		{"---\nthe day it was due: soon\n---\nText", `{"the day it was due":"soon"}`, "Text"},
		{"---\n# only a comment\n---\nText", none, "Text"},
		{"{{< figure src=\"a\" >}}\nText", none},
		{"{% include a.html %}\n", none},
		{"{braces} in prose\n", none},
		{"{\"quoted\" words}\n", none},
		{"{\"a\": 1} is an object\n", none},
		{"---\nSome prose.\n---\nText", none},
		{"---\n\n- a list\n- in prose\n\n---\n", none},
		{"---\n# Title\n\nProse.\n\nNote: more.\n\n---\n", none},
		{"---\nAnd then she said this: go.\n", none},
		{"---\nhttps://example.com\n---\n", none},
		{"----\na: 1\n----\n", none},
		{"+++\nProse.\n", none},
		{"- item\n", none},
		{"<!--\nA licence\n---\n--> \n\n<!-- b -->\n---\na: 1\n---\nText", `{"a":1}`, "Text"},
		{"<!-- x -->\n+++\na = 1\n+++\nText", `{"a":1}`, "Text"},
		{"<!-- x -->\n{\"a\": 1}\nText", `{"a":1}`, "Text"},
		{"<!-- x --> Text\n---\na: 1\n---\n", none},
		{"<!-- x -->\n---\nProse.\n---\n", none},
		{"<!-- never closed\n---\na: 1\n---\n", none},
		{"<!-- x -->", none},
		{"a: 1\nb:\n- x\n---\nText", `{"a":1,"b":["x"]}`, "Text"},
		{"Été: |\n  x\n\n  y\n# note\nLast seen: 2\n---\nText", `{"Été":"x\n\ny\n","Last seen":2}`, "Text"},
		{"Note: a heading\n---\nText", none},
		{"From: Kim\nTo: Lee\n\n---\nText", none},
		{"Q: Why?\nA: So.\nQ: And?\nA: So.\n---\n", none},
		{"a: 1\nProse.\nb: 2\n---\n", none},
		{"\na: 1\nb: 2\n---\n", none},
		{"a: 1\nb: 2\n", none},
		{"http://a\nhttp://b\n---\n", none},
		{"<<<<<<< HEAD\nProse.\n=======\nMore.\n>>>>>>> other\n", none},
	} {
		checkFields(t, c[0], c[1])
		checkSavings(t, c[0])
		want := c[2]
		if want == "" {
			want = c[0]
		}
		for name, save := range savings {
			if got, err := Body([]byte(save(c[0]))); err != nil || unsaved(got) != want {
				t.Errorf("the body of %q in %s is %q, %v", c[0], name, got, err)
			}
			doc := save(c[0])
			start, isUTF8, err := Split([]byte(doc))
			if err != nil || isUTF8 == strings.HasPrefix(name, "UTF-16") || !strings.HasSuffix(save(want), doc[start:]) || len(save(want))-len(save("")) != len(doc)-start {
				t.Errorf("the body of %q in %s starts at %d, %v, %v", c[0], name, start, isUTF8, err)
			}
		}
	}
}

func TestProseNeedsOnlyItsFirstLines(t *testing.T) {
	for _, prefix := range []string{"# Title", "Once upon", "- item", "--- a dash", "{{< x", "---\n\nJust prose.\n\n", "<div>", "<!-- x -->\nOnce upon", "Note: this\nand so on\n"} {
		if h, err := new(Parser).Parse([]byte(prefix), false); err != nil || len(h.Raw) > 0 {
			t.Errorf("%q: %q, %v", prefix, h.Raw, err)
		}
	}
}

func TestLenientValues(t *testing.T) {
	anywhere := []string{
		"@sam", "@sam lee", "`go vet`", "`a, b` first", "%done", "*bold*", "**very** bold", "*.go", "{{date}}",
		"{{date:YYYY-MM-DD}} {{time}}", "{% raw %}", "[[A note]]", "[[2031]]", "[[Lee, Sam]]", "[[Plan #2|the plan]]",
		"[[Seeds]] page two", "[[A]] [[B]]", "![[photo.png]]", "![alt](a.png)", ">= 1.2", "[[Crème: brûlée]]",
	}
	outsideBrackets := []string{"[[A]], [[B]]", "[draft] Notes", "[a](b)", `"Dune" review`, "& so on", "!!! wow", ">5"}
	afterKey := []string{"Bread: second try", "To do:", "-", "?", "**Note**: this"}
	check := func(format, fields string, line int, field string, texts ...[]string) {
		for _, group := range texts {
			for _, text := range group {
				doc := "---\nfirst: é\n" + fmt.Sprintf(format, text) + "\nlast: 'z'\n---\n"
				h := checkFields(t, doc, fmt.Sprintf(`{"first":"é","last":"z",`+fields+`}`, text))
				if len(h.Warnings) != 1 || h.Warnings[0].Line != line || h.Warnings[0].Field != field {
					t.Errorf("%q warns of %v", doc, h.Warnings)
				}
			}
		}
	}
	check("a: %s", `"a":%q`, 3, "a", anywhere, outsideBrackets, afterKey)
	check("a: %s # note", `"a":%q`, 3, "a", anywhere, outsideBrackets, afterKey)
	check("a:\n  b: %s", `"a":{"b":%q}`, 4, "a.b", anywhere, outsideBrackets, afterKey)
	check("a:\n- b: %s\n  c: 1", `"a":[{"b":%q,"c":1}]`, 4, "a.b", anywhere, outsideBrackets, afterKey)
	check("a:\n  - x\n  - %s", `"a":["x",%q]`, 5, "a", anywhere, outsideBrackets)
	check("a: [é, %s, y]", `"a":["é",%q,"y"]`, 3, "a", anywhere)
	check("a: [x,\n  %s\n]", `"a":["x",%q]`, 4, "a", anywhere)
	check("a: {b: %s}", `"a":{"b":%q}`, 3, "a.b", anywhere)
}

func TestYAML(t *testing.T) {
	for _, c := range [][2]string{
		{"a: [[[A]], [[B]]]", `{"a":["[[A]]","[[B]]"]}`},
		{"a: [[1, 2]]\nb: [['x']]\nc: [[]]\nd: [[x], [y]]", `{"a":[[1,2]],"b":[["x"]],"c":[[]],"d":[["x"],["y"]]}`},
		{"a: |\n  b: @c\n  \t- [[d]]\ne: @f", `{"a":"b: @c\n\t- [[d]]\n","e":"@f"}`},
		{"a: \"x\n  b: @c\"\nd: @e", `{"a":"x b: @c","d":"@e"}`},
		{"a: x\n  @y 'z\nb: @c", `{"a":"x @y 'z","b":"@c"}`},
		{"a: Bread: second\n  try\nb: 1", `{"a":"Bread: second try","b":1}`},
		{"a:\n\t- b: 1\n\t  c: 2\nd:\n\te:\n\t\t- f", `{"a":[{"b":1,"c":2}],"d":{"e":["f"]}}`},
		{"@type: Note", `{"@type":"Note"}`},
		{"a: [why?, http://x/?y=1, :z]", `{"a":["why?","http://x/?y=1",":z"]}`},
		{"a: !!str 1\nb: !!int '2'\nc: '3'\nd: >-\n  4", `{"a":"1","b":2,"c":"3","d":"4"}`},
		{"a: &x [1]\nb: *x\nc: [*x]", `{"a":[1],"b":[1],"c":[[1]]}`},
		{"a: &x {p: 1, q: 1}\nb: &y {q: 2, r: 2}\nc:\n  p: 3\n  <<: [*x, *y]", `{"a":{"p":1,"q":1},"b":{"q":2,"r":2},"c":{"p":3,"q":1,"r":2}}`},
		{"'<<': 1\n2: x\ntrue: y", `{"<<":1,"2":"x","true":"y"}`},
		{`"a\/": ["\uD83D\ude00", "\\/ \"\/\t", x]`, `{"a/":["😀","\\/ \"/\t","x"]}`},
		{"a: \"x\\/\n  y\\\n  z\"\nb: @c", `{"a":"x/ yz","b":"@c"}`},
		{"a:\n  \u3000text\nb: |\n  \u00a0c: d", `{"a":"\u3000text","b":"\u00a0c: d\n"}`},
		{"a: [[1], 2] # see [[B]]", `{"a":[[1],2]}`},
		{`a: [[1, "b]]"], 2]`, `{"a":[[1,"b]]"],2]}`},
		{"a: 1\nA: 2", `{"a":1,"A":2}`},
	} {
		checkFields(t, "---\n"+c[0]+"\n---\n", c[1])
		checkSavings(t, "---\n"+c[0]+"\n---\n")
	}
}

func TestRCodeIsText(t *testing.T) {
	for _, code := range []string{"!r Sys.Date()", `!r c("a", "b")`, "!expr 1:3", `!r "x # y"`, "!r list(a: 1)"} {
		doc := "---\na: " + code + " # note\nb:\n- " + code + "\nc: [!r f(), x]\n---\n"
		if h := checkFields(t, doc, fmt.Sprintf(`{"a":%q,"b":[%[1]q],"c":["!r f()","x"]}`, code)); len(h.Warnings) > 0 {
			t.Errorf("%q warns of %v", doc, h.Warnings)
		}
	}
}

func TestTOML(t *testing.T) {
	const doc = `+++
n = [0x1F, 1_000, +1, 0o17, 0b11, -1.5e3, 9007199254740993]
odd = [inf, -inf, nan]
day = 2031-07-01
at = 2031-07-01 09:30:00+09:00
a.b = 'c'
"x.y" = { z = true, l = [
  1, # one
  [],
] }
[[item]]
id = 1
[item.more]
id = 2
[[item]]
+++
`
	h := checkFields(t, doc, `{"n":[31,1000,1,15,3,-1.5e3,9007199254740993],"odd":["inf","-inf","nan"],"day":"2031-07-01",
		"at":"2031-07-01 09:30:00+09:00","a":{"b":"c"},"x.y":{"z":true,"l":[1,[]]},"item":[{"id":1,"more":{"id":2}},{}]}`)
	checkSavings(t, doc)
	lines := []int32{h.Fields.Lookup("a.b").Line, h.Fields.Lookup("x.y.l").Items[1].Line, h.Fields.Lookup("item").Items[1].Line}
	if want := []int32{6, 9, 15}; !reflect.DeepEqual(lines, want) {
		t.Errorf("lines %v, want %v", lines, want)
	}
}

func TestErrors(t *testing.T) {
	for _, c := range [][]string{
		{"---\na:\n  b: 1\n  b: 2\n---\n", ":4: a.b:", "twice", "line 3"},
		{"---\na: {b: 1, 'b': 2}\n---\n", ":2: a.b:", "twice"},
		{"+++\na = 1\n\na = 2\n+++\n", ":4: a:", "twice"},
		{"+++\n[a]\n[b]\n[a]\n+++\n", ":4: a:", "twice"},
		{"\n{\n\"a\": 1,\n\"a\": 2\n}\n", ":4: a:", "twice"},
		{"---\na: 1\nb: \"x\nc: 2\n---\n", ":3:", "quote"},
		{"---\na: 1\nb: [x\n---\n", ":3:", "bracket"},
		{"---\na: 1\nb: 'It's late'\n---\n", ":3:", "YAML"},
		{"---\na: 1\nb: \"C:\\dir\"\n---\n", ":3:", "backslash"},
		{"---\na: 1\nb: 2\n  c: 3\n---\n", ":4:", "indentation"},
		{"---\na: 1\nb: 2\nc 3\nd: 4\n---\n", ":4:", "colon"},
		{"---\ntitle Kettle\nstate: open\n---\n", "YAML"},
		{"---\ntitle:Kettle\n---\n", ":2:", "space after the colon"},
		{"---\ntitle = \"Kettle\"\n---\n", ":2:", "+++"},
		{"+++\ntitle: Kettle\n+++\n", ":2:", "TOML"},
		{"+++\na = 1\nb = 2031-13-01\n+++\n", ":3:", "TOML"},
		{"+++\na = 1\nb = \"x\n+++\n", ":3:", "TOML"},
		{"+++\na = {b = 1}\na.c = 2\n+++\n", ":3: a:", "twice"},
		{"---\na: [x[,\n  y]\n---\n", ":2:", "bracket"},
		{"+++\na = 1\n", ":1:", "closed", "+++"},
		{"{\n\"a\": 1,\n\"b\": x\n}\n", ":3:", "JSON"},
		{"{\n\"a\": 1\n", ":1:", "closed"},
		{"---\na: 1\n--- # more\nb: 2\n---\n", ":3:", "fence"},
		{"---\n  a: 1\nb: 2\n---\n", ":3:", "YAML"},
		{"---\na: 1\nb: !important thing\n---\n", ":3: b:", "tag"},
		{"---\na: 1\nb: *nowhere\n---\n", ":3:", "anchor"},
		{"---\na: 1\nb: &nbsp;x\n---\n", ":3:", "anchor"},
		{"---\na:\u00a01\nb: 2\n---\n", ":2:", "U+00A0"},
		{"---\na:\u3000x\n---\n", ":2:", "U+3000"},
		{"---\na:\n\u00a0\u00a0- x\nb: 2\n---\n", ":3:", "U+00A0"},
		{"---\na:\n\u00a0\u00a0b: 1\n---\n", ":3:", "no-break"},
		{"---\na:\n  b: 1\n  \u3000c: 1\n---\n", ":4:", "U+3000"},
		{"---\na:\n  \u00a0- x\n---\n", ":3:", "no-break"},
		{"---\na: [\n\u00a0x]\n---\n", ":3:", "no-break"},
		{"+++\ntitle \"Kettle\"\n+++\n", ":2:", "TOML"},
		{"+++\n\nProse.\n\nMore.\n+++\n", ":3:", "TOML"},
		{"---\na: \"\\uD83D x\"\n---\n", ":2:", "escape"},
		{"---\na: !ruby x\n---\n", ":2:", "tag"},
		{"<!--\nx\n-->\n---\na: 1\na: 2\n---\n", ":6: a:", "line 5"},
		{"a: 1\na: 2\n---\n", ":2: a:", "line 1"},
		{"---\n<<<<<<< HEAD\ns: 1\n=======\ns: 2\n>>>>>>> b\n---\n", ":2:", "merge conflict"},
		{"---\na: [\n<<<<<<< HEAD\n  x,\n=======\n  y,\n>>>>>>> b\n]\n---\n", ":3:", "merge conflict"},
		{"+++\na = 1\n<<<<<<< HEAD\n+++\nText\n=======\n+++\n>>>>>>> b\n", ":3:", "merge conflict"},
		{"{\n<<<<<<< HEAD\n\"a\": 1\n=======\n>>>>>>> b\n}\n", ":2:", "merge conflict"},
		{"<<<<<<< HEAD\n---\na: 1\n---\n=======\n>>>>>>> b\n", ":1:", "merge conflict"},
		{"\n<<<<<<< HEAD\nText\n=======\n---\na: 1\n---\n>>>>>>> b\n", ":2:", "merge conflict"},
		{"<<<<<<< HEAD\n<!-- a -->\n=======\n>>>>>>> b\n---\na: 1\n---\n", ":1:", "merge conflict"},
		{"<<<<<<< HEAD\na: 1\n=======\na: 2\n>>>>>>> b\nb: 1\n---\n", ":1:", "merge conflict"},
		{"---\na: &x [*x]\n---\n", ":2: a:", "never ends"},
		{"---\na: 1\n<<: 2\n---\n", ":3:", "merges"},
		{"---\na: 1\n? [b]\n: 2\n---\n", ":3:", "cannot name"},
		{"---\na: 1\nb: x\u2028y\n---\n", ":3:", "U+2028"},
		{"---\na: 1\nb: \x1b[0m\n---\n", ":3:", "U+001B"},
		{"---\na:\n\t- b\n  - c\n---\n", ":4:", "tabs"},
		{"---\na: |\n\tb\n---\n", ":3:", "tab"},
	} {
		_, err := parse(c[0])
		checkError(t, err, c[1:]...)
		checkSavings(t, c[0])
	}
}

func TestEncodingErrors(t *testing.T) {
	const doc = "---\na: 1\n---\n"
	little, big := string(utf16LE.Encode([]byte(doc))), string(utf16BE.Encode([]byte(doc)))
	for _, c := range [][2]string{
		{little, "UTF-16"},
		{big, "UTF-16"},
		{"\xFF\xFE\x00\x00-\x00\x00\x00", "UTF-32"},
		{"\x00\x00\xFE\xFF\x00\x00\x00-", "UTF-32"},
		{"-\x00\x00\x00-\x00\x00\x00", "UTF-32"},
		{"\xFF\xFE" + little[:14] + "\x00\xD8" + little[14:], ":2: : the header is not valid UTF-16"},
		{"+++\r\n\r\na = '\xE8'\r\n+++\r\n", ":3: : the byte 0xE8 is not UTF-8"},
	} {
		_, err := parse(c[0])
		checkError(t, err, c[1])
		checkPrefixes(t, c[0])
	}
	checkFields(t, "\xFF\xFE"+little+"\x00\xD8x", `{"a":1}`)
}

func TestResultIsTheCallers(t *testing.T) {
	for _, text := range []string{"---\na: [x]\nb: [y]\n---\nBody", "---\na: &l [y]\nb: *l\n---\nBody", "+++\na = ['x']\nb = ['y']\n+++\nBody"} {
		doc := []byte(text)
		h, err := new(Parser).Parse(doc, true)
		if err != nil || !strings.HasPrefix(text, string(h.Raw)) || len(h.Raw) != len(text)-len("---\nBody") {
			t.Fatalf("%q: %q, %v", text, h.Raw, err)
		}
		clear(doc)
		a := h.Fields.Member("a")
		a.Items[0].Text = "changed"
		a.Items = append(a.Items, a.Items[0])
		if got := h.Fields.Lookup("b").Items[0].Text; got != "y" {
			t.Errorf("%q: b holds %q", text, got)
		}
	}
}

func TestUnprintableMarksEveryByte(t *testing.T) {
	for c := range uint64(256) {
		for _, beside := range []uint64{0, '\n', ' ', 0x7F, 0xFF} {
			marked := unprintable(beside<<16|c<<8|beside)&0x8000 != 0
			if marked != (c < ' ' || c > '~') {
				t.Errorf("%#x beside %#x: %v", c, beside, marked)
			}
		}
	}
}
