// Package schema declares the fields of markdown documents, and types and
// validates their headers.
//
// A [Schema] is a JSON Schema of the header. It comes from a file ([Load]),
// from bytes ([Parse]) or from the tags of a struct ([For]). Give it to the
// database in its options, or use it alone through [Schema.Validate] and
// [Schema.Layout].
//
// A schema does more than refuse. An unquoted value takes the declared type, so
// that 1.10 stays text in a string field and 0042 is 42 in an integer field;
// dates are respelled in RFC 3339 form; null counts as absent unless a required
// field allows it, and a default fills what is absent. docs/internals/schemas.md has the
// rules in full.
//
// A schema never reaches the network. It is immutable, and safe for concurrent use.
package schema
