package schema_test

import (
	"fmt"
	"log"

	"github.com/mddb-go/mddb/schema"
)

func ExampleLayout() {
	s, err := schema.Parse([]byte(`{"properties": {
		"status": {"enum": ["open", "done"], "default": "open"},
		"priority": {"type": "integer", "minimum": 0, "maximum": 4},
		"title": {"type": "string", "x-mddb-width": 8}
	}}`))
	if err != nil {
		log.Fatal(err)
	}
	layout := s.Layout()
	cells, err := layout.Encode([]byte("---\ntitle: Longer than its cell\npriority: 3\n---\n"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d\n", cells)
	fmt.Println(layout.Decode(cells))
	// Output:
	// [4 4 3 2 0 0 0 0 0 0 0 0]
	// map[priority:3 status:open] [title] <nil>
}
