package processtest

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/mddb-go/mddb/internal/sharedtest"
)

const (
	gigabyte = 1 << 30
	mebibyte = 1 << 20
	// capMemory sets RLIMIT_DATA, in KiB. Linux counts every private writable mapping against it.
	capMemory = "ulimit -d 1048576 || exit 99; "
	// mostResident leaves room for the test's own size, which a child inherits as its first peak.
	mostResident = gigabyte / 2
)

// newCappedFolder holds one good document. On Linux, its processes have 1 GB of memory.
func newCappedFolder(t *testing.T) shell {
	t.Helper()
	s := newFolder(t)
	if runtime.GOOS == "linux" {
		s.script = capMemory + `exec "$@"`
	}
	s.write("good.md", document(1))
	return s
}

// frugal checks a process's peak resident size.
func (p *process) frugal() *process {
	p.t.Helper()
	usage, _ := p.wait().cmd.ProcessState.SysUsage().(*syscall.Rusage)
	peak := usage.Maxrss
	if runtime.GOOS != "darwin" {
		peak <<= 10
	}
	if peak > mostResident {
		p.t.Fatalf("a peak of %d MiB in %v", peak/mebibyte, p)
	}
	return p
}

func nest(open, middle, shut string, levels int) string {
	return strings.Repeat(open, levels) + middle + strings.Repeat(shut, levels)
}

func aliasBomb() string {
	text := "---\nl0: &l0 [x, x]\n"
	for i := range 50 {
		text += fmt.Sprintf("l%d: &l%[1]d [*l%d, *l%[2]d]\n", i+1, i)
	}
	return text + "---\n"
}

func TestHeaderLimits(t *testing.T) {
	t.Parallel()
	const size, depth = "limit of 1 MiB", "limit of 64 levels"
	for name, c := range map[string]struct{ text, limit string }{
		"size":              {"---\na: " + strings.Repeat("x", mebibyte) + "\n---\n", size},
		"aliases":           {aliasBomb(), size},
		"a long text, used": {"---\na: &a " + strings.Repeat("x", mebibyte/2) + "\nb: [" + strings.Repeat("*a,", 50_000) + "]\n---\n", size},
		"one level over":    {"---\na: " + nest("[", "1, 2", "]", 64) + "\n---\n", depth},
		"YAML flow":         {"---\na: " + nest("[", "1, 2", "]", 500_000) + "\n---\n", depth},
		"YAML block":        {"---\na:\n" + nest("- ", "x", "", 500_000) + "\n---\n", depth},
		"JSON":              {`{"a": ` + nest("[", "1", "]", 500_000) + "}\n", depth},
		"TOML":              {"+++\na = " + nest("[", "1", "]", 500_000) + "\n+++\n", depth},
		"TOML keys":         {"+++\n" + nest("a.", "a = 1", "", 500_000) + "\n+++\n", depth},
	} {
		t.Run(name, func(t *testing.T) {
			if c.limit == depth && len(c.text) > mebibyte/2 {
				sharedtest.SkipUnlessLong(t)
			}
			s := newCappedFolder(t)
			s.write("bad.md", c.text)
			same(t, "with no schema", documents{"good": {N: 1}}, s.run("filter", "--json").frugal().expect(exitDone, "bad.md:", c.limit).rows())
			s.run("set", "bad", "n=1").frugal().expect(exitNo, "bad.md:", c.limit)
			s.write(schemaName, `{"x-mddb": {"suffix": ".md"}}`)
			s.run("filter").frugal().expect(exitNo, "bad.md:", c.limit)
		})
	}
	t.Run("a gigabyte with no closing fence", func(t *testing.T) {
		s := newCappedFolder(t)
		s.write("bad.md", "---\na: "+strings.Repeat("x", mebibyte))
		must(t, os.Truncate(s.path("bad.md"), gigabyte))
		s.run("filter").frugal().expect(exitDone, "bad.md:", size)
	})
}

