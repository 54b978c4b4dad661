package header

import (
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/value"
)

func plain(s string) value.Value { return value.Value{Kind: value.Plain, Text: s} }
func text(s string) value.Value  { return value.Value{Kind: value.Text, Text: s} }

// editsOf reads arguments as the set command takes them. Every list splits at
// commas, as if a schema declared it, until the argument --untyped.
func editsOf(t *testing.T, args []string) []Edit {
	t.Helper()
	var edits []Edit
	untyped := false
	for i := 0; i < len(args); i++ {
		field, v, _ := strings.Cut(args[i], "=")
		edit := Edit{Field: strings.TrimRight(field, "+-:"), Value: plain(v), Split: !untyped, Untyped: untyped}
		switch {
		case args[i] == "--untyped":
			untyped = true
			continue
		case args[i] == "--rename":
			i++
			edit.Op = Rename
			edit.Field, edit.To, _ = strings.Cut(args[i], "=")
		case args[i] == "--unset":
			i++
			edit = Edit{Op: Unset, Field: args[i]}
		case strings.Contains(field, "+"):
			edit.Op = Add
		case strings.Contains(field, "-"):
			edit.Op = Remove
		}
		if strings.HasSuffix(field, ":") {
			edit.Value = fromJSON(t, v)
		}
		edit.FromWords = edit.Value.Kind == value.Plain
		edits = append(edits, edit)
	}
	return edits
}

func checkEdit(t *testing.T, before, after string, args []string) {
	t.Helper()
	if got, _, err := Apply([]byte(before), editsOf(t, args)); err != nil || string(got) != after {
		t.Errorf("%q with %q:\n got %q, %v\nwant %q", before, args, got, err, after)
	}
}

func TestEditingCases(t *testing.T) {
	type editingCase struct {
		Name, Before, After string
		Args                []string
	}
	for _, c := range loadCases[editingCase](t, "editing.json") {
		t.Run(c.Name, func(t *testing.T) {
			checkEdit(t, c.Before, c.After, c.Args)
			before, after := unsaved(c.Before), unsaved(c.After)
			for _, save := range savings {
				checkEdit(t, save(before), save(after), c.Args)
			}
		})
	}
}

// checkEdits takes rows of a header before, the header after, and arguments.
func checkEdits(t *testing.T, fence string, rows [][]string) {
	t.Helper()
	for _, row := range rows {
		for _, save := range savings {
			wrap := func(header string) string { return save(fence + header + "\n" + fence + "Body\n") }
			checkEdit(t, wrap(row[0]), wrap(row[1]), row[2:])
			if t.Failed() {
				break
			}
		}
	}
}

