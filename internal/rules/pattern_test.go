package rules

import (
	"strconv"
	"strings"
	"testing"
)

func TestPatterns(t *testing.T) {
	for source, c := range map[string]struct{ match, mismatch string }{
		`^(?!draft)[a-z]+$`:    {"soup", "drafted"},
		`^(?!x)a$`:             {"a", "a\n"},
		`(?<=a)b`:              {"ab", "cb"},
		`^(?<c>.)\k<c>\1$`:     {"ééé", "ééa"},
		`^(?=.)\d\w$`:          {"1a", "١é"},
		`^\u00e9\u{1F36E}[^]$`: {"é🍮\n", "é🍮"},
		`^\é\ \-$`:             {"é -", "e -"},
		`^a{1001}$`:            {strings.Repeat("a", 1001), "a"},
		`^(?=.)[A-[b]$`:        {"[", "c"},
		`^\p{Script=Greek}\p{gc=Decimal_Number}\P{Letter}$`:    {"α1!", "a1!"},
		`^[\p{Extended_Pictographic}\p{Emoji_Component}]+$`:    {"👍🏽", "a"},
		`^\p{Extended_Pictographic}\P{Extended_Pictographic}$`: {"🍮a", "🍮🍮"},

		// What Go reads keeps Go's meaning.
		`(?i)\Asoup\z`:   {"SOUP", "AsoupZ"},
		`^[[:alpha:]]+$`: {"abc", "a]"},
		`^\S$`:           {"\u00a0", " "},
	} {
		quoted := string(appendQuoted(nil, source))
		for _, schema := range []string{
			`{"properties": {"f": {"pattern": ` + quoted + `}}}`,
			`{"properties": {"f": {"anyOf": [{"not": {"not": {"pattern": ` + quoted + `}}}, {"const": 1}]}}}`,
			`{"patternProperties": {` + quoted + `: {}}, "properties": {"f": {}}, "additionalProperties": false}`,
			`{"$schema": "http://json-schema.org/draft-04/schema#", "patternProperties": {` + quoted + `: {}, "^f$": {}}, "additionalProperties": false}`,
			`{"patternProperties": {` + quoted + `: {}}, "properties": {"f": {}}, "unevaluatedProperties": false}`,
		} {
			s := mustParse(t, schema)
			for subject, want := range map[string]bool{c.match: true, c.mismatch: false} {
				doc := object("", text("f", subject), text(subject, "x"))
				if faults := s.Apply(&doc); (faults == nil) != want {
					t.Errorf("%s on %q: got %v", schema, subject, faults)
				}
			}
		}
	}
}

func TestATimeoutIsAFaultThatNamesThePattern(t *testing.T) {
	const slow = `^(?=a)(a+)+$`
	subject := strings.Repeat("a", 60) + "!"
	for i, c := range []struct{ declaration, header, field string }{
		{`{"items": {"not": {"pattern": "` + slow + `"}}}`, "f: [" + strings.Repeat(subject+",", 1000) + "]", "f"},
		{`{"patternProperties": {"` + slow + `": {}}}`, "f: {" + numbered(1000, subject+"%d: 1") + "}", "f." + subject + "0"},
	} {
		t.Run(strconv.Itoa(i), func(t *testing.T) {
			t.Parallel()
			faults := withField(t, c.declaration).Apply(yaml(t, c.header))
			if len(faults) != 1 || faults[0].Field != c.field || !strings.Contains(faults[0].Cause, slow+" ran past the time limit") {
				t.Errorf("got %.500s", listFaults(faults))
			}
		})
	}
}
