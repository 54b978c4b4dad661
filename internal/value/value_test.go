package value

import (
	"cmp"
	"testing"
)

func TestNumbersOrderExactly(t *testing.T) {
	ascending := [][]string{
		{"-1e999999999"}, {"-10", "-1E1"}, {"-0.5"}, {"0", "-0", "0.0e5"}, {"1e-400"}, {"0.05", "5e-2"}, {"1.1", "1.10"}, {"9"}, {"10", "0.1e+2"},
		{"9007199254740992"}, {"9007199254740993"}, {"1e999999999"},
	}
	for i, as := range ascending {
		for j, bs := range ascending {
			for _, a := range as {
				for _, b := range bs {
					if got := CompareNumbers(a, b); !IsNumber(a) || got != cmp.Compare(i, j) {
						t.Errorf("%s against %s gave %d", a, b, got)
					}
				}
			}
		}
	}
}

func TestClassify(t *testing.T) {
	for want, spellings := range map[Kind][]string{
		Null: {"", "~", "null"}, Bool: {"true", "FALSE", "True"}, Number: {"0", "-1.5", "73e4"},
		Text: {"no", "0042", "+1", "1.", ".5", "1e", "-", "0x1F", "1_000", "12:30", "falſe"},
	} {
		for _, s := range spellings {
			if got := Classify(s); got != want {
				t.Errorf("%q is of kind %d, want %d", s, got, want)
			}
		}
	}
}

func TestParseDate(t *testing.T) {
	for text, want := range map[string]string{
		"2032-02-29": "2032-02-29", "0001-01-01 00:00": "0001-01-01T00:00:00Z", "2031-07-01t09:30:05.250z": "2031-07-01T09:30:05.25Z",
		"2031-07-01 18:00:00 -0700": "2031-07-01T18:00:00-07:00", "9999-12-31T23:59+09": "9999-12-31T23:59:00+09:00",
		"2031-02-29": "", "0000-01-01": "", "2031-7-1": "", "2031-07-01T": "", "2031-07-01 24:00": "", "2031-07-01 09:30 ": "",
		"2031-07-01 09:30*09:00": "", "2031-07-01 09:30:": "", "2031-07-01x09:30": "",
	} {
		if d, ok := ParseDate(text); ok != (want != "") || ok && d.String() != want {
			t.Errorf("%q gave %v, %v; want %q", text, d, ok, want)
		}
	}
	late, _ := ParseDate("1492-10-12T23:30:00-05:00")
	if day, _ := ParseDate("1492-10-12"); late.Compare(day) != 0 || late.CompareInstants(day) != 1 {
		t.Error("a bare day does not cover the day that a time writes")
	}
}

func TestNearest(t *testing.T) {
	for name, want := range map[string]string{"opne": "open", "DONE": "done", "prio": "priority", "colour": ""} {
		if got := Nearest(name, []string{"done", "open", "priority"}); got != want {
			t.Errorf("%s gave %q, want %q", name, got, want)
		}
	}
}