func TestEditYAML(t *testing.T) {
	checkEdits(t, "---\n", [][]string{
		{"a:", "a: x", "a=x"},
		{"a:   # note", "a: x   # note", "a=x"},
		{"a: x # note", "a: # note", "a="},
		{"a: 'x'", "a: 2", "a=2"},
		{"a: 'x'", "a: 'it''s'", "a=it's"},
		{"a: 'x'", `a: "1\n2"`, "a=1\n2"},
		{"a: x", "a: no", "a=no"},
		{"a: x", `a: "no"`, `a:="no"`},
		{"a: x", `a: ["0042", "1_000", "12:30", "a, b", 2031-07-01, 3 cups, "", null]`, `a:=["0042","1_000","12:30","a, b","2031-07-01","3 cups","",null]`},
		{"a: @sam # note", "a: kim # note", "a=kim"},
		{"a: x", `a: "@sam"`, "a=@sam"},
		{"a: one\n  two\nb: 1", "a: x\nb: 1", "a=x"},
		{"a: !!str 1", "a: 2", "a=2"},
		{"a: &unused 1", "a: &unused 2", "a=2"},
		{"a: &x [1]\nb: *x", "a: &x [1]\nb: [1, 2]", "b+=2"},
		{"a: &x {p: 1}\nb:\n  <<: *x", "a: &x {p: 1}\nb:\n  <<: *x\n  p: 2", "b.p=2"},
		{"a: | # note\n    x\nb: 1", "a: |- # note\n    y\n\n    z\nb: 1", "a=y\n\nz"},
		{"a: >-\n  x\n  y\nb: 1", "a: >-\n  z\nb: 1", "a=z"},
		{"a: |\n  x\nb: 1", "a: 2\nb: 1", "a=2"},
		{"a: |+\n  x\n", "a: |+\n  x\n\nb: 1", "b=1"},
		{"a: # note\n  - x\nb: 1", "a: y # note\nb: 1", "a=y"},
		{"a:\n- x # one\n- y\n- z # three", "a:\n- x # one\n- p\n- q\n- z # three", `a:=["x","p","q","z"]`},
		{"a: 1 # note", "a: # note\n  b:\n    - c: 1\n      d: [2]", `a:={"b":[{"c":1,"d":[2]}]}`},
		{"a: 1", "a: 1\nb:\n  c:\n    d: 2", "b.c.d=2"},
		{"a:\nz: 1", "a:\n  b: 2\nz: 1", "a.b=2"},
		{"a.b: 1\na:\n  b: 1", "a.b: 2\na:\n  b: 1", "A.B=2"},
		{"a: {b: 1}", "a: {b: 1, c: \"x, y\"}", "a.c=x, y"},
		{"a:\n  b: 1\nz: 1", "z: 1", "--unset", "a.b"},
		{"a: # note\n  b: 1", "a: {} # note", "--unset", "a.b"},
		{"a:\n\t- x", "a:\n\t- x\n\t- y", "a+=y"},
		{"a:\n  - '@x'", "a:\n  - '@x'\n  - 'y'", "a+=y"},
		{"a: [@x]", "a: [@x, y]", "a+=y"},
		{"a: [\n  x, # one\n  y # two\n]", "a: [\n  x, # one\n  y, # two\n  z\n]", "a+=z"},
		{"a: [\n  x, # one\n  y,\n]", "a: [\n  x, # one\n]", "a-=y"},
		{"a: [x, y, x, z, x]", "a: [y, z]", "a-=x"},
		{"a: [ x ]", "a: []", "a-=x"},
		{"a: # note\n  - x\n  - x", "a: [] # note", "a-=x"},
		{"a: x", "a: []", "a-=x"},
		{"a: 'x'", "a: ['x', 'y']", "a+=y"},
		{"a: ~", "a: [x]\nb: [y]", "a+=x", "b+=y"},
		{"a: []", "a: [ [x] ]", `a+:=["x"]`},
		{"a: [[x], [z]]", "a: [ [x] ]", `a-:=["z"]`},
		{"a: {b}", "a: {b: 1}", "a.b=1"},
		{"a: x, y", "a: x, y, z", "a+=z"},
		{"a: 1, 2, 3", "a: 1, 3", "a-=2"},
		{"a: x, y", `a: [x, y, "p, q"]`, "a+=p, q"},
		{"a:\n  - old # note\nn: 1", "a:\n  - new\nn: 1", "a-=old", "a+=new"},
		{"a: [\n  x, # one\n  y, # two\n]", "a: [\n  x, # one\n  p,\n  q,\n]", "a-=y", "a+=p", "a+=q"},
		{"a: |+\n  x\nb: 1\n\nc: 2", "a: |+\n  x\nc: 2", "--unset", "b"},
		{"a: [x, y ,\n  ]", "a: [x ,\n  ]", "a-=y"},
		{"a: [[x],\n  y]", "a: [ [x] ]", "a-=y"},
		{"a: x, y", "a: x, z", "a-=y", "a+=z"},
	})
}

func TestEditTOML(t *testing.T) {
	checkEdits(t, "+++\n", [][]string{
		{"a = 'x'", "a = 'y'", "a=y"},
		{"a = 'x'", `a = "it's"`, "a=it's"},
		{"a = 2031-07-01", "a = 2031-07-02", "a=2031-07-02"},
		{"a = 2031-07-01", `a = "soon"`, "a=soon"},
		{"[t]\n  a = 1\n\n[u]", "b = true\n[t]\n  a = 1\n  c = 2\n\n[u]\n\"d e\" = 3", "b=TRUE", "t.c=2", "u.d e=3"},
		{"a.b = 1\nz = 1", "a.b = 1\na.c = 2\nz = 1\np.q = 3", "a.c=2", "p.q=3"},
		{"a = { b = 1 }", "a = { b = 1, c = [2] }", "a.c+=2"},
		{"a = [\n  'x',\n]", "a = [\n  'x',\n  'y',\n]", "a+=y"},
		{"a = 1\n[t]\nb = 1\n[u]\n[t.v]\nc = 1", "a = 1\n[u]", "--unset", "t"},
		{"[t] # note\na = 1", "[t] # note\nb = 2", `t:={"b":2}`},
		{"[a.b.c]\n[a]", "[a.b]\nx = 1\n[a.b.c]\n[a]", "a.b.x=1"},
		{"[[l]]\na = 1\n[u]", "[[l]]\na = 2\n[u]", `l+:={"a":2}`, `l-:={"a":1}`},
	})
}

