package mmapfile

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/mddb-go/mddb/internal/sys"
)

var page = os.Getpagesize()

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantErr(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got error %v, want %v", err, want)
	}
}

// mapped returns a file of three pages of 'x', and its mapping.
func mapped(t *testing.T, mode Mode) (*os.File, *Mapping) {
	t.Helper()
	f, err := os.Create(filepath.Join(t.TempDir(), "file"))
	must(t, err)
	_, err = f.Write(bytes.Repeat([]byte("x"), 3*page))
	must(t, err)
	m, err := Map(f, 3*page, mode)
	must(t, err)
	t.Cleanup(func() { must(t, errors.Join(m.Close(), f.Close())) })
	return f, m
}

func readAll(data []byte) error {
	if bytes.Count(data, []byte("x")) != len(data) {
		return errors.New("wrong bytes")
	}
	return nil
}

func scribble(data []byte) error { data[len(data)-1] = 'y'; return nil }

func TestWritesAreShared(t *testing.T) {
	f, writer := mapped(t, ReadWrite)
	reader, err := Map(f, 3*page, ReadOnly)
	must(t, err)
	must(t, writer.Access(scribble))
	var inMapping byte
	must(t, reader.Access(func(data []byte) error { inMapping = data[len(data)-1]; return nil }))
	must(t, reader.Close())
	inFile, err := os.ReadFile(f.Name())
	must(t, err)
	if inMapping != 'y' || inFile[3*page-1] != 'y' {
		t.Errorf("another mapping has %q and the file %q, want 'y'", inMapping, inFile[3*page-1])
	}
}

func TestMapRefusals(t *testing.T) {
	f, _ := mapped(t, ReadOnly)
	readOnly, err := os.Open(f.Name())
	must(t, err)
	_, err = Map(readOnly, page, ReadWrite)
	wantErr(t, err, fs.ErrPermission)
	_, err = Map(readOnly, 0, ReadOnly)
	wantErr(t, err, syscall.EINVAL)
	must(t, readOnly.Close())
	if _, err = Map(readOnly, page, ReadOnly); err == nil {
		t.Error("mapped a closed file")
	}
}

func TestFaults(t *testing.T) {
	f, m := mapped(t, ReadWrite)
	must(t, f.Truncate(int64(page)))
	wantErr(t, m.Access(scribble), ErrFault)
	err := m.Access(readAll)
	wantErr(t, err, ErrFault)
	if !strings.Contains(err.Error(), f.Name()) {
		t.Errorf("%q does not name the file", err)
	}
	must(t, m.Access(func(data []byte) error { return readAll(data[:page]) }))

	wantErr(t, m.Access(func(data []byte) error {
		result := make(chan error)
		go func() { result <- m.Guard(func() error { return readAll(data) }) }()
		return <-result
	}), ErrFault)

	_, readOnly := mapped(t, ReadOnly)
	wantErr(t, readOnly.Access(scribble), ErrFault)

	if debug.SetPanicOnFault(false) {
		t.Error("the goroutine was left panicking on faults")
	}
}

func TestFaultBelongsToItsMapping(t *testing.T) {
	f, outer := mapped(t, ReadOnly)
	_, inner := mapped(t, ReadOnly)
	must(t, f.Truncate(0))
	wantErr(t, outer.Access(func(data []byte) error {
		err := inner.Access(func([]byte) error { return readAll(data) })
		t.Errorf("the inner access caught the outer one's fault: %v", err)
		return nil
	}), ErrFault)
}

func TestOtherPanicsGoOn(t *testing.T) {
	var nowhere *byte
	for name, fn := range map[string]func([]byte) error{
		"value": func([]byte) error { panic("mine") },
		"index": func(data []byte) error { return readAll(data[:len(data)+1]) },
		"nil":   func(data []byte) error { return readAll([]byte{*nowhere, data[0]}) },
	} {
		t.Run(name, func(t *testing.T) {
			_, m := mapped(t, ReadOnly)
			defer func() {
				if recover() == nil || m.state.Load() != 0 {
					t.Errorf("want a panic and no access left; the state is %d", m.state.Load())
				}
			}()
			_ = m.Access(fn)
		})
	}
}

func TestFlush(t *testing.T) {
	f, m := mapped(t, ReadWrite)
	var ops []sys.Op
	var refusal error
	defer sys.SetHook(func(op sys.Op) error { ops = append(ops, op); return refusal })()

	must(t, m.Flush(page+10, 5))
	must(t, m.Flush(page-1, 2))
	must(t, m.Flush(3*page, 0))
	want := []sys.Op{
		{Verb: sys.OpFlush, Path: f.Name(), Offset: int64(page), Length: 15},
		{Verb: sys.OpFlush, Path: f.Name(), Offset: 0, Length: int64(page) + 1},
	}
	if !slices.Equal(ops, want) {
		t.Errorf("flushed %v, want %v", ops, want)
	}
	for _, r := range [][2]int{{-1, 1}, {0, -1}, {1, 3 * page}, {4 * page, 0}} {
		wantErr(t, m.Flush(r[0], r[1]), fs.ErrInvalid)
	}
	refusal = syscall.EIO
	wantErr(t, m.Flush(0, 1), syscall.EIO)
}

func TestLastAccessUnmaps(t *testing.T) {
	_, m := mapped(t, ReadOnly)
	must(t, m.Access(func(data []byte) error {
		must(t, m.Access(func([]byte) error { return m.Close() }))
		wantErr(t, m.Access(readAll), ErrClosed)
		wantErr(t, m.Flush(0, 1), ErrClosed)
		return m.Guard(func() error { return readAll(data) })
	}))
	// Package unix refuses to unmap what it no longer has on its books.
	wantErr(t, unix.Munmap(m.data), syscall.EINVAL)
}

func TestCloseWhileOthersRead(t *testing.T) {
	for range 50 {
		_, m := mapped(t, ReadOnly)
		var started, finished sync.WaitGroup
		for range 4 {
			started.Add(1)
			finished.Go(func() {
				err := m.Access(readAll)
				started.Done()
				for i := 0; err == nil && i < 1000; i++ {
					err = m.Access(func(data []byte) error { return errors.Join(m.Access(readAll), readAll(data)) })
				}
				if err != nil && !errors.Is(err, ErrClosed) || errors.Is(err, ErrFault) {
					t.Error(err)
				}
			})
		}
		started.Wait()
		must(t, m.Close())
		finished.Wait()
		wantErr(t, unix.Munmap(m.data), syscall.EINVAL)
	}
}
