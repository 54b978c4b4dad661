package rules

import (
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/value"
)

// Each case is a value as a header writes it, then its JSON once typed, or "!"
// and a part of its fault.
func TestTyping(t *testing.T) {
	for declaration, cases := range map[string][][2]string{
		`{}`: {{"0042", `"0042"`}, {"1.10", "1.10"}, {"TRUE", "true"}, {"no", `"no"`}, {"{a: ~}", `{"a": null}`}},
		`{"type": "string"}`: {
			{"1.10", `"1.10"`}, {"73e4", `"73e4"`}, {"True", `"True"`}, {"a, b", `"a, b"`}, {`"null"`, `"null"`}, {`""`, `""`},
			{"[a]", `!["a"] is not text`},
		},
		`{"type": "integer"}`: {
			{"0042", "42"}, {"+5", "5"}, {"-007", "-7"}, {"-0", "0"}, {"2.0", "2"}, {"1e3", "1000"}, {"1.50e1", "15"},
			{"0123456789012345678901234567890", "123456789012345678901234567890"},
			{"1.5", "!1.5 is not an integer"}, {"x", `!"x" is not an integer`}, {`"5"`, "!remove the quotes"},
			{"0x10", "!not an integer"}, {"+", "!not an integer"}, {"1e999999999", "!limit"}, {"1e-999999999", "!not an integer"},
		},
		`{"type": "number"}`: {
			{"1.10", "1.10"}, {"+1.5", "1.5"}, {".5", "0.5"}, {"-.5", "-0.5"}, {"5.", "5"}, {"007.50", "7.50"}, {"1e999999999", "1e999999999"},
			{".", "!not a number"}, {".inf", "!not a number"}, {"1,5", "!not a number"}, {"1e", "!not a number"},
		},
		`{"type": "boolean"}`: {
			{"yes", "true"}, {"No", "false"}, {"ON", "true"}, {"off", "false"}, {"False", "false"},
			{"1", "!not a boolean"}, {`"true"`, "!remove the quotes"},
		},
		`{"type": "string", "format": "date"}`: {
			{"2031-07-01", `"2031-07-01"`}, {`"2031/07/01"`, `"2031-07-01"`}, {"2031-7-1", `"2031-07-01"`}, {"2031.07.01", `"2031-07-01"`},
			{"July 1, 2031", `"2031-07-01"`}, {"1st jul 2031", `"2031-07-01"`}, {"01-Jul-2031", `"2031-07-01"`},
			{"Sept. 22nd, 2031", `"2031-09-22"`}, {"2031 August 3", `"2031-08-03"`}, {"0001-01-01", `"0001-01-01"`},
			{"01/07/2031", "!ambiguous"}, {"13.7.2031", "!ambiguous"}, {"1/7/31", "!ambiguous"},
			{"2031-07-01 09:30", "!has a time"}, {"2031-02-30", "!not a date"}, {"0000-01-01", "!not a date"},
			{"July 2031", "!not a date"}, {"2031", "!not a date"}, {"20310701", "!not a date"}, {"1 Ju 2031", "!not a date"},
			{"2031. 7. 1", `"2031-07-01"`}, {"Jul  1 2031", `"2031-07-01"`}, {"1 - Jul - 2031", `"2031-07-01"`},
			{"2031--07-01", "!not a date"}, {"2031-07--01", "!not a date"}, {"2031--07--01", "!not a date"}, {"2031 -07-01", "!not a date"},
			{"2031-07/01", "!not a date"}, {"2031th-07-01", "!not a date"}, {"2031-07-01,", "!not a date"}, {"1-/Jul 2031", "!not a date"},
		},
		`{"format": "date-time"}`: {
			{"2031-07-01", `"2031-07-01T00:00:00Z"`}, {"2031-07-01 09:30", `"2031-07-01T09:30:00Z"`},
			{"2031-07-01 18:00:00 -0700", `"2031-07-01T18:00:00-07:00"`}, {"2031-07-01T01:00:00.50+00:00", `"2031-07-01T01:00:00.5Z"`},
			{"July 1, 2031, 09:30", `"2031-07-01T09:30:00Z"`}, {"2031/07/01T09:30Z", `"2031-07-01T09:30:00Z"`},
			{"2031-07-01T25:00:00Z", "!not a date and time"}, {"01/07/2031 09:30", "!ambiguous"}, {"2031--07-01T09:30:00Z", "!not a date and time"},
		},
		`{"type": "array", "items": {"type": "array", "items": {"type": "integer"}}}`: {
			{"[[1]]", "[[1]]"}, {"[[ 01 ]]", "[[1]]"}, {"[[1, 2]]", "[[1, 2]]"}, {"[[1, +2]]", "[[1, 2]]"}, {"[[x]]", `!"x" is not an integer`},
		},
		`{"type": "array", "items": {"type": "array"}}`: {
			{"[[a]]", `[["a"]]`}, {"[[a, true]]", `[["a", true]]`}, {"[[a]] and [[b]]", `[["[[a]] and [[b]]"]]`},
		},
		`{"items": {"items": {"items": {"type": "integer"}}}}`: {{"[[[1]], [[2]]]", "[[[1]], [[2]]]"}, {"[[1]]", "[[[1]]]"}},
		`{"type": "array", "items": {"type": "string"}}`: {
			{"tea", `["tea"]`}, {"tea, 1.10,", `["tea", "1.10"]`}, {`"tea, milk"`, `["tea, milk"]`}, {"[1, true]", `["1", "true"]`},
			{"\n- a, b", `["a, b"]`}, {"[]", "[]"}, {"[a, ~]", "!null is not text"}, {"[[a, b]]", `["[[a, b]]"]`},
		},
		`{"items": {"properties": {"n": {"type": "integer"}}}}`:               {{"{N: 01}", `[{"n": 1}]`}, {"[{n: ~}]", "[{}]"}},
		`{"prefixItems": [{"type": "string"}], "items": {"type": "integer"}}`: {{"[01, 01]", `["01", 1]`}},
		`{"enum": ["crème", "1.0", "true"]}`: {
			{"cre\u0300me", `"crème"`}, {"1.0", `"1.0"`}, {"true", `"true"`}, {"1.00", "!not one of"}, {"Crème", `!did you mean "crème"`},
		},
		`{"enum": [1, 2.0]}`:               {{"01", "1"}, {"2.00", "2"}, {`"1"`, "!remove the quotes"}},
		`{"enum": [1.50, "2", true]}`:      {{"1.5", "1.50"}, {"2", `"2"`}, {"yes", "true"}},
		`{"type": ["string", "null"]}`:     {{"1.10", `"1.10"`}},
		`{"type": ["integer", "string"]}`:  {{"42", "42"}, {"0042", `"0042"`}, {"1.10", `"1.10"`}, {"true", `"true"`}},
		`{"type": ["integer", "boolean"]}`: {{"0042", "42"}, {"yes", "true"}, {"x", "!not an integer or a boolean"}},
		`{"type": ["string", "array"]}`:    {{"a, b", `"a, b"`}, {"[1]", "[1]"}},
		`{"type": ["integer", "array"]}`:   {{"1", "1"}, {"1, 2", "[1, 2]"}},
		`{"additionalProperties": {"type": "string"}, "patternProperties": {"^n": {"type": "integer"}}}`: {
			{"{a: 01, n: 01}", `{"a": "01", "n": 1}`},
		},
		`{"anyOf": [{"type": "integer"}, {"type": "string", "format": "date"}]}`: {{"789", "789"}, {"2031/07/01", `"2031-07-01"`}},
		`{"anyOf": [{"type": "boolean"}, {"const": "auto"}]}`:                    {{"auto", `"auto"`}, {"true", "true"}},
	} {
		s := withField(t, declaration)
		for _, c := range cases {
			doc := yaml(t, "f: "+c[0])
			faults := listFaults(s.Apply(doc))
			if part, refused := strings.CutPrefix(c[1], "!"); refused && !strings.Contains(faults, part) {
				t.Errorf("%s, %s: got faults %q, want %q", declaration, c[0], faults, part)
			} else if got := spell(doc.Member("f")); !refused && (got != c[1] || faults != "") {
				t.Errorf("%s, %s: got %s, want %s\n%s", declaration, c[0], got, c[1], faults)
			}
		}
	}
}

