package formula

import (
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/render"
)

// evaluate returns a formula's value as JSON, or its error. It has no row, so every field is null.
func evaluate(t *testing.T, text string) string {
	t.Helper()
	f, err := NewSet(map[string]Source{"two": {"two", "1 + 1"}, "a": {"a", "formula.b"}, "b": {"b", "formula.a"}}).Compile(Source{"f", text})
	if err != nil {
		return err.Error()
	}
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Skip(err)
	}
	e := &Evaluator{Now: time.Date(2031, 3, 28, 14, 5, 9, 0, berlin), This: NoFile, Excess: new(atomic.Int64)}
	e.MoveTo(NoFile)
	exported := e.Export(e.Evaluate(f))
	if e.Failure != nil {
		return e.Failure.Error()
	}
	return render.Compact(exported.Go())
}

// The results for numbers, text and dates are those that JavaScript and Moment.js give.
var results = map[string]string{
	`1 + 2 * 3 - -4 % 3`: `8`, `(1 + 2) / 4`: `0.75`, `1 < 2 == 3 >= 3 && !(1 != 1) || false`: `true`, `formula.two * formula["two"]`: `4`,
	`"a" + 1 + true`: `"a1true"`, `"3" * "4"`: `12`, `[1] + [2]`: `[1,2]`, `1 / 0`: `"Infinity"`, `1e21.toString()`: `"1e+21"`, `(1 / 1e7).toString()`: `"1e-7"`,
	`[absent + 1, absent > 1, absent.lower(), absent.a[0], absent + "1d"]`:                         `[null,null,null,null,null]`,
	`[absent == null, absent.isEmpty(), !absent, absent != "", list(absent)]`:                      `[true,true,true,true,[]]`,
	`[if(0, 1), if("", 1, 2), if([0], 1, 1 / "x")]`:                                                `[null,2,1]`,
	`[number("3.5"), number(true), min(3, null, 1), max([2, 7]), list(1), random() < 1]`:           `[3.5,1,1,7,[1],true]`,
	`[escapeHTML("<a&\">"), html("<b>"), icon("x"), image("a.png")]`:                               `["&lt;a&amp;&quot;&gt;","<b>","x","![](a.png)"]`,
	`[1.isType("number"), "".isTruthy(), [1, [2]].toString(), {a: 1}.toString()]`:                  `[true,false,"1, 2","{a: 1}"]`,
	`[{"a": 1, b: 2}.keys(), {a: 1}.values(), {a: {b: 3}}["a"].b, {a: 1} == {a: 1}, {}.isEmpty()]`: `[["a","b"],[1],3,true,true]`,

	`[(-2.5).round(), 2.345.round(1), 2.1.ceil(), (-2.1).floor(), (-3).abs(), 1.005.toFixed(2), 2.5.toFixed()]`:                    `[-2,2.3,3,-3,3,"1.00","3"]`,
	`["é😀".length, "é😀x".slice(1, -1), "ab"[1], "ab".reverse(), " a b ".trim().title(), "Ab".lower().repeat(2)]`:                   `[3,"😀","b","ba","A B","abab"]`,
	`["tea".contains("T"), "tea".containsAll("t", "a"), "tea".containsAny("x", "y"), "tea".startsWith("te"), "tea".endsWith("a")]`: `[false,true,false,true,true]`,
	`["a,b,c".split(",", 2), "a1b".split(/(\d)/), "ab".split(""), '\u00e9\n']`:                                                     `[["a","b"],["a","1","b"],["a","b"],"é\n"]`,
	`["a-a".replace("a", "b"), "a-a".replace(/a/, "b"), "a-A".replace(/a/gi, "$&$$"), "x y".replace(/(\w) (?<z>\w)/, "$<z> $1")]`:  `["b-b","b-a","a$-A$","y x"]`,
	`["ab".replace(/(?<x>a)[(]?(?:)(b)/, "$1-$2$3$"), "a".replace(/a/, "$$".repeat(500000)).length]`:                               `["a-b$3$",500000]`,
	`[[duration("1d"), duration("2d")].sum().days, ["1"].sum(), [null].sum(), 5.round(400), absent + "2 cups"]`:                    `[3,null,0,5,"null2 cups"]`,
	`[today() + duration("1d") * 0.5, (duration("1d") * 0.1).minutes]`:                                                             `["2031-03-28T12:00:00",144]`,
	`[/^b$/m.matches("a\nb"), /(?<=a)b/.matches("cb"), /[/]/.matches("/")]`:                                                        `[true,false,true]`,

	`[3, 1, 2].map(value * index).filter(value > 0).reduce(acc + value, 10)`: `15`, `[1, 2].map([10].map(value + index)[0] + value)`: `[11,12]`,
	`[["t10", "T2", "a"].sort(), [1, "1", 1].unique(), [1, [2, [3]]].flat().reverse().slice(1).join("-")]`:                          `[["a","T2","t10"],[1,"1"],"2-1"]`,
	`[[1, 2].contains(2), [1, 2].containsAll(1, 3), [1].containsAny(3, 1), [1][5], [1, 2].length]`:                                  `[true,false,true,null,2]`,
	`[[1, 2, 9, "x"]].map([value.sum(), value.mean(), value.median(), value.min(), value.max()])[0] + [[2, 4].stddev(), [].mean()]`: `[12,4,2,1,9,1,null]`,

	`[now(), today(), now().time(), now().date() == today(), now().hour, today().month]`: `["2031-03-28T14:05:09","2031-03-28","14:05:09",true,14,3]`,
	`[date("2031-01-31") + "1M", date("2032-02-29") - "1 year", today() + "1w" + "2h"]`:  `["2031-02-28","2031-02-28","2031-04-04T02:00:00"]`,
	// The clocks go forward on the 30th.
	`[now() + "2d", now() + "48h", (today() + "3d" - today()).hours]`:                                                                        `["2031-03-30T14:05:09","2031-03-30T15:05:09",71]`,
	`[date("2031-03-28T12:00:00Z").hour, today() < "2031-04-01", (duration("1d") * 2).days, duration("90m") > "1h", number(duration("1s"))]`: `[13,true,2,true,1000]`,
	`[(now() - "3d").relative(), (now() + "50m").relative(), duration("400d").toString()]`:                                                   `["3 days ago","in an hour","a year"]`,
	`now().format("dddd Do MMMM YY, h:mm a [Q]Q [a[b]c] DDDD Z LLL")`:                                                                        `"Friday 28th March 31, 2:05 pm Q1 [pmb]c 087 +01:00 March 28, 2031 2:05 PM"`,
	`date("2033-01-01").format("GGGG-[W]WW-E gggg-ww-e")`:                                                                                    `"2032-W53-6 2033-01-6"`,
	`[link("a", "b").toString(), link("[[a|b]]"), link("https://example.org", "c").toString()]`:                                              `["[[a|b]]","a","[c](https://example.org)"]`,
}

