package header

import (
	"strings"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
)

// stopClock sets the clock to a morning in Tokyo, when it is still the day before in UTC.
func stopClock(t *testing.T) {
	t.Helper()
	t.Cleanup(sys.SetNow(func() time.Time { return time.Date(2031, 7, 2, 8, 4, 5, 678, time.FixedZone("", 9*3600)) }))
}

func TestDateWordsReplaceADateInItsShape(t *testing.T) {
	stopClock(t)
	const u = "--untyped"
	checkEdits(t, "---\n", [][]string{
		{"a: 2020-01-01 # note", "a: 2031-07-02 # note", u, "a=today"},
		{"a: 2020-01-01", "a: 2031-07-02", u, "a=now"},
		{"a: 2020-01-01", "a: 2031-07-01", u, "a=now-9h"},
		{"a: '2020-01-01 17:25'", "a: '2031-07-02 08:04'", u, "a=now"},
		{"a: 2020-01-01T17:25:00", "a: 2031-07-09T00:00:00", u, "a=today+1w"},
		{"a: 2020-01-01T17:25:00.000Z", "a: 2031-07-01T23:04:05Z", u, "a=now"},
		{"a: 2020-01-01T17:25:00Z", "a: 2031-07-02T00:00:00Z", u, "a=today"},
		{"a: 2020-01-01T17:25:00-05:00", "a: 2031-07-02T08:04:05+09:00", u, "a=now"},
		{"a: 2020-01-01 17:25:00 -0500", "a: 2031-07-03 00:00:00 +0900", u, "a=tomorrow"},
		{"a: March 3, 2020", "a: July 2, 2031", u, "a=today"},
		{"a: 2020/03/03", "a: 2031/07/02", u, "a=today"},
		{"a: 3rd March 2020", "a: 2031-07-02", u, "a=now"},
		{"a: March 3, 2020 9:05 pm", "a: 2031-07-02T08:04:05+09:00", u, "a=now"},
		{"a: later\nb: 2020\nc:", "a: today\nb: now\nc: today", u, "a=today", "b=now", "c=today"},
		{"a: 2020-01-01", "a: today", u, `a:="today"`},
	})
	checkEdits(t, "+++\n", [][]string{
		{"a = 2020-01-01\nb = '2020-01-01'", "a = 2031-07-02\nb = '2031-07-02'", u, "a=today", "b=today"},
		{"a = 2020-01-01T17:25:00-05:00", "a = 2031-07-02T08:04:05+09:00", u, "a=now"},
	})
	checkEdits(t, "", [][]string{{`{"a": "2020-01-01", "b": "x"}`, `{"a": "2031-07-01", "b": "now"}`, u, "a=yesterday", "b=now"}})
}

func TestTagsKeepTheirBlanks(t *testing.T) {
	const u = "--untyped"
	checkEdits(t, "---\n", [][]string{
		{"tags: tea milk # note", "tags: tea milk jam # note", u, "tags+=jam", "tags+=tea"},
		{"Tag: tea  milk  jam", "Tag: tea  jam", u, "tag-=milk"},
		{"tags: tea milk", "tags: []", u, "tags-=milk", "tags-=tea"},
		{"tags: 'tea milk'", "tags: 'milk 1'", u, "tags+=1", "tags-=tea"},
		{`tags: "#tea #milk"`, `tags: "#milk #jam #egg"`, u, "tags+=jam", "tags+=#egg", "tags-=tea", "tags+=milk"},
		{`tags: "#tea milk jam"`, `tags: "#tea"`, u, "tags-=milk", "tags-=#jam"},
		{"tags: tea milk", "tags: tea milk jam", u, "tags+=#jam"},
		{"tags: tea milk", "tags: [tea, milk, ice cream]", u, "tags+=ice cream"},
		{"tags: tea milk", `tags: [tea, milk, "a,b"]`, u, "tags+=a,b"},
		{"tags: ice cream", "tags: []", u, "tags-=ice cream"},
		{"tags: ice cream, tea", "tags: ice cream, tea, jam", u, "tags+=jam"},
		{"tags: [[A note]]", `tags: ["[[A note]]", jam]`, u, "tags+=jam"},
		{"labels: good one\nm:\n  tags: a b", "labels: [good one, x]\nm:\n  tags: [a b, x]", u, "labels+=x", "m.tags+=x"},
		// A declared array is split at commas only, so the new item must stand by itself.
		{"tags: tea milk", "tags: [tea milk, jam]", "tags+=jam"},
	})
	checkEdits(t, "+++\n", [][]string{{"tags = 'a b'", "tags = 'b 1'", u, "tags+=1", "tags-=a"}})
	checkEdits(t, "", [][]string{{`{"tags": "a b"}`, `{"tags": "a b c"}`, u, "tags+=c"}})
}

