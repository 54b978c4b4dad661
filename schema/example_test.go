package schema_test

import (
	"fmt"
	"log"
	"time"

	"github.com/mddb-go/mddb/schema"
)

func ExampleFor() {
	type Ticket struct {
		Title    string    `mddb:"required,maxLength=64"`
		Status   string    `mddb:"enum=open|closed,default=open"`
		Priority int       `mddb:"min=0,max=4"`
		Tags     []string  `mddb:"enum=bug|docs"`
		Due      time.Time `json:"due_on" mddb:"format=date"`
	}
	s, err := schema.For[Ticket]()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s", s.JSON())
	// Output:
	// {
	//   "$schema": "https://json-schema.org/draft/2020-12/schema",
	//   "type": "object",
	//   "required": ["title"],
	//   "properties": {
	//     "title": {"type": "string", "maxLength": 64},
	//     "status": {"type": "string", "enum": ["open", "closed"], "default": "open"},
	//     "priority": {"type": "integer", "minimum": 0, "maximum": 4},
	//     "tags": {"type": "array", "items": {"type": "string", "enum": ["bug", "docs"]}},
	//     "due_on": {"type": "string", "format": "date"}
	//   }
	// }
}

func ExampleSchema_Validate() {
	s, err := schema.Parse([]byte(`{
		"required": ["status"],
		"properties": {
			"status":  {"enum": ["open", "closed"]},
			"version": {"type": "string"},
			"due":     {"type": "string", "format": "date"},
			"tags":    {"type": "array", "items": {"type": "string"}}
		}
	}`))
	if err != nil {
		log.Fatal(err)
	}

	fields, err := s.Validate([]byte("---\nStatus: open\nversion: 1.10\ndue: July 1, 2031\ntags: tea, milk\n---\n"))
	fmt.Println(fields, err)

	_, err = s.Validate([]byte("---\nstatus: opne\ndue: 01/07/2031\n---\n"))
	fmt.Println(err)
	// Output:
	// map[due:2031-07-01 status:open tags:[tea milk] version:1.10] <nil>
	// line 2: status: "opne" is not one of "open", "closed"; did you mean "open"?
	// line 3: due: "01/07/2031" is ambiguous, since the day or the month may come first; write it as 2031-07-01
}

func ExampleParse_badSchema() {
	_, err := schema.Parse([]byte(`{"properties": {"rank": {"type": "integr"}}}`))
	fmt.Println(err)
	// Output: invalid schema: line 1: unknown type "integr"; did you mean "integer"?
}
