package body

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/mddb-go/mddb/internal/value"
)

// Section returns a heading with all that stands under it, subsections
// included, or the whole body if heading is empty. A heading may be given with
// its #s, which tell two of one name apart, and in another letter case.
func Section(body, heading string) (string, error) {
	if heading == "" {
		return body, nil
	}
	s, err := findSection(body, heading)
	if err != nil {
		return "", err
	}
	return body[s.Start:s.End], nil
}

type section struct {
	Span
	lastHeadingEnd   int  // where the line of its own heading ends, or that of its last subsection
	beforeUnderlined bool // the heading that ends it is underlined, and has no #s
}

func findSection(body, heading string) (section, error) {
	all, err := new(Outliner).Headings([]byte(body))
	if err != nil {
		return section{}, err
	}
	i, err := findHeading(all, heading)
	if err != nil {
		return section{}, err
	}
	s := section{Span: Span{all[i].Start, len(body)}, lastHeadingEnd: all[i].End}
	for _, next := range all[i+1:] {
		if next.Level <= all[i].Level {
			s.End, s.beforeUnderlined = next.Start, next.underlined
			break
		}
		s.lastHeadingEnd = next.End
	}
	return s, nil
}

func lineStart(text string, at int) int { return strings.LastIndexAny(text[:at], "\r\n") + 1 }

// contentEnd returns where a section's text ends, above the blank lines, rules, HTML
// comments and %% blocks that close it.
func (s section) contentEnd(body string) int {
	const space = " \t\r\n"
	for end, inPart := s.End, false; ; {
		end = len(strings.TrimRight(body[:end], space))
		if end <= s.lastHeadingEnd {
			return end
		}
		text := body[s.lastHeadingEnd:end]
		start := closerStart(text)
		if start < 0 {
			return end
		}
		// A comment right under the heading says what to write below it. One that opens a
		// part which no later one closes belongs to the next section.
		isComment, opens := strings.HasPrefix(text[start:], "<!--"), opensPart(text[start:])
		if isComment && (strings.Trim(text[:start], space) == "" || opens && inPart) {
			return end
		}
		inPart = inPart || isComment && !opens
		end = s.lastHeadingEnd + start
	}
}

// closerStart returns where the rule, the HTML comment or the %% block that ends a
// text starts, or -1 if there is none that has its lines to itself.
func closerStart(text string) int {
	last := lineStart(text, len(text))
	for _, marks := range [][2]string{{"<!--", "-->"}, {"%%", "%%"}} {
		inside, closed := strings.CutSuffix(text, marks[1])
		if !closed {
			continue
		}
		start := strings.LastIndex(inside, marks[0])
		if start >= 0 && start == lineStart(text, start) && !strings.Contains(inside[start+len(marks[0]):], marks[1]) {
			return start
		}
	}
	// A lone %% belongs to a block that reaches into another section.
	if text[last:] == "%%" || isRule([]byte(text[last:])) {
		return last
	}
	return -1
}

// opensPart reports whether a comment is the likes of <!-- NOTES:BEGIN -->.
func opensPart(comment string) bool {
	words := strings.FieldsFunc(strings.ToLower(comment), func(r rune) bool { return !unicode.IsLetter(r) })
	return (slices.Contains(words, "begin") || slices.Contains(words, "start")) && !slices.Contains(words, "end")
}

// findHeading returns the number of the one heading that a name stands for.
func findHeading(all []Heading, heading string) (int, error) {
	whole := value.NFC(strings.Join(strings.Fields(heading), " "))
	title := strings.TrimLeft(whole, "#")
	level := len(whole) - len(title)
	title = strings.TrimSpace(title)
	if unclosed := strings.TrimRight(title, "#"); level > 0 && strings.HasSuffix(unclosed, " ") {
		title = strings.TrimSpace(unclosed) // from `## Notes ##`
	}
	// The first test that any section passes decides. A title may itself start with #.
	for _, fits := range []func(Heading) bool{
		func(s Heading) bool { return s.Title == whole },
		func(s Heading) bool { return s.Title == title && s.Level == level },
		func(s Heading) bool { return value.SameName(s.Title, whole) },
		func(s Heading) bool { return value.SameName(s.Title, title) && s.Level == level },
		func(s Heading) bool { return s.Title == title },
		func(s Heading) bool { return value.SameName(s.Title, title) },
	} {
		var found []Heading
		var at int
		for i, s := range all {
			if fits(s) {
				found, at = append(found, s), i
			}
		}
		if len(found) == 1 {
			return at, nil
		}
		if len(found) > 1 {
			return 0, fmt.Errorf("the heading %q occurs %d times in the body (%s); give its #s if they differ, or replace a passage instead", heading, len(found), listHeadings(found))
		}
	}
	if len(all) == 0 {
		return 0, fmt.Errorf("the body has no heading %q, nor any other", heading)
	}
	titles := make([]string, len(all))
	for i, s := range all {
		titles[i] = s.Title
	}
	return 0, fmt.Errorf("the body has no heading %q, only %s%s", heading, listHeadings(all), value.Hint(title, titles))
}

// listHeadings spells the first headings for a message.
func listHeadings(all []Heading) string {
	const most = 30
	var names []string
	for _, s := range all[:min(len(all), most)] {
		names = append(names, fmt.Sprintf("%.80q", strings.Repeat("#", s.Level)+" "+s.Title))
	}
	if len(all) > most {
		names = append(names, "and "+strconv.Itoa(len(all)-most)+" more")
	}
	return strings.Join(names, ", ")
}
