package mddb_test

import (
	"flag"
	"fmt"
	"go/ast"
	"go/format"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"

	"github.com/mddb-go/mddb/internal/dbtest"
)

var (
	recordedRelease = flag.String("record-release", "", "record the API in the folder of this `name` in testdata/release anew")
	releaseSource   = flag.String("release-source", "", "record from the module in this `folder`")
)

const (
	modulePath  = "github.com/mddb-go/mddb"
	releasesDir = "../testdata/release"
)

var publicPackages = []string{"mddb", "schema", "slotcache", "mmapfile"}

func TestTheReleasedAPIStillHolds(t *testing.T) {
	if *recordedRelease != "" {
		recordAPI(t, *releaseSource, filepath.Join(releasesDir, *recordedRelease, "api"))
	}
	paths, _ := filepath.Glob(releasesDir + "/*/api/*.txt")
	if len(paths) == 0 {
		t.Fatal("no release has an API")
	}
	today := compiledPackages(t, "..")
	breaks := func(t *testing.T, name, declarations string) (messages []string) {
		for _, change := range apiChanges(t, today, name, declarations) {
			// Syntax is a help text, which names what each release adds.
			if !change.Compatible && !strings.HasPrefix(change.Message, "Syntax: value changed") {
				messages = append(messages, change.Message)
			}
		}
		return messages
	}
	for _, path := range paths {
		api, name := filepath.Dir(path), strings.TrimSuffix(filepath.Base(path), ".txt")
		t.Run(filepath.Base(filepath.Dir(api))+"/"+name, func(t *testing.T) {
			// go test repeats a cached pass unless something that the test itself opened has changed.
			_, err := os.ReadDir(filepath.Join("..", name))
			dbtest.Must(t, err)
			for _, message := range breaks(t, name, dbtest.Read(t, api, name+".txt")) {
				t.Error(message)
			}
		})
	}

	// Each case pretends that the first release differed from today.
	for _, c := range []struct{ name, old, pretended, want string }{
		{"a removed name", "func Not(", "func Negate(", "Negate: removed"},
		{"a changed signature", "func Has(field string)", "func Has(field []byte)", "Has: changed"},
		{"a removed field", "type Query struct {", "type Query struct {\nGroup string", "Query.Group: removed"},
		{"a changed constant", `"touched"`, `"poked"`, "Touched: value changed"},
	} {
		t.Run("it notices "+c.name, func(t *testing.T) {
			got := breaks(t, "mddb", strings.Replace(dbtest.Read(t, releasesDir, "a7dd597/api/mddb.txt"), c.old, c.pretended, 1))
			if !strings.Contains(strings.Join(got, "\n"), c.want) {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

// compiledPackages imports a module's packages as the present toolchain compiles them.
func compiledPackages(t *testing.T, module string) types.Importer {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", "list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}")
	for _, name := range publicPackages {
		cmd.Args = append(cmd.Args, "./"+name)
	}
	cmd.Dir, cmd.Stderr = module, t.Output()
	out, err := cmd.Output()
	dbtest.Must(t, err)
	exports := map[string]string{}
	for line := range strings.Lines(string(out)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exports[path] = file
	}
	return importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
}

// apiChanges returns what leads from the declarations to the compiled package of that name.
func apiChanges(t *testing.T, compiled types.Importer, name, declarations string) []apidiff.Change {
	t.Helper()
	path, files := modulePath+"/"+name, token.NewFileSet()
	file, err := parser.ParseFile(files, name+".txt", declarations, 0)
	dbtest.Must(t, err)
	config := types.Config{Importer: compiled, IgnoreFuncBodies: true}
	declared, err := config.Check(path, files, []*ast.File{file}, nil)
	dbtest.Must(t, err)
	actual, err := compiled.Import(path)
	dbtest.Must(t, err)
	return apidiff.Changes(declared, actual).Changes
}

func recordAPI(t *testing.T, module, api string) {
	if module == "" {
		t.Fatal("-record-release needs -release-source")
	}
	release := compiledPackages(t, module)
	for _, name := range publicPackages {
		pkg, err := release.Import(modulePath + "/" + name)
		dbtest.Must(t, err)
		declarations, err := format.Source([]byte(declarePackage(pkg)))
		dbtest.Must(t, err)
		dbtest.WantEqual(t, "what the declarations miss", apiChanges(t, release, name, string(declarations)), nil)
		dbtest.Write(t, api, name+".txt", string(declarations))
	}
}

// declarePackage spells what a package exports as Go without bodies.
func declarePackage(pkg *types.Package) string {
	imports := map[string]bool{}
	qualify := func(other *types.Package) string {
		if other == pkg {
			return ""
		}
		imports[fmt.Sprintf("%q\n", other.Path())] = true
		return other.Name()
	}
	var b strings.Builder
	for _, name := range pkg.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		switch object := pkg.Scope().Lookup(name).(type) {
		case *types.Const:
			kind := types.TypeString(object.Type(), qualify)
			if strings.HasPrefix(kind, "untyped ") {
				kind = ""
			}
			fmt.Fprintf(&b, "const %s %s = %s\n", name, kind, object.Val().ExactString())
		case *types.Var:
			fmt.Fprintf(&b, "var %s %s\n", name, types.TypeString(object.Type(), qualify))
		case *types.Func:
			fmt.Fprintf(&b, "func %s%s\n", name, signatureOf(object, qualify))
		case *types.TypeName:
			fmt.Fprintf(&b, "type %s %s\n", name, publicShape(object.Type().Underlying(), qualify))
			for method := range object.Type().(*types.Named).Methods() {
				if method.Exported() {
					receiver := types.TypeString(method.Signature().Recv().Type(), qualify)
					fmt.Fprintf(&b, "func (%s) %s%s\n", receiver, method.Name(), signatureOf(method, qualify))
				}
			}
		}
	}
	return fmt.Sprintf("package %s\nimport (\n%s)\n%s", pkg.Name(), strings.Join(slices.Sorted(maps.Keys(imports)), ""), &b)
}

func signatureOf(f *types.Func, qualify types.Qualifier) string {
	signature := strings.TrimPrefix(types.TypeString(f.Signature(), qualify), "func")
	if f.Signature().TypeParams().Len() > 0 {
		return signature + " {}" // go/types refuses a generic function with no body
	}
	return signature
}

// publicShape leaves out a struct's private fields. All that a user can tell of
// them is whether they let the struct be compared.
func publicShape(underlying types.Type, qualify types.Qualifier) string {
	s, ok := underlying.(*types.Struct)
	if !ok {
		return types.TypeString(underlying, qualify)
	}
	var fields, private string
	for field := range s.Fields() {
		switch {
		case field.Exported() && field.Embedded():
			fields += types.TypeString(field.Type(), qualify) + "\n"
		case field.Exported():
			fields += field.Name() + " " + types.TypeString(field.Type(), qualify) + "\n"
		case types.Comparable(s):
			private = "_ int // private fields; comparable\n"
		default:
			private = "_ func() // private fields; not comparable\n"
		}
	}
	return "struct {\n" + fields + private + "}"
}