func TestResults(t *testing.T) {
	for text, want := range results {
		if got := evaluate(t, text); got != want {
			t.Errorf("%s\n gives %s\nand not %s", text, got, want)
		}
	}
}

func TestWhatIsWrongIsNamedWithItsPlace(t *testing.T) {
	nested := `"0123456789".split("")`
	for text, want := range map[string]string{
		`é +`: "f, column 4: it ends where a value should follow", `a = 1`: `f, column 3: a formula has no "="; write ==`,
		`"a`: "f, column 1: the quote is not closed", `/(/`: "f, column 1: /(/ is not a regular expression", `/a/x`: "f, column 1: /a/x has the flag x",
		`a.lowr()`: `f, column 3: there is no function "lowr"; did you mean "lower"?`, `file.nam`: `f, column 6: a file has no field "nam"`,
		`now(1)`: "f, column 1: now() does not take 1 argument", `formula.tow`: `f, column 9: there is no formula "tow"`,
		`formula.a`:       "b, column 9: the formulas refer to one another in a circle: a, b, a",
		`1 + "x".floor()`: `f, column 9: the string "x" has no function floor`, `date("soon")`: `f, column 1: the string "soon" is not a date`,
		`today() + "3 dys"`: `f, column 9: the string "3 dys" is not a duration`, `1 < "x"`: "f, column 3: the number", `now() + "1e9y"`: "f, column 7: ",

		strings.Repeat("(", 101) + "1": "f, column 101: it is nested deeper than the limit", strings.Repeat("1+", 40_000) + "1": "f, column 1: it is longer than the limit",
		`"ab".repeat(1e9)`:                                                      "f, column 6: it makes a value larger than the limit",
		`/(a+)+$/.matches("a".repeat(60) + "b")`:                                "f, column 10: its regular expressions take longer than the limit",
		`"x".repeat(50000).split("").map(/(a+)+b/.matches("a".repeat(16)))`:     "its regular expressions take longer than the limit",
		`"a".repeat(200).split("").reduce([acc], 0)`:                            "f, column 34: it nests lists deeper than the limit",
		`"a".repeat(90).split("").reduce([acc, acc], 0)`:                        "f, column 33: it ",
		strings.Repeat(nested+".map(", 9) + "1" + strings.Repeat(").length", 9): "it takes more than the limit of 4000000 steps",
	} {
		if got := evaluate(t, text); !strings.Contains(got, want) {
			t.Errorf("%.60s\n gives %.200s\nand not %s", text, got, want)
		}
	}
}