func TestEditJSON(t *testing.T) {
	checkEdits(t, "", [][]string{
		{"{\n\t\"a\": 1\n}", "{\n\t\"a\": \"x\",\n\t\"b\": {\"c\": null}\n}", "a=x", "b.c="},
		{`{"a":1,"b":2}`, `{"a":1,"b":2,"c":3}`, "c=3"},
		{"{\n  \"a\": 1,\n  \"b\": 2\n}", "{\n  \"a\": 1\n}", "--unset", "b"},
		{`{"a": 1}`, `{}`, "--unset", "a"},
		{"{\"a\": [\n  1,\n  2\n]}", "{\"a\": [\n  3,\n  4\n]}", "a:=[3,4]"},
	})
}

func TestEditHeadersWithUnusualStarts(t *testing.T) {
	for _, c := range [][]string{ // before, after, arguments
		{"<!-- x -->\n---\na: 1\n---\nText", "<!-- x -->\n---\na: 2\nb: 3\n---\nText", "a=2", "b=3"},
		{"<!-- x -->\n---\na: 1\n---\nText", "<!-- x -->\n---\n---\nText", "--unset", "a"},
		{"<!-- x -->\nText", "---\na: 1\n---\n<!-- x -->\nText", "a=1"},
		{"a: 1\nb: 2\n---\nText", "a: 3\nb: 2\nc: [4]\n---\nText", "a=3", "c+=4"},
		{"a: 1\nb: 2\n---\nText", "---\nb: 2\n---\nText", "--unset", "a"},
		{"a: 1\nb: 2\n---\nText", "---\na b: 1\nb: 2\n---\nText", "--rename", "a=a b"},
		{"---\n\"a\\/\": \"\\/\"\nb: !r f()\n---\n", "---\n\"a\\/\": \"x\"\nb: !r g()\n---\n", "--untyped", "a/=x", "b=!r g()"},
	} {
		for _, save := range savings {
			checkEdit(t, save(c[0]), save(c[1]), c[2:])
		}
	}
}

func TestRename(t *testing.T) {
	const r = "--rename"
	checkEdits(t, "---\n", [][]string{
		{"a: 7 # mine\nn: 1", "b: 7 # mine\nn: 1", r, "a=b"},
		{"a:\nn: 1", "A:\nn: 1", r, "a=A"},
		{"n: 1", "n: 1", r, "a=n"},
		{"'a':\n- x", "'b c':\n- x", r, "A=b c"},
		{"a: 1", `"b: c": 1`, r, "a=b: c"},
		{"og.a: 1", "og.b: 1", r, "og.a=og.b"},
		{"p:\n  a: {b: 1, c}", "p:\n  a: {x: 1, y}", r, "p.a.b=P.a.x", r, "p.a.c=p.a.y"},
		{"a: 1\nb: 2", "b: 1\na: 3", r, "a=t", r, "b=a", r, "t=b", "a=3"},
	})
	checkEdits(t, "+++\n", [][]string{
		{"a = 1 # mine", `"b c" = 1 # mine`, r, "a=b c"},
		{"a.x = 1\na.y = 2", "b.y = 2\nb.z = 3", r, "a=b", "--unset", "b.x", "b.z=3"},
		{"[t]\nx = 1\n[t.u]\n[[t.l]]\n[[t.l]]", "[s]\nx = 1\n[s.u]\n[[s.m]]\n[[s.m]]", r, "t=s", r, "s.l=s.m"},
	})
	checkEdits(t, "", [][]string{{`{"a": {"b": 1}}`, `{"x": {"y\"": 1}}`, r, `a.b=a.y"`, r, "a=x"}})
}

