package site

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// This file has the ways in which generators turn a name into a part of an address, and a heading into an id.

func isWordly(r rune) bool { return unicode.In(r, unicode.Letter, unicode.Number, unicode.Mark) }

// keeping lowers a text, turns its blanks into hyphens, and drops all but letters, digits and some marks.
func keeping(marks, text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) {
			return '-'
		} else if isWordly(r) || strings.ContainsRune(marks, r) {
			return unicode.ToLower(r)
		}
		return -1
	}, text)
}

// GitHubAnchor makes "set-up--run" of "Set up & run".
func GitHubAnchor(heading string) string { return keeping("-_", heading) }

func hugoName(name string) string { return strings.ToLower(hugoCasedName(name)) }

// hugoCasedName makes "Q-A" of "Q & A", and "x-y" of "x - y".
func hugoCasedName(name string) (spelled string) {
	for word := range strings.FieldsSeq(name) {
		word = strings.Map(func(r rune) rune {
			if isWordly(r) || strings.ContainsRune("-_./#+~@", r) {
				return r
			}
			return -1
		}, word)
		if spelled != "" && word != "" && !strings.HasSuffix(spelled, "-") && word[0] != '-' {
			spelled += "-"
		}
		spelled += word
	}
	return spelled
}

// jekyllTitle makes "Q-&-A" of "Q & A?".
func jekyllTitle(name string) string {
	return strings.Join(strings.FieldsFunc(name, func(r rune) bool { return !isWordly(r) && !strings.ContainsRune("._~!$&'()+,;=@", r) }), "-")
}

func withoutAccents(text string) string {
	return strings.Map(func(r rune) rune {
		if 0x300 <= r && r <= 0x36F {
			return -1
		}
		return r
	}, norm.NFKD.String(text))
}

func joinedAt(parts func(rune) bool, text string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(withoutAccents(text)), parts), "-")
}

// hyphenated makes "it-s-set-up" of "It's set up!".
func hyphenated(text string) string { return joinedAt(func(r rune) bool { return !isWordly(r) }, text) }

// pythonAnchor makes "set-up-run" of "Set up & run". It drops all that is not ASCII.
func pythonAnchor(heading string) string {
	ascii := strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII {
			return -1
		}
		return r
	}, norm.NFKD.String(heading))
	return joinedAt(func(r rune) bool { return r == '-' }, GitHubAnchor(ascii))
}

// vitePressAnchor makes "_1-set-up" of "1. Set up".
func vitePressAnchor(heading string) string {
	id := joinedAt(func(r rune) bool {
		return r <= unicode.MaxASCII && !isWordly(r) || unicode.IsSpace(r) || strings.ContainsRune("“”‘’", r)
	}, heading)
	if id != "" && unicode.IsDigit(rune(id[0])) {
		return "_" + id
	}
	return id
}

// lessNumber makes "intro" of "01-intro", but leaves a date or a version, such as "2.1-notes".
func lessNumber(name string) string {
	rest := strings.TrimLeft(name, "0123456789")
	title := strings.TrimLeft(rest, " -_.")
	if rest == name || title == "" || strings.TrimSpace(rest[:len(rest)-len(title)]) == "" || unicode.IsDigit(rune(title[0])) {
		return name
	}
	return title
}