func TestMembers(t *testing.T) {
	s := mustParse(t, `{"properties": {
		"state": {"type": "string", "default": "open"},
		"id": {"type": "integer"}, "ID": {"type": "string"},
		"pot": {"properties": {"größe": {"type": "integer", "default": 1}}}
	}}`)
	for _, c := range [][2]string{
		{"", `{"state": "open"}`},
		{"state:\nother: ~\npot: null", `{"state": "open"}`},
		{"State: 1", `{"state": "1"}`},
		{"State: 1\nstate: 2", `{"State": 1, "state": "2"}`},
		{"State: 1\nSTATE: 2", `{"State": 1, "state": "2"}`},
		{"state:\nState: 1", `{"state": "1"}`},
		{"ID: 01\nstate: x", `{"ID": "01", "state": "x"}`},
		{"state: x\npot: {lid: ~}", `{"state": "x", "pot": {"größe": 1}}`},
		{"state: x\nPot: {GRÖßE: 02}", `{"state": "x", "pot": {"größe": 2}}`},
	} {
		doc := yaml(t, c[0])
		if faults := s.Apply(doc); faults != nil || spell(doc) != c[1] {
			t.Errorf("%q: got %s, want %s\n%s", c[0], spell(doc), c[1], listFaults(faults))
		}
	}
}

