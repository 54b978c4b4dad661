package render

import "strings"

// The library's messages name what a Go program would use.
var flags = strings.NewReplacer(
	"Options.Suffixes", "--suffix", "Options.Suffix", "--suffix", "Options.Cache", "--cache", "Options.Exclude", "--exclude",
	"Options.SkipInvalid", "--skip-invalid", "Tx.Force", "--force", "use SetSource", "use --from", "DB.Recover", "`mddb recover`",
	"Query.Natural", "--natural", "DB.Check", "`mddb check`", "DB.GC", "`mddb gc`",
)

// AsFlags rewords a message of the library for someone at the command line.
func AsFlags(message string) string { return flags.Replace(message) }
