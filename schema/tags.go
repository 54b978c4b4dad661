package schema

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// applyTag adds the constraints of a field's mddb tag.
func (s *subschema) applyTag(tag string) (required bool, err error) {
	if tag == "" {
		return false, nil
	}
	// The options are applied in this order, whatever the tag's: a value is read
	// by the format, and held to the bounds and the enum.
	options := []string{"required", "format", "min", "max", "maxLength", "maxItems", "enum", "default", "width"}
	given := make(map[string]string)
	for option := range strings.SplitSeq(tag, ",") {
		name, argument, hasArgument := strings.Cut(strings.TrimSpace(option), "=")
		switch _, twice := given[name]; {
		case !slices.Contains(options, name):
			return false, fmt.Errorf("unknown option %q in the mddb tag%s", name, value.Hint(name, options))
		case twice:
			return false, fmt.Errorf("%s is given twice in the mddb tag", name)
		case name == "required" && hasArgument:
			return false, errors.New("required takes no value")
		case name != "required" && !hasArgument:
			return false, fmt.Errorf("%s needs a value, as in %[1]s=x", name)
		}
		given[name] = argument
	}
	for _, name := range options[1:] {
		if argument, ok := given[name]; ok {
			if err := s.applyOption(name, argument); err != nil {
				return false, fmt.Errorf("%s=%s: %w", name, argument, err)
			}
		}
	}
	_, required = given["required"]
	return required, nil
}

func (s *subschema) applyOption(name, argument string) error {
	scalar := s
	for scalar.get("items") != nil {
		scalar = (*subschema)(scalar.get("items"))
	}
	switch name {
	case "format":
		if jsonschema.Formats[argument] == nil {
			return errors.New("JSON Schema has no such format")
		}
		return scalar.setOn("string", "format", text(argument))
	case "min":
		return scalar.setBound("minimum", argument)
	case "max":
		return scalar.setBound("maximum", argument)
	case "enum":
		if scalar.is("array") || scalar.is("object") {
			return errors.New("only text, numbers and booleans can be listed")
		}
		values, err := scalar.readAll(argument)
		scalar.set("enum", values)
		return err
	case "default":
		return s.setDefault(argument)
	}
	n, err := strconv.ParseUint(argument, 10, 31)
	if err != nil || n == 0 {
		return errors.New("the value is not a whole number above 0")
	}
	count := number(strconv.FormatUint(n, 10))
	switch name {
	case "maxLength":
		return scalar.setOn("string", name, count)
	case "maxItems":
		return s.setOn("array", name, count)
	}
	s.set("x-mddb-width", count)
	return nil
}

func (s *subschema) is(typeName string) bool {
	t := s.get("type")
	return t != nil && t.Text == typeName
}

// refers reports whether s holds a reference at any depth.
func (s *subschema) refers() bool {
	return slices.ContainsFunc(s.Items, func(m value.Value) bool {
		return m.Name == "$ref" && m.Kind == value.Text || (*subschema)(&m).refers()
	})
}

func (s *subschema) setOn(typeName, keyword string, v value.Value) error {
	if !s.is(typeName) {
		return fmt.Errorf("the field is no %s", typeName)
	}
	s.set(keyword, v)
	return nil
}

// setBound reads the bound as a value of the field, so it can only narrow what
// the type and the other bound allow.
func (s *subschema) setBound(keyword, argument string) error {
	if !s.is("integer") && !s.is("number") {
		return errors.New("the field is no number")
	}
	v, err := s.read(argument)
	s.set(keyword, v)
	return err
}

func (s *subschema) setDefault(argument string) error {
	read := s.read
	if s.is("array") {
		items := &subschema{Kind: value.Map}
		if declared := s.get("items"); declared != nil {
			items = (*subschema)(declared)
		}
		read = items.readAll
	}
	v, err := read(argument)
	s.set("default", v)
	return err
}

// readAll reads a|b as a list of values of s.
func (s *subschema) readAll(argument string) (value.Value, error) {
	list := value.Value{Kind: value.List}
	for spelling := range strings.SplitSeq(argument, "|") {
		v, err := s.read(spelling)
		if err != nil {
			return list, err
		}
		list.Items = append(list.Items, v)
	}
	return list, nil
}

// read types and validates a value from a tag just as one from a header.
func (s *subschema) read(spelling string) (value.Value, error) {
	const name = "value"
	if s.refers() {
		return value.Value{}, errors.New("a tag cannot give a value of a type that contains itself")
	}
	field := value.Value{Kind: value.Map, Name: name, Items: s.Items}
	alone, err := rules.Parse(rules.Format([]value.Value{{Kind: value.Map, Name: "properties", Items: []value.Value{field}}}))
	if err != nil {
		return value.Value{}, err
	}
	v := value.Value{Kind: value.Plain, Name: name, Text: spelling}
	if s.is("string") {
		v.Kind = value.Text // even if empty, or spelled null
	}
	doc := value.Value{Kind: value.Map, Items: []value.Value{v}}
	if faults := alone.Apply(&doc); faults != nil {
		return value.Value{}, errors.New(faults[0].Cause)
	}
	if len(doc.Items) == 0 {
		return value.Value{}, errors.New("a value is missing")
	}
	return doc.Items[0], nil
}