func TestDefaultsAreTypedAndNotShared(t *testing.T) {
	s := withField(t, `{"type": "array", "items": {"format": "date"}, "default": "July 1, 2031"}`)
	for range 2 {
		var doc value.Value
		s.Apply(&doc)
		if spell(&doc) != `{"f": ["2031-07-01"]}` {
			t.Fatalf("got %s", spell(&doc))
		}
		doc.Items[0].Items[0].Text = "changed"
	}
}

func TestLooksCanonicalAgreesWithString(t *testing.T) {
	for _, clock := range []string{"", "T09:30", "T09:30:00", "t09:30:00", " 09:30:00", "T09:30:00.5", "T09:30:00.50", "T09:30:00.0", "T09:30:00.1234567891"} {
		for _, zone := range []string{"", "Z", "z", " Z", "+00:00", "-00:00", "+05:30", "-0700", " -0700", "+09", " +09:00"} {
			s := "2031-07-01" + clock + zone
			d, ok := value.ParseDate(s)
			if want := !d.BareDay && d.String() == s; ok && looksCanonical(s, DateTime) != want {
				t.Errorf("%q: want %v", s, want)
			}
		}
	}
}

func TestCoerce(t *testing.T) {
	for _, c := range [][3]string{
		{`{"type": "integer", "maximum": 4}`, "099", "99"},
		{`{"type": "integer"}`, "null", "null"},
		{`{"type": "integer"}`, "x", `"x" is not an integer`},
		{`{"enum": ["open", "done"]}`, "opn", `"opn" is not one of "open", "done"; did you mean "open"?`},
		{`{"type": "array", "items": {"type": "integer"}}`, "1, 02", "[1, 2]"},
		{`{"type": "array", "items": {"type": "integer"}}`, "1, x", `"x" is not an integer`},
		{`{"format": "date"}`, "1/7/2031", `"1/7/2031" is ambiguous, since the day or the month may come first; write it as 2031-07-01`},
	} {
		v := value.Value{Kind: value.Plain, Text: c[1]}
		err := withField(t, c[0]).Root().Member("f").Coerce(&v)
		got := spell(&v)
		if err != nil {
			got = err.Error()
		}
		if got != c[2] {
			t.Errorf("%s, %s: got %s, want %s", c[0], c[1], got, c[2])
		}
	}
}
