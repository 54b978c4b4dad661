package slotcache_test

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/mddb-go/mddb/slotcache"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func Example() {
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()

	cache, err := slotcache.Open(filepath.Join(dir, "fruit"), slotcache.Options{KeySize: 4, IndexSize: 1, Capacity: 100})
	check(err)
	defer func() { check(cache.Close()) }()

	batch, err := cache.Begin()
	check(err)
	defer batch.Discard()
	check(batch.Put([]byte("pear"), 1, []byte{30}))
	check(batch.Put([]byte("plum"), 2, []byte{45}))
	check(batch.Put([]byte("lime"), 3, []byte{20}))
	check(batch.Commit())

	entry, ok, err := cache.Get([]byte("plum"), nil)
	check(err)
	fmt.Println(ok, entry.Revision, entry.Index[0])

	var names []string
	check(cache.View(func(v *slotcache.View) error {
		names = nil // an overlapping commit makes this function run again
		return v.ScanPrefix(slotcache.Prefix{Bytes: []byte("p")}, slotcache.ScanOptions{}, func(e slotcache.Entry) bool {
			names = append(names, string(e.Key)) // a copy, as e is only lent
			return true
		})
	}))
	fmt.Println(names)
	// Output:
	// true 2 45
	// [pear plum]
}

func ExampleBuilder() {
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()
	path, options := filepath.Join(dir, "fruit"), slotcache.Options{KeySize: 4, Capacity: 100}

	old, err := slotcache.Open(path, options)
	check(err)

	builder, err := slotcache.NewBuilder(path, options)
	check(err)
	defer builder.Discard()
	check(builder.Add([]byte("kiwi"), 1, nil))
	check(builder.Commit())

	_, err = old.Header()
	fmt.Println(errors.Is(err, slotcache.ErrInvalidated))
	check(old.Close())

	current, err := slotcache.Open(path, options)
	check(err)
	header, err := current.Header()
	check(err)
	fmt.Println(header.Len)
	check(current.Close())
	// Output:
	// true
	// 1
}

// An annex can be a log: it is written in parts, appended to, and read where it lies.
func ExampleBatch_SpliceAnnex() {
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()
	path, options := filepath.Join(dir, "fruit"), slotcache.Options{KeySize: 4, Capacity: 100}

	builder, err := slotcache.NewBuilder(path, options)
	check(err)
	check(errors.Join(builder.AppendAnnex([]byte("one, ")), builder.AppendAnnex([]byte("two.")), builder.Commit()))

	writer, err := slotcache.Open(path, options)
	check(err)
	batch, err := writer.Begin()
	check(err)
	batch.SpliceAnnex(len("one, two"), []byte(", three."))
	check(errors.Join(batch.Commit(), writer.Close()))

	reader, err := slotcache.Open(path, options)
	check(err)
	var annex string
	check(reader.View(func(v *slotcache.View) error {
		annex = string(v.MappedAnnex())
		return nil
	}))
	check(reader.Close())
	fmt.Println(annex)
	// Output: one, two, three.
}
