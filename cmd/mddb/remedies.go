package main

import (
	"strconv"
	"strings"

	"github.com/mddb-go/mddb/internal/remedy"
)

// remedyFlags has the command's words for what the library's messages tell a user to use.
var remedyFlags = map[remedy.Remedy]string{
	remedy.Force: "--force", remedy.Source: "--from", remedy.Natural: "--natural", remedy.CountBy: "--count-by",
	remedy.Suffix: "--suffix", remedy.Exclude: "--exclude", remedy.Cache: "--cache",
	remedy.This: "--this", remedy.Recover: "`mddb recover`",
}

func spellRemedy(name, value string) string {
	if strings.ContainsAny(value, " ()'\"") {
		value = strconv.Quote(value)
	}
	return strings.TrimSpace(remedyFlags[remedy.Remedy(name)] + " " + value)
}