func TestEachBuiltInSummary(t *testing.T) {
	values := []Value{numberOf(1), numberOf(1), numberOf(7), {}, boolOf(true), dayOf(time.Unix(0, 0).UTC()), dayOf(time.Unix(86400, 0).UTC())}
	want := map[string]string{
		"Average": "3", "Sum": "9", "Median": "1", "Stddev": "2.8284271247461903", "Min": "1", "Max": "7", "Range": "6",
		"Earliest": "1970-01-01", "Latest": "1970-01-02", "Checked": "1", "Unchecked": "0", "Empty": "1", "Filled": "6", "Unique": "5",
	}
	for name, text := range Summaries() {
		f, err := NewSet(nil).CompileSummary(Source{name, text})
		if err != nil {
			t.Fatal(err)
		}
		e := &Evaluator{Now: time.Now().UTC()}
		if got := e.spell(e.Summarize(f, values)); got != want[name] {
			t.Errorf("%s gives %s, not %s", name, got, want[name])
		}
	}
}

// FuzzParse also evaluates what parses, in a folder that has no files.
func FuzzParse(f *testing.F) {
	for text := range results {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		compiled, err := NewSet(map[string]Source{"self": {"f", text}}).Compile(Source{"f", text})
		if err != nil {
			wrong, isOurs := errors.AsType[*Error](err)
			if !isOurs || wrong.Column < 1 || wrong.Column > len(text)+1 {
				t.Fatalf("%q: %v", text, err)
			}
			return
		}
		e := &Evaluator{Files: noFiles{}, Now: time.Unix(0, 0), This: NoFile, Excess: new(atomic.Int64)}
		e.MoveTo(NoFile)
		result := e.Evaluate(compiled)
		e.Export(result)
		e.SortKey(result)
		if e.Failure != nil && (e.Failure.Column == 0 || result.Kind != Null) {
			t.Fatalf("%q fails with no place, or gives a value all the same: %v", text, e.Failure)
		}
	})
}

// noFiles panics if it is asked about a file, since it has given out none.
type noFiles struct{ Files }

func (noFiles) Resolve(int, string) int { return NoFile }
