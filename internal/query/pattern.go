package query

import (
	"regexp"
	"regexp/syntax"
)

// maxPatterns bounds the size of a query's regular expressions, in steps and
// ranges of characters, once repeats are written out. A few bytes of pattern can
// otherwise take megabytes.
const maxPatterns = 50_000

func (p *Plan) compilePattern(f *term, text string) (*regexp.Regexp, error) {
	parsed, err := syntax.Parse(text, syntax.Perl)
	if err != nil {
		return nil, refuse("%s: %v", f.name, err)
	}
	p.patterns += patternSize(parsed)
	if p.patterns > maxPatterns {
		return nil, refuse("%s: with their repeats written out, the regular expressions pass the limit of %d steps", f.name, maxPatterns)
	}
	return regexp.Compile(text)
}

// patternSize cannot overflow, since the parser bounds the product of nested repeats.
func patternSize(re *syntax.Regexp) int {
	size := 1 + len(re.Rune)/2
	for _, sub := range re.Sub {
		size += patternSize(sub)
	}
	if re.Op == syntax.OpRepeat {
		size *= max(re.Min, re.Max, 1)
	}
	return size
}
