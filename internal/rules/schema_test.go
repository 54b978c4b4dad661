package rules

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"
	"unicode/utf16"

	"github.com/mddb-go/mddb/internal/sys"
)

func inUTF16(s string, order binary.AppendByteOrder) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func TestLoadRefuses(t *testing.T) {
	field := func(declaration string) string { return "{\"properties\": {\n\"f\": " + declaration + "}}" }
	for name, c := range map[string][]string{
		"empty":                {" \n", "s.json:1", "empty"},
		"line comment":         {"{\n\n// note\n}", "s.json:3", "comment"},
		"block comment":        {"{\"title\": \"//\",\n/* note */ \"type\": \"object\"}", "s.json:2", "comment"},
		"trailing comma":       {"{\n\"type\": \"object\",\n\n}", "s.json:2", "trailing comma"},
		"comma in a list":      {"{\n\"required\": [\"a\",]}", "s.json:2", "trailing comma"},
		"single quotes":        {"{\n'type': 'object'}", "s.json:2", "double quotes"},
		"curly quotes":         {"{\n“type”: “object”}", "s.json:2", "double quotes"},
		"missing comma":        {"{\"a\": 1\n\n\"b\": 2}", "s.json:3", "invalid character"},
		"cut short":            {"{\n\"a\": [", "s.json:2", "end"},
		"code page":            {"{\n\"title\": \"Cr\xe8me\"}", "s.json:2", "UTF-8"},
		"UTF-16 without mark":  {inUTF16("{}", binary.LittleEndian), "s.json:1", "byte-order mark"},
		"broken UTF-16":        {inUTF16("\ufeff{\n", binary.LittleEndian) + "\x00\xd8}\x00", "s.json:2", "UTF-16"},
		"UTF-32":               {"\xff\xfe\x00\x00{\x00\x00\x00", "UTF-32"},
		"keyword twice":        {"{\"title\": \"a\",\n\"title\": \"b\"}", "s.json:2", "twice"},
		"too large":            {"{}" + strings.Repeat(" ", maxFileSize), "s.json", "16 MiB"},
		"too deep":             {strings.Repeat(`{"not":`, 65) + "{}" + strings.Repeat("}", 65), "s.json", "64"},
		"far too deep":         {strings.Repeat("[", 100_000), "s.json", "64"},
		"long name":            {`{"` + strings.Repeat("n", maxPathLength) + `": 1}`, "s.json", "2048"},
		"many values":          {`{"examples": [` + strings.Repeat("0,", maxValues) + "{}]}", "s.json", "1000000 values"},
		"many subschemas":      {`{"allOf": [` + strings.Repeat("{},", maxSubschemas) + "{}]}", "s.json", "100000 subschemas"},
		"huge number":          {field(`{"maximum": 1e999999999}`), "s.json:2", "limit"},
		"not a schema":         {"[]", "not a schema"},
		"not of a map":         {`{"type": "array"}`, "object"},
		"unknown draft":        {`{"$schema": "urn:mine"}`, "draft"},
		"unknown setting":      {`{"x-mddb": {"sufix": ".md"}}`, `"sufix"`, `did you mean "suffix"`},
		"misspelt settings":    {`{"x-mddb-settings": {}}`, "unknown keyword"},
		"settings on a field":  {field(`{"x-mddb": {"width": 3}}`), "x-mddb-width"},
		"settings as text":     {`{"x-mddb": ".md"}`, "not an object"},
		"suffix with a slash":  {`{"x-mddb": {"suffix": "a/b"}}`, "suffix"},
		"no suffix":            {`{"x-mddb": {"suffix": []}}`, "one or more"},
		"an empty suffix":      {`{"x-mddb": {"suffix": [".md", ""]}}`, "suffix"},
		"a number as a suffix": {`{"x-mddb": {"suffix": [".md", 1]}}`, "suffix"},
		"an empty id":          {`{"x-mddb": {"id": ""}}`, "name of a field"},
		"exclude as text":      {`{"x-mddb": {"exclude": "drafts"}}`, "list of globs"},
		"bad glob":             {`{"x-mddb": {"exclude": ["[a"]}}`, "[a"},
		"quoted boolean":       {`{"x-mddb": {"skipInvalid": "true"}}`, "true or false"},
		"unknown type":         {field(`{"type": "strng"}`), "s.json:2", `did you mean "string"`},
		"date as a type":       {field(`{"type": "date"}`), `"format"`},
		"type as a schema":     {field(`"string"`), "not a schema"},
		"required as a flag":   {field(`{"required": true}`), "list of names"},
		"zero width":           {field(`{"x-mddb-width": 0}`), "x-mddb-width"},
		"fractional width":     {field(`{"x-mddb-width": 1.5}`), "x-mddb-width"},
		"negative length":      {field(`{"maxLength": -1}`), "maxLength"},
		"empty enum":           {field(`{"enum": []}`), "enum"},
		"endless rounds":       {field(`{"pattern": "(?=)(([)]?){2000}){2000,}"}`), "s.json:2", "limit"},
		"bad pattern":          {field(`{"pattern": "(?=a"}`), "s.json:2", `"(?=a"`, "not a regular expression"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := Load(folder(t, map[string]string{"s.json": c[0]}))
			wantRefusal(t, err, c[1:]...)
		})
	}
}

