package mcp

import (
	"errors"
	"fmt"
	"strings"

	"github.com/mddb-go/mddb/internal/remedy"
	"github.com/mddb-go/mddb/mddb"
)

// Remedies returns the mddb.Options.Spell of a server's database. What only the
// server's command line can do is spelled as the command spells it.
func Remedies(command remedy.Speller) remedy.Speller {
	return func(name, value string) string {
		switch remedy.Remedy(name) {
		case remedy.Force:
			return `"force": true`
		case remedy.Source:
			return `create's "source"`
		case remedy.This:
			return `"this"`
		case remedy.Natural:
			return `"natural": true`
		case remedy.CountBy:
			return fmt.Sprintf(`"count_by": %q`, value)
		case remedy.Recover:
			return "the command " + command(name, value)
		}
		return "the server's flag " + command(name, value)
	}
}

// showWarnings returns the library's warnings as a result holds them.
func showWarnings(all []string) []string {
	shown := within(clipTexts(all, maxFaults, messageBytes), pageBytes/2)
	if more := len(all) - len(shown); more > 0 {
		shown = append(shown, fmt.Sprintf("and %d more warnings", more))
	}
	return shown
}

// showFaults returns at most n faults as a result holds them.
func showFaults(all mddb.Faults, n int) mddb.Faults {
	shown := head(all, n)
	for i, f := range shown {
		shown[i].Field, shown[i].Cause = clip(f.Field, nameBytes), clip(f.Cause, messageBytes)
	}
	return within(shown, pageBytes/2)
}

// explain says what went wrong, briefly, and how to mend the call.
func (t tool) explain(err error) string {
	message := clip(err.Error(), 2*messageBytes)
	if faults, ok := errors.AsType[mddb.Faults](err); ok && len(faults) > maxFaults {
		shown := showFaults(faults, maxFaults)
		message = fmt.Sprintf("%v\nand %d more", shown, len(faults)-len(shown))
	}
	return strings.TrimSpace(message + "\n" + t.nextStep(err))
}

func (t tool) nextStep(err error) string {
	fault, isFault := errors.AsType[*mddb.Fault](err)
	switch {
	case errors.Is(err, mddb.ErrQuery):
		return "Call describe for the fields, their values and the query syntax."
	case errors.Is(err, mddb.ErrFieldValue) && t.effect == reads:
		return "Call check to list every invalid document."
	case errors.Is(err, mddb.ErrCondition) && t.name == "create":
		return `Nothing was written. Call filter with the same condition to see what matches "unless".`
	case errors.Is(err, mddb.ErrCondition), isFault && fault.Field == "" && t.name != "create":
		return "Nothing was written. Call get to see the document as it is now."
	case errors.Is(err, mddb.ErrFieldValue):
		return "Nothing was written. Give values that the schema allows (see describe); check lists every invalid document."
	case errors.Is(err, mddb.ErrNotFound):
		return `Call filter to find keys, for example with where "file.key~word".`
	case errors.Is(err, mddb.ErrExists):
		return "Choose another key, or call update."
	case errors.Is(err, mddb.ErrInvalidKey):
		return `A key is a path under the folder, less the suffix, such as "tasks/t1".`
	case errors.Is(err, mddb.ErrConflict):
		return "Call get to see the document as it is now, then try again."
	case errors.Is(err, mddb.ErrLockTimeout):
		return "Try again shortly."
	}
	return ""
}
