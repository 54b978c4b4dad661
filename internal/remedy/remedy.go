// Package remedy names what a message may tell its reader to use. The command, MCP and Go
// each call those things otherwise, so a message asks for the reader's words as it is made.
package remedy

import "fmt"

// Remedy is an option or a call, by the name that it has in Go.
type Remedy string

// The remedies.
const (
	Force   Remedy = "Tx.Force"
	Source  Remedy = "SetSource"
	Natural Remedy = "Query.Natural"
	CountBy Remedy = "Query.CountBy"
	This    Remedy = "ViewQuery.This"
	Suffix  Remedy = "Options.Suffix"
	Exclude Remedy = "Options.Exclude"
	Cache   Remedy = "Options.Cache"
	Recover Remedy = "DB.Recover"
)

// Speller gives a front end's words for a remedy and its value, which may be
// empty. A nil Speller, or one that returns "", leaves Go's words.
type Speller func(remedy, value string) string

// Spell returns what the reader should type.
func (s Speller) Spell(r Remedy, value string) string {
	if s != nil {
		if words := s(string(r), value); words != "" {
			return words
		}
	}
	if value == "" {
		return string(r)
	}
	return fmt.Sprintf("%s %q", r, value)
}
