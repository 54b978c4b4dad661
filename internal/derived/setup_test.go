package derived

import (
	"context"
	"crypto/sha256"
	"os"
	"path/filepath"
	"testing"
)

// fixture is a folder whose producer returns each document as it is.
type fixture struct {
	*testing.T
	root string
}

func setup(t *testing.T, documents map[string]string) fixture {
	f := fixture{t, t.TempDir()}
	for key, content := range documents {
		f.write(f.path(key+".md"), []byte(content))
	}
	return f
}

func (f fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f fixture) path(rel string) string         { return filepath.Join(f.root, rel) }
func (f fixture) write(path string, data []byte) { f.must(os.WriteFile(path, data, 0o666)) }
func (f fixture) entryPath(key string) string    { return In(f.root).file(idOf(key), entryExt) }

func (f fixture) resultPath(output string) string {
	return In(f.root).file(sha256.Sum256([]byte(output)), resultExt)
}

func (f fixture) read(path string) []byte {
	data, err := os.ReadFile(path)
	f.must(err)
	return data
}

func idOf(key string) hash { return entryID("p", key, key+".md") }

func (f fixture) derive(key string) (Outcome, error) {
	return In(f.root).Derive(f.Context(), Request{Producer: "p", Key: key, Path: key + ".md", Schema: 1},
		func(_ context.Context, j *Job) ([]byte, error) { return j.Source, nil })
}

func (f fixture) want(key, reason string) Outcome {
	f.Helper()
	o, err := f.derive(key)
	f.must(err)
	if o.Reason != reason || string(o.Output) != string(f.read(f.path(key+".md"))) {
		f.Fatalf("%s: got %.40q for reason %q, want reason %q", key, o.Output, o.Reason, reason)
	}
	return o
}

func (f fixture) wantProblems(n int) {
	f.Helper()
	_, problems, err := In(f.root).Verify(f.Context())
	f.must(err)
	if len(problems) != n {
		f.Fatalf("problems: %q, want %d", problems, n)
	}
}

func (f fixture) usage() Usage {
	u, err := In(f.root).Usage(f.Context())
	f.must(err)
	return u
}

func (f fixture) collect(maxSize int64) Usage {
	u, err := In(f.root).Collect(f.Context(), maxSize, false)
	f.must(err)
	return u
}