// numbered joins with commas the format's spelling of each number below count.
func numbered(count int, format string) string {
	items := make([]string, count)
	for i := range items {
		items[i] = fmt.Sprintf(format, i)
	}
	return strings.Join(items, ",")
}

func TestLargeSchema(t *testing.T) {
	sharedtest.SkipUnlessLong(t)
	t.Parallel()
	s := newCappedFolder(t)
	s.write(schemaName, `{"x-mddb": {"suffix": ".md"}, "properties": {"n": {"type": "integer"}, "more": {"$ref": "#/$defs/0"}}, "$defs": {`+
		numbered(20_000, `"%d": {"description": "`+strings.Repeat("x", 200)+`", "properties": {"a": {"$ref": "#"}, "b": {"maxLength": %[1]d}}}`)+`}}`)
	same(t, "under a schema of 6 MB", documents{"good": {N: 1}}, s.run("filter", "--json").frugal().expect(exitDone).rows())
}

func TestSchemaLimits(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ text, cause string }{
		"nesting":      {nest(`{"items":`, "{}", "}", 65), "limit of 64 levels"},
		"deep nesting": {nest(`{"items":`, "{}", "}", 100_000), "limit of 64 levels"},
		"size":         {`{"title": "` + strings.Repeat("x", 16*mebibyte) + `"}`, "limit of 16 MiB"},
		"values":       {`{"enum": [` + strings.Repeat("1,", 7*mebibyte) + `1]}`, "limit of 1000000 values"},
		"subschemas":   {`{"anyOf": [` + strings.Repeat("{},", 900_000) + `{}]}`, "limit of 100000 subschemas"},
		"patterns":     {`{"properties": {` + numbered(50_000, `"%d": {"pattern": "%[1]da{1000}"}`) + `}}`, "limit of 2000000 instructions"},
		"one pattern":  {`{"pattern": "` + strings.Repeat("(a)", 4*mebibyte) + `"}`, "limit of 2000000 instructions"},
		"merging": {`{"$defs": {"wide": {"properties": {` + numbered(20_000, `"%d": {}`) + `}}}, "properties": {` +
			numbered(20_000, `"%d": {"$ref": "#/$defs/wide", "required": ["x"]}`) + `}}`, "limit of 2000000 members"},
		"defaults": {`{"$defs": {"long": {"default": [` + strings.Repeat("1,", 100_000) + `1]}}, "properties": {` +
			numbered(20_000, `"%d": {"$ref": "#/$defs/long"}`) + `}}`, "limit of 2000000 members"},
		"a cycle":             {`{"properties": {"a": {"allOf": [{"$ref": "#/properties/a"}]}}}`, "$ref cycle"},
		"a cycle among files": {`{"$ref": "other.json"}`, "$ref cycle"},
	} {
		t.Run(name, func(t *testing.T) {
			if len(c.text) > mebibyte/2 {
				sharedtest.SkipUnlessLong(t) // each takes up to a second
			}
			s := newCappedFolder(t)
			s.write(schemaName, c.text)
			s.write("other.json", `{"$ref": "`+schemaName+`"}`)
			s.untouchedBy(func() { s.run("filter").frugal().expect(exitUsage, ".json:", c.cause) })
		})
	}
}

func TestRemoteSchemaIsNeverFetched(t *testing.T) {
	t.Parallel()
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		fmt.Fprint(w, "{}")
	}))
	defer server.Close()
	for _, text := range []string{`{"$ref": "%s/a.json"}`, `{"properties": {"n": {"$ref": "%s/a.json#/x"}}}`, `{"$schema": "%s/draft"}`} {
		s := newCappedFolder(t)
		s.write(schemaName, fmt.Sprintf(text, server.URL))
		for _, command := range []string{"filter", "check"} {
			s.run(command).frugal().expect(exitUsage, schemaName, "nothing is fetched from the network")
		}
	}
	if n := requests.Load(); n > 0 {
		t.Fatalf("the server had %d requests", n)
	}
}

