// Package mddb makes a folder of markdown files a database.
//
// Each file is a document, its key is its path less the suffix, and the fields
// of its frontmatter, its header, can be queried and changed. The files are the
// truth. The folder's .cache is a memory-mapped index that may be deleted at
// any time, and three promises hold:
//
//   - The cache changes speed, never answers. [DB.Filter] first compares each
//     file's stat with the cache, and reads again what differs.
//   - Nothing vanishes silently. A document is in the answer, or an error or
//     [Result.Skipped] names it and the cause.
//   - A user's bytes are safe. A [Tx] changes only what was asked, and all of it
//     or none.
//
// A [DB] is safe for concurrent use, and any number of processes may share a
// folder. Nothing that it returns points into the mapping.
//
// A field's value is what encoding/json decodes with UseNumber: nil, a bool, a
// json.Number, a string, an []any or a map[string]any. A date is a string.
// [Row.Decode] fills a struct instead.
package mddb