func TestUntypedEditsKeepTheKind(t *testing.T) {
	const u = "--untyped"
	checkEdits(t, "---\n", [][]string{
		{`a: "1.9"`, `a: "1.10"`, u, "a=1.10"},
		{"a: 'x'", "a: '1984'", u, "a=1984"},
		{"a: 'x'", "a: 1984", u, "a:=1984"},
		{"a: ''", "a: 1984", u, "a=1984"},
		{"a: |-\n  x", "a: |-\n  true", u, "a=true"},
		{"a: @sam", "a: 5", u, "a=5"},
		{"a: [z]", `a: [x, 1, "@y"]`, u, "a=[x, 1, @y]"},
		{"a:\n- z", "a:\n- x\n- y", u, "a=[x, y]"},
		{"a: [z]", `a: "[[A note]]"`, u, "a=[[A note]]"},
		{"a: z", `a: "[x, y]"`, u, "a=[x, y]"},
		{"a: p, q", "a: [x, y]", u, "a=[x, y]"},
		{"a: *.ts # note", "a: **/*.{go,mod} # note", u, "a=**/*.{go,mod}"},
		{"a: src/*.ts", "a: *.go, *.c", u, "a=*.go, *.c"},
		{"a: '*.ts'", "a: '*.go'", u, "a=*.go"},
		{"a: x", `a: "*.go"`, u, "a=*.go"},
		{"a: *.{ts,js},*.c", "a: *.{ts,js},*.go", u, "a+=*.go", "a-=*.c"},
		{"tags: tea, milk", "tags: tea, milk, jam", u, "tags+=jam", "tags+=tea"},
		{`tags: "tea, milk"`, `tags: "milk, jam"`, u, "tags+=jam", "tags-=tea"},
		{"a: [[Lee, Sam]], [[B]]", "a: [[Lee, Sam]], [[C]]", u, "a+=[[C]]", "a-=[[B]]"},
		{`by: "Lee, Sam"`, `by: ["Lee, Sam", "Kim"]`, u, "by+=Kim"},
		{"a: July 1, 2031", `a: ["July 1, 2031", x]`, u, "a+=x"},
		{"a: $1,000", `a: ["$1,000", x]`, u, "a+=x"},
		{"a: Well, no.", `a: ["Well, no.", x]`, u, "a+=x"},
		{"a: x, y", "a: x, y", u, "a+=x, y"},
	})
	checkEdits(t, "+++\n", [][]string{
		{"a = '1.9'\nb = 1", "a = '1.10'\nb = 2", u, "a=1.10", "b=2"},
		{"a = 2031-07-01\nb = []", "a = 2031-07-02\nb = [\"x\", 1]", u, "a=2031-07-02", "b=[x, 1]"},
		{"tags = 'x, y'", "tags = 'x, y, 1'", u, "tags+=1"},
	})
	checkEdits(t, "", [][]string{{`{"a": "1"}`, `{"a": "2"}`, u, "a=2"}})
}

func TestEditWarnings(t *testing.T) {
	const doc = "---\ncount: 4\ntags: x, y\nby: 'Lee, Sam'\nnone:\n---\n"
	for _, c := range [][]string{ // part of the warning, arguments
		{"line 2: count: the value \"4\" has become a list", "--untyped", "count+=1", "count+=2"},
		{"type count=VALUE", "--untyped", "count-=4"},
		{"is one value and not a list", "--untyped", "by-=Sam"},
		{"", "--untyped", "count+=4", "count-=1", "tags+=z", "none+=1", "new+=1"},
		{"has become the one value", "--untyped", "count+=1", "count=5"},
		{"", "count+=1"},
	} {
		_, warnings, err := Apply([]byte(doc), editsOf(t, c[1:]))
		if err != nil || len(warnings) != min(len(c[0]), 1) || c[0] != "" && !strings.Contains(warnings[0].Error(), c[0]) {
			t.Errorf("%q: %v, %v", c[1:], warnings, err)
		}
	}
}