func TestKeyLimit(t *testing.T) {
	t.Parallel()
	s := newCappedFolder(t)
	longest := strings.Repeat(strings.Repeat("d", 99)+"/", 5) + strings.Repeat("k", 12)
	s.ok("create", longest, "n=2")
	s.run("create", longest+"k", "n=3").frugal().expect(exitUsage, longest+"k", "limit of 512 bytes")
	s.write(longest+"k.md", document(3))
	for range 2 { // the second time from the cache
		got := s.run("filter", "--json").frugal().expect(exitDone, longest+"k.md", "limit of 512 bytes").rows()
		same(t, "beside a key that is too long", documents{"good": {N: 1}, longest: {N: 2}}, got)
	}
	s.write(schemaName, `{"x-mddb": {"suffix": ".md"}}`)
	s.run("filter").frugal().expect(exitNo, longest+"k.md", "limit of 512 bytes")
}

func TestQueryLimits(t *testing.T) {
	t.Parallel()
	s := newCappedFolder(t)
	const size, depth = "limit of 64 KiB", "limit of 64 levels"
	half := "n=" + strings.Repeat("1", 32<<10)
	for _, c := range []struct {
		args  []string
		limit string
	}{
		{[]string{"filter", half + half[2:]}, size},
		{[]string{"filter", half, half}, size},
		{[]string{"filter", nest("(", "n=1", ")", 65)}, depth},
		{[]string{"filter", nest("(", "n=1", ")", 30_000)}, depth},
		{[]string{"filter", nest("not ", "n=1", "", 15_000)}, depth},
		{[]string{"set", "good", "n=2", "--if", nest("(", "n=1", ")", 65)}, depth},
		{[]string{"watch", half, half}, size},
	} {
		s.run(c.args...).frugal().expect(exitUsage, c.limit)
	}
	same(t, "within the limit", documents{"good": {N: 1}}, s.filter(nest("(", "n=1", ")", 60)))
}

// reserveGigabyte is the role that shows the cap to be real.
func reserveGigabyte() error {
	_, err := syscall.Mmap(-1, 0, gigabyte, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANON)
	return err
}

func TestMemoryCapIsReal(t *testing.T) {
	t.Parallel()
	if runtime.GOOS != "linux" {
		t.Skip("only Linux enforces the cap; elsewhere the peak size stands in for it")
	}
	newFolder(t).spawn("reserve", nil, rolePath).expect(exitDone)
	if p := newCappedFolder(t).spawn("reserve", nil, rolePath); p.code() == exitDone {
		t.Fatalf("the cap let a gigabyte through: %v", p)
	}
}

func TestGigabyteBodyCostsAQueryNothing(t *testing.T) {
	t.Parallel()
	if _, err := os.Stat("/proc/self/io"); errors.Is(err, os.ErrNotExist) {
		t.Skip("this system does not count the bytes that a process reads")
	}
	s := newCappedFolder(t)
	for key, start := range map[string]string{"big": spillingDocument(2), "headerless": "Prose.\n"} {
		s.write(key+".md", start)
		must(t, os.Truncate(s.path(key+".md"), gigabyte))
	}
	// A shell's counts include those of the children that it has waited for.
	s.script = capMemory + `"$@" && cat /proc/$$/io >&2`
	most := 0
	for _, args := range [][]string{{"filter", "--json"}, {"filter", "--json", "long~x"}, {"rebuild"}, {"verify"}, {"check"}, {"set", "good", "n=3"}} {
		p, read := s.run(args...).frugal().expect(exitDone), 0
		_, counts, _ := strings.Cut(p.stderr.String(), "rchar:")
		if _, err := fmt.Sscan(counts, &read); err != nil || read > mebibyte/4 {
			t.Fatalf("%d bytes were read (%v) by %v", read, err, p)
		}
		most = max(most, read)
	}
	same(t, "with two huge files", documents{"good": {N: 3}, "big": {N: 2, Long: long(2)}, "headerless": {}}, s.filter())
	t.Logf("no command read more than %d bytes, sh's own included", most)
}