func TestCompileHoldsEachFileToItsDraft(t *testing.T) {
	s, err := Load(folder(t, map[string]string{
		"s.json":     `{"properties": {"f": {"$ref": "other.json"}}}`,
		"other.json": "{\n\n\"multipleOf\": 0}",
	}))
	if err != nil {
		t.Fatal(err)
	}
	wantRefusal(t, s.Compile(), "other.json:3", "multipleOf")
	if s.Apply(yaml(t, "f: 1")) == nil {
		t.Error("a header passed a schema that does not compile")
	}
}

func TestLoadWhatIsNoFile(t *testing.T) {
	path := folder(t, nil)
	_, err := Load(path)
	wantRefusal(t, err, "s.json")
	if !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("%v is not fs.ErrNotExist", err)
	}
	_, err = Load(filepath.Dir(path))
	wantRefusal(t, err, "not a regular file")
	if err := syscall.Mkfifo(path, 0o666); err != nil {
		t.Fatal(err)
	}
	_, err = Load(path)
	wantRefusal(t, err, "s.json", "not a regular file")
}

func TestHash(t *testing.T) {
	const text = "{\n\"properties\": {\"crème 🍮\": {\"type\": \"string\"}, \"b\": {}}\n}\n"
	want := mustParse(t, text)
	for name, saved := range map[string]string{
		"as it is":  text,
		"BOM":       "\ufeff" + text,
		"CRLF":      strings.ReplaceAll(text, "\n", "\r\n"),
		"UTF-16 LE": inUTF16("\ufeff"+text, binary.LittleEndian),
		"UTF-16 BE": inUTF16("\ufeff"+text, binary.BigEndian),
	} {
		s := mustLoad(t, folder(t, map[string]string{"s.json": saved}))
		if s.Hash() != want.Hash() || string(s.JSON()) != text {
			t.Errorf("%s: reads as %s", name, s.JSON())
		}
	}
	if mustParse(t, `{"properties":{"cr\u00e8me 🍮":{"type":"string"},"b":{}}}`).Hash() != want.Hash() {
		t.Error("spacing or an escape changed the hash")
	}
	if mustParse(t, `{"properties":{"b":{},"crème 🍮":{"type":"string"}}}`).Hash() == want.Hash() {
		t.Error("the order of fields, which shapes the cache, left the hash as it was")
	}
}

func TestReload(t *testing.T) {
	files := map[string]string{"s.json": `{"properties": {"f": {"$ref": "defs/f.json"}}}`, "defs/f.json": `{"type": "string"}`}
	path := folder(t, files)
	other := filepath.Join(filepath.Dir(path), "defs", "f.json")
	t.Chdir(filepath.Dir(path))
	s := mustLoad(t, "s.json")
	t.Chdir(t.TempDir())
	if !slices.Equal(s.Files(), []string{path, other}) {
		t.Errorf("Files() = %q", s.Files())
	}
	if mustLoad(t, folder(t, files)).Hash() != s.Hash() {
		t.Error("the hash depends on the folder")
	}
	if again, err := s.Reload(); again != s || err != nil {
		t.Errorf("unchanged: got %p, %v", again, err)
	}

	write(t, other, `{"type": "number"}`)
	if again, err := s.Reload(); err != nil || again.Hash() == s.Hash() || again.Root().Member("f").Type != Number {
		t.Errorf("a change was missed: %v", err)
	}

	if err := os.Remove(other); err != nil {
		t.Fatal(err)
	}
	_, err := s.Reload()
	wantRefusal(t, err, "defs/f.json", "does not exist")
	if errors.Is(err, fs.ErrNotExist) {
		t.Error("a broken reference looks like a folder without a schema")
	}

	parsed := mustParse(t, "{}")
	if again, err := parsed.Reload(); again != parsed || err != nil || parsed.Files() != nil {
		t.Errorf("parsed: got %p, %v, %q", again, err, parsed.Files())
	}
}

func TestEveryReadPassesTheSeam(t *testing.T) {
	path := folder(t, map[string]string{"s.json": `{"$ref": "t.json"}`, "t.json": "{}"})
	s := mustLoad(t, path)
	for _, file := range s.Files() {
		restore := sys.SetHook(func(op sys.Op) error {
			if op.Verb == sys.OpRead && op.Path == file {
				return syscall.EIO
			}
			return nil
		})
		_, loadErr := Load(path)
		_, reloadErr := s.Reload()
		restore()
		for _, err := range []error{loadErr, reloadErr} {
			if !errors.Is(err, syscall.EIO) || errors.Is(err, ErrSchema) {
				t.Errorf("%s: got %v, want only EIO", file, err)
			}
		}
	}
}

func TestSettingsRoundTrip(t *testing.T) {
	for _, want := range []Settings{
		{},
		{Suffixes: []string{".md"}, Exclude: []string{"drafts/**", `a"b`, `\!x`}, SkipInvalid: true, Cache: ".index"},
		{Suffixes: []string{".md", ".mdx"}, SkipPaths: []string{"a.md"}, ID: "slug"},
	} {
		if got := mustParse(t, string(new(Inference).JSON(want))).Settings(); !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}
