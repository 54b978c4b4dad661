package value

import (
	"cmp"
	"testing"
	"time"
)

func TestReadDate(t *testing.T) {
	for text, want := range map[string]string{
		"2031/7/1": "2031-07-01", "2031. 7. 1": "2031-07-01", "Sept., 2nd 2031": "2031-09-02", "1 Jul 2031": "2031-07-01",
		"July 1, 2031, 9:05 pm": "2031-07-01T21:05:00Z", "Jul 1 2031 12:05 am GMT+0200": "2031-07-01T00:05:00+02:00",
		"2031--07-01": "", "2031-07/01": "", "2031-07-01,": "", "1/7/2031": "", "July 2031": "", "31 June 2031": "",
	} {
		if d, ok := ReadDate(text); ok != (want != "") || ok && d.String() != want {
			t.Errorf("%q gave %v, %v; want %q", text, d, ok, want)
		}
	}
}

func TestRelativeDate(t *testing.T) {
	now := time.Date(2031, 1, 31, 23, 30, 0, 0, time.FixedZone("", -5*3600))
	for text, want := range map[string]string{
		"today": "2031-01-31", "yesterday": "2031-01-30", "today+1mo": "2031-02-28", "tomorrow-1w": "2031-01-25",
		"now+1h": "2031-02-01T00:30:00-05:00", "today+1": "", "later": "",
	} {
		if d, ok := RelativeDate(text, now); ok != (want != "") || ok && d.String() != want {
			t.Errorf("%q gave %v, %v; want %q", text, d, ok, want)
		}
	}
}

func TestDigitsInTextOrderByTheirValue(t *testing.T) {
	for _, c := range []struct {
		compare   func(a, b string) int
		ascending []string
	}{
		{CompareNatural, []string{"a", "a2", "a2b", "a10", "a99999999999999999999", "b1"}},
		{CompareVersions, []string{"1.2.3", "1.9.0", "1.10.0", "2.0.0"}},
	} {
		for i, a := range c.ascending {
			for j, b := range c.ascending {
				if got := c.compare(a, b); cmp.Compare(got, 0) != cmp.Compare(i, j) {
					t.Errorf("%s against %s gave %d", a, b, got)
				}
			}
		}
	}
}

func TestNamesMatchInAnyCaseAndNormalForm(t *testing.T) {
	for _, c := range []struct {
		a, b string
		same bool
	}{{"Tea", "tEA", true}, {"CAF\u00c9", "cafe\u0301", true}, {"ΟΔΟΣ", "οδος", true}, {"caf\u00e9", "cafe", false}} {
		if SameName(c.a, c.b) != c.same || (Fold(c.a) == Fold(c.b)) != c.same || ContainsFolded("a "+c.a+"!", Fold(c.b)) != c.same {
			t.Errorf("%q and %q: want %v", c.a, c.b, c.same)
		}
	}
}

func TestLookup(t *testing.T) {
	header, err := FromJSON([]byte(`{"Name": "upper", "name": "lower", "pot": {"Lid": "on"}, "a.b": "dotted"}`))
	if err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{"name": "lower", "Name": "upper", "POT.lid": "on", "a.b": "dotted", "pot.size": ""} {
		if got := header.Lookup(path); got.Text != want {
			t.Errorf("%s gave %q, want %q", path, got.Text, want)
		}
	}
}