func TestValueTakenForAComment(t *testing.T) {
	for _, c := range [][]string{ // header, part of the message, arguments
		{"tags: #tea #milk", `:2: tags: YAML takes "#tea #milk" for a comment`, "tags+=jam"},
		{"tags: #tea", `"#tea"`, "tags-=tea"},
		{"color:\t#fff\nn: 1", `"#fff"`, "color=#000"},
		{"m:\n  color: #fff", `"#fff"`, "m.color.dark=x"},
		{"tags:\n  - a\n  - #tea", `:4: tags: YAML takes "#tea"`, "tags=x"},
	} {
		_, _, err := Apply([]byte("---\n"+c[0]+"\n---\n"), editsOf(t, c[2:]))
		checkError(t, err, c[1], "unset")
	}
	checkEdits(t, "---\n", [][]string{
		{"owner: # nobody yet", "owner: kim # nobody yet", "owner=kim"},
		{"owner: ## nobody", "owner: kim ## nobody", "owner=kim"},
		{"s: open #note", "s: done #note", "s=done"},
		{"tags: #tea\nn: 1", "tags: #tea\nn: 2", "n=2"},
		{"tags: #tea", "tag: #tea", "--rename", "tags=tag"},
		{"tags: #tea\nn: 1", "n: 1\ntags: [tea]", "--unset", "tags", "tags+=tea"},
	})
}

// Each slip is made twice: typed, as the command gives it, and as a value, as apply, MCP and Go do.
func TestEveryWayInGetsTheSameWarnings(t *testing.T) {
	stopClock(t)
	const doc = "---\ntags: [x]\nstatus: open\ndue: 2020-01-01\nn: 4\nby: 'Lee, Sam'\ntag: a b\n---\n"
	const u = "--untyped"
	for _, c := range []struct {
		typed, given []string
		want         string
	}{
		{[]string{u, `new=["c","d"]`}, []string{u, `tags:="[\"c\",\"d\"]"`}, "was written as text, and not as a list"},
		{[]string{u, `new=["c"]`}, []string{u, `new:="[\"c\"]"`}, "was written as text"},
		{[]string{u, "tags+=[c, d]"}, []string{u, `tags+:="[c, d]"`}, "was written as text"},
		{[]string{"new+=[c, d]"}, []string{`tags:=["[c, d]"]`}, "was written as text"},
		{[]string{u, "tags=c"}, []string{u, `tags:="c"`}, `the list has become the one value "c"`},
		{[]string{u, "stauts=x"}, []string{u, `stauts:="x"`}, `did you mean "status"?`},
		{[]string{u, "new=today"}, []string{u, `due:="today"`}, `the word "today" was written, and not a date`},
		{[]string{u, "status=today+1w"}, []string{u, `new:="today+1w"`}, "not a date"},
		{[]string{u, "n+=1"}, []string{u, "n+:=1"}, `the value "4" has become a list`},
		{[]string{u, "by-=Sam"}, []string{u, `by-:="Sam"`}, "is one value and not a list"},
		{[]string{"tag-=b"}, []string{`tag-:="b"`}, "is one value and not a list"},
		{[]string{u, "due=today", "status=today", "new=[x]", "tag+=c"}, []string{u, `new:="today"`, `status:="[[a]]"`, "tags:=null"}, ""},
	} {
		for i, args := range [][]string{c.typed, c.given} {
			_, warnings, err := Apply([]byte(doc), editsOf(t, args))
			if err != nil || len(warnings) != min(len(c.want), 1) || c.want != "" && !strings.Contains(warnings[0].Cause, c.want) {
				t.Errorf("%q: got %v, %v; want %q", args, warnings, err, c.want)
			} else if i == 1 && c.want != "" && strings.Contains(warnings[0].Cause, "=") {
				t.Errorf("%q: the warning speaks of the command's syntax: %s", args, warnings[0].Cause)
			}
		}
	}
}

func TestNoEditPutsUTF8AboveABodyInAnotherEncoding(t *testing.T) {
	const latin1 = "---\na: 1\n---\ncaf\xE9\n"
	for _, c := range [][]string{{latin1, "a=thé"}, {latin1, "b+=thé"}, {latin1, "--rename", "a=é"}, {"caf\xE9\n", "a=thé"}} {
		_, _, err := Apply([]byte(c[0]), editsOf(t, c[1:]))
		checkError(t, err, "second encoding", "save the file as UTF-8")
	}
	checkEdit(t, latin1, "---\na: tea\n---\ncaf\xE9\n", []string{"a=tea"})
	checkEdit(t, "---\na: thé\n---\ncaf\xE9", "---\na: [thé, b]\n---\ncaf\xE9", []string{"a+=b"})
}
