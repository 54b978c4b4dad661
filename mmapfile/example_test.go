package mmapfile_test

import (
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/mddb-go/mddb/mmapfile"
)

func Example() {
	f, err := os.CreateTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _, _ = f.Close(), os.Remove(f.Name()) }()
	_, _ = f.WriteString("hello")

	m, err := mmapfile.Map(f, 5, mmapfile.ReadWrite)
	if err != nil {
		fmt.Println(err)
		return
	}
	defer func() { _ = m.Close() }()

	capitalise := func(data []byte) error {
		data[0] = 'H'
		fmt.Println(string(data))
		return nil
	}
	fmt.Println(m.Access(capitalise), m.Flush(0, 1))

	// With a bare mapping, this would end the process.
	_ = f.Truncate(0)
	fmt.Println(errors.Is(m.Access(capitalise), mmapfile.ErrFault))
	// Output:
	// Hello
	// <nil> <nil>
	// true
}
