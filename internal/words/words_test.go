package words

import (
	"encoding/hex"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/value"
)

func wordsIn(text string) (all []string) {
	new(Splitter).Split(text, func(w Word) { all = append(all, text[w.Start:w.End]) })
	return all
}

func TestSplit(t *testing.T) {
	for text, want := range map[string]string{
		"The kettle's lid, **off**!":           "The kettle s lid off",
		"lock_timeout .Site.Params a/b-c":      "lock timeout Site Params a b c",
		"3.14 v1.2.3 1,000 a.1 2. 2031-07-01":  "3.14 v1.2.3 1,000 a 1 2 2031 07 01",
		"l’eau—café… nai\u0308ve co\u00adop 🙂": "l eau café nai\u0308ve co\u00adop",
		"喫茶店、茶 tea茶":                           "喫 喫茶 茶 茶店 店 茶 tea 茶",
		"東\n京\n\n都":                            "東 東\n京 京 都",
		"コーヒー":                                 "コ コー ー ーヒ ヒ ヒー ー",
		"हिंदी भाषा":                           "हिंदी भाषा",
		"caf\xe9 au\xfflait":                   "caf au lait",
	} {
		if got := strings.Join(wordsIn(text), " "); got != want {
			t.Errorf("%q gives %q, not %q", text, got, want)
		}
	}
}

func TestTheFormsOfAWordHaveOneStem(t *testing.T) {
	var s Splitter
	seen := map[Stem]string{}
	for _, forms := range []string{
		"descale Descaling DESCALED descales", "cafe café cafe\u0301 CAFÉS ｃａｆｅ", "strasse Straße", "lodz Łódź", "istanbul İstanbul",
		"οδός ΟΔΟΣ", "coop co\u00adop", "ガ カ\u3099 ｶﾞ", "カ", "한 \u1112\u1161\u11ab", "कि", "का", "1.2 v1.2 V1.2", "v1", "1", "1,000 1000",
	} {
		var stems []Stem
		s.Split(forms, func(w Word) { stems = append(stems, w.Stem) })
		if len(stems) != len(strings.Fields(forms)) || len(slices.Compact(stems)) != 1 || seen[stems[0]] != "" {
			t.Errorf("%q has the stems %v, and %q has the first too", forms, stems, seen[stems[0]])
		}
		seen[stems[0]] = forms
	}
}

func checkPaths(t *testing.T, text string) {
	var s Splitter
	var fast, plain []Word
	s.Split(text, func(w Word) { fast = append(fast, w) })
	s.splitAny(text, 0, len(text), func(w Word) { plain = append(plain, w) })
	if !slices.Equal(fast, plain) {
		t.Fatalf("%q:\nfast  %v\nplain %v", text, fast, plain)
	}
}

func TestTheFastPathEqualsTheLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 26))
	pieces := []string{"a", "Bc", "1", "20", ".", ",", ";", ":", "'", "’", "_", "-", " ", "\n", "\r", `"`, "é", "\u0301", "\u200d", "茶", "コ", "א", "🙂", "\xff", "—"}
	for range 20_000 {
		var text strings.Builder
		for range random.IntN(8) {
			text.WriteString(pieces[random.IntN(len(pieces))])
		}
		checkPaths(t, text.String())
	}
}

func FuzzCounts(f *testing.F) {
	f.Add([]byte("# Tea\n\nA café 喫茶店"))
	f.Fuzz(func(t *testing.T, data []byte) {
		Counts(data).Common([]Stem{0, 1 << 31, 1<<32 - 1}, func(int, int) {})
		var s Splitter
		counts, _ := s.Count(nil, &Document{Body: string(data), Fields: new(value.Value)})
		s.Split(string(data), func(w Word) {
			found := false
			counts.Common([]Stem{w.Stem}, func(_, count int) { found = count > 0 })
			if !found {
				t.Fatalf("%q was not counted", data[w.Start:w.End])
			}
		})
	})
}

func TestTooManyDifferentWordsAreNamed(t *testing.T) {
	var text []byte
	for i := range mostDifferent + 1000 {
		text = append(strconv.AppendInt(text, int64(i), 10), ' ')
	}
	var s Splitter
	counts, err := s.Count(nil, &Document{Name: "tea", Fields: new(value.Value), Body: string(text)})
	found := 0
	counts.Common([]Stem{s.stemOf("tea")}, func(_, count int) { found = count })
	if err == nil || found != inTitle || len(counts) != lengthSize+(mostDifferent+1)*(stemSize+1) {
		t.Errorf("the counts take %d bytes and have the name %d times; %v", len(counts), found, err)
	}
}

// Caches hold these bytes. If they change, so must table.EncodingVersion.
func TestWhatIsStoredStaysTheSame(t *testing.T) {
	text := "# Generously\nrunning skies, café 喫茶"
	headings, err := new(body.Outliner).Headings([]byte(text))
	fields := value.Value{Kind: value.Map, Items: []value.Value{{Kind: value.Text, Name: "title", Text: "Runs"}}}
	counts, _ := new(Splitter).Count(nil, &Document{NameOf("tea/index"), &fields, text, headings})
	got := hex.EncodeToString(counts)
	if want := "100000005619380863299c2316807e3c394e064473f1c64cc51b4b84bb42f78bab440cea231104f5030201030101010104"; got != want || err != nil {
		t.Errorf("the counts are %s, not %s; %v", got, want, err)
	}
}
