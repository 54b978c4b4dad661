package rules

import "time"

// The limits of a schema. They lie well above what people write or generate,
// and keep what a hostile one can cost well below a gigabyte.
const (
	maxFileSize   = 16 << 20
	maxTotalSize  = 32 << 20  // of all of a schema's files
	maxValues     = 1_000_000 // in the JSON of all of them
	maxPathLength = 2048      // of the names on the way to a value in a file
	maxSubschemas = 100_000   // each counted once, however many references lead to it

	// maxMerged bounds the members, patterns and enum values that are copied to
	// merge declarations. A plain $ref copies none.
	maxMerged = 2_000_000
	// maxDefaultSize bounds a default in bytes, with the defaults inside it filled.
	maxDefaultSize = 1 << 20

	// maxPatternSize bounds the compiled size of all patterns, in instructions.
	maxPatternSize = 2_000_000
	// patternTime is what backtracking patterns may take on one header.
	patternTime = 250 * time.Millisecond

	// maxFaults bounds the faults that are listed for one header.
	maxFaults = 100_000
)