func TestHoldsSkipsASet(t *testing.T) {
	isYes := func(old value.Value) bool {
		clear(old.Items) // it is a copy
		return old.Text == "yes"
	}
	var edits []Edit
	for _, field := range []string{"a", "b", "c"} {
		edits = append(edits, Edit{Field: field, Value: plain("true"), Holds: isYes})
	}
	got, _, err := Apply([]byte("---\nA: yes\nb: [x]\n---\n"), edits)
	if want := "---\nA: yes\nb: true\nc: true\n---\n"; err != nil || string(got) != want {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestEditThatChangesNothing(t *testing.T) {
	const doc = "---\na:  @sam\nb: [ 'cre\u0300me' , 1 ]\nc: >\n  x\nd: True\ne: x,y\n---\n"
	for _, args := range [][]string{
		{"a=@sam"}, {"b+=crème"}, {`b+:="1"`}, {"b-=tea"}, {"z-=tea"}, {"c=x\n"}, {"d:=true"}, {"e+=y"},
		{"--unset", "z"}, {"--unset", "a.b"}, {"d=1", "d=True"},
	} {
		checkEdit(t, doc, doc, args)
	}
	checkEdit(t, "Prose", "Prose", []string{"--unset", "a"})
	checkEdit(t, "", "---\na: 1\n---\n", []string{"a=1"})
}

func TestEditRefusals(t *testing.T) {
	for _, c := range [][]string{ // document, part of the message, arguments
		{"---\na: &x 1\nb: *x\n---\n", "leave b other than intended", "a=2"},
		{"---\na: &x 1\nb: *x\n---\n", "no longer read", "--unset", "a"},
		{"---\na: &x {p: 1}\nb: *x\n---\n", ":3: b.p: b takes its fields from an alias", "b.p=2"},
		{"---\na: &x {p: 1}\n<<: *x\n---\n", "merge key", "--unset", "p"},
		{"---\na: 1\n---\n", "a holds a value", "a.b=2"},
		{"---\na: [{b: 1}]\n---\n", "a is a list", "--unset", "a.b"},
		{"---\na: {b: 1}\n---\n", "is a map", "a+=2"},
		{"---\na: 1\n---\n", "empty name", "b..c=2"},
		{"---\na: 1\n---\n", "UTF-8", "a=\xff"},
		{"---\na: 1\na: 2\n---\n", "twice", "b=2"},
		{"---\na: 1\nb: 2\n---\n", ":3: a: the name b is taken", "--rename", "a=B"},
		{"---\na: 1\nA: 2\n---\n", "taken", "--rename", "a=A"},
		{"---\na: {b: 1}\n---\n", "rename it to a.c", "--rename", "a.b=c"},
		{"---\na: 1\n---\n", "another map", "--rename", "a=b.c"},
		{"---\na: 1\n---\n", "empty", "--rename", "a="},
		{"---\na: [{b: 1}]\n---\n", "a is a list", "--rename", "a.b=a.c"},
		{"---\na: &x {p: 1}\n<<: *x\n---\n", "merge key", "--rename", "p=q"},
		{"+++\na = 1\n+++\n", "no null", "a:=[null]"},
	} {
		_, _, err := Apply([]byte(c[0]), editsOf(t, c[2:]))
		checkError(t, err, c[1])
	}
}

func TestSetBody(t *testing.T) {
	for _, c := range [][3]string{
		{"---\na: 1\n---\nOld", "New\n", "---\na: 1\n---\nNew\n"},
		{"---\r\na: 1\r\n---", "New", "---\r\na: 1\r\n---\r\nNew"},
		{"---\na: 1\n---", "", "---\na: 1\n---"},
		{"---\ra: 1\r---\r", "\nNew", "---\ra: 1\r---\r\n\nNew"},
		{`{"a": 1}`, "New", "{\"a\": 1}\nNew"},
		{"<!-- x -->\n---\na: 1\n---\nOld", "New", "<!-- x -->\n---\na: 1\n---\nNew"},
		{"a: 1\nb: 2\n---", "New", "a: 1\nb: 2\n---\nNew"},
		{"Old", "a: 1\nb: 2\n---\n", "---\n---\na: 1\nb: 2\n---\n"},
		{bom + "Old", "New", bom + "New"},
		{"Old", "---\na: 1\n---\n", "---\n---\n---\na: 1\n---\n"},
		{"", "+++\na = 1\n", "---\n---\n+++\na = 1\n"},
		{savings["UTF-16BE"]("---\n---\nOld"), "é😀", savings["UTF-16BE"]("---\n---\né😀")},
	} {
		if got, err := SetBody([]byte(c[0]), []byte(c[1])); err != nil || string(got) != c[2] {
			t.Errorf("%q with %q:\n got %q, %v\nwant %q", c[0], c[1], got, err, c[2])
		}
	}
	_, err := SetBody([]byte(savings["UTF-16LE"]("Old")), []byte("\xff"))
	checkError(t, err, "UTF-8")
}
