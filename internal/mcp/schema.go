package mcp

import (
	"reflect"
	"strings"
)

// property is the JSON Schema of an argument, a result, or a part of either.
type property struct {
	Type        string              `json:"type,omitempty"`
	Description string              `json:"description,omitempty"`
	Items       *property           `json:"items,omitempty"`
	Properties  map[string]property `json:"properties,omitzero"`
	Required    []string            `json:"required,omitempty"`
	Additional  *bool               `json:"additionalProperties,omitempty"`
}

func text(description string) property    { return property{Type: "string", Description: description} }
func integer(description string) property { return property{Type: "integer", Description: description} }
func boolean(description string) property { return property{Type: "boolean", Description: description} }

func object(description string) property {
	return property{Type: "object", Description: description, Additional: new(true)}
}

func texts(description string) property {
	return property{Type: "array", Description: description, Items: &property{Type: "string"}}
}

// asText ends the name of an object argument's twin, which takes the object as JSON text.
// A client that makes schemas strict closes each object to all but its declared members,
// so that a free-form one can only be empty; a string survives any conversion.
const asText = "_json"

func (t tool) inputSchema() property {
	all := map[string]property{}
	for name, p := range t.arguments {
		all[name] = p
		if p.Type == "object" {
			all[name+asText] = text(name + " as JSON text, if you cannot send it as an object")
		}
	}
	return property{Type: "object", Properties: all, Required: t.required, Additional: new(false)}
}

// schemaOf describes how a result's type is encoded. Objects are left open, since they
// may gain members. No list may be null, so a result holds no nil slice without omitempty.
// Only the top names its required members, since every agent must read the whole list of tools.
func schemaOf(t reflect.Type, isTop bool) property {
	switch t.Kind() {
	case reflect.Pointer:
		return schemaOf(t.Elem(), isTop)
	case reflect.String:
		return text("")
	case reflect.Int:
		return integer("")
	case reflect.Float64:
		return property{Type: "number"}
	case reflect.Bool:
		return boolean("")
	case reflect.Interface:
		return property{}
	case reflect.Map:
		return property{Type: "object"}
	case reflect.Slice:
		return property{Type: "array", Items: new(schemaOf(t.Elem(), false))}
	}
	p := property{Type: "object", Properties: map[string]property{}}
	for _, field := range reflect.VisibleFields(t) {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "" || name == "-" {
			continue
		}
		p.Properties[name] = schemaOf(field.Type, false)
		if options == "" && isTop {
			p.Required = append(p.Required, name)
		}
	}
	return p
}
