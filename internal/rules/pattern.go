package rules

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/dlclark/regexp2"
)

// pattern is a regular expression of a schema. One that Go's regexp reads is
// matched by it, in linear time. Any other is read as ECMA-262, and matched by
// backtracking under a time limit.
type pattern struct {
	source       string
	size         int // about how many instructions it compiles to
	linear       func() *regexp.Regexp
	backtracking *regexp2.Regexp
}

var errPatternSize = fmt.Errorf("takes the patterns past the limit of %d instructions", maxPatternSize)

// newPattern refuses a pattern whose size passes room.
func newPattern(source string, room int) (*pattern, error) {
	const linearCost, backtrackingCost = 2, 8 // of parsing one byte, in the memory of instructions
	p := &pattern{source: source, size: linearCost * len(source)}
	if p.size > room {
		return nil, errPatternSize
	}
	parsed, err := syntax.Parse(source, syntax.Perl)
	if err == nil {
		// Compiling cannot fail now, so it waits for a value to match.
		p.linear = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(source) })
		p.size = max(p.size, compiledSize(parsed))
	} else {
		source = respellProperties(source)
		p.size = max(backtrackingCost*len(source), unrolledSize(source))
	}
	if p.size > room {
		return nil, errPatternSize
	}
	if p.linear == nil {
		p.backtracking, err = compileRespelled(source, regexp2.None)
		if err != nil {
			return nil, err
		}
		p.backtracking.MatchTimeout = patternTime
	}
	return p, nil
}

// CompileECMA compiles a regular expression of ECMA-262, unless it could fill memory. It is
// matched by backtracking, so the caller must set a timeout. The error ends a sentence about it.
func CompileECMA(source string, options regexp2.RegexOptions) (*regexp2.Regexp, error) {
	source = respellProperties(source)
	if max(len(source), unrolledSize(source)) > maxPatternSize {
		return nil, errPatternSize
	}
	return compileRespelled(source, options)
}

func compileRespelled(source string, options regexp2.RegexOptions) (*regexp2.Regexp, error) {
	compiled, err := regexp2.Compile(source, regexp2.ECMAScript|regexp2.Unicode|options)
	if err != nil {
		cause, _, _ := strings.Cut(strings.TrimPrefix(err.Error(), "error parsing regexp: "), " in `")
		return nil, errors.New("is not a regular expression: " + cause)
	}
	return compiled, nil
}

func compiledSize(re *syntax.Regexp) int {
	size := 1 + len(re.Rune)
	if re.Op == syntax.OpCharClass {
		size = 1 + len(re.Rune)/8
	}
	for _, sub := range re.Sub {
		size += compiledSize(sub) * max(1, re.Min, re.Max)
	}
	return size
}

// unrolledSize returns the length of an ECMA-262 pattern with each group written
// out as often as it must repeat. Backtracking keeps a record of every round,
// even of one that matches nothing, and fills memory faster than time runs out.
func unrolledSize(source string) int {
	sizes := []int{0} // of the whole, and of each open group
	inClass := false
	for i := 0; i < len(source); i++ {
		last := len(sizes) - 1
		sizes[last]++
		switch c := source[i]; {
		case c == '\\':
			i++
		case c == '[' || c == ']':
			inClass = c == '['
		case c == '(' && !inClass:
			sizes = append(sizes, 0)
		case c == ')' && !inClass && last > 0:
			unrolled := min(sizes[last], maxPatternSize) * leastRepeats(source[i+1:])
			sizes = sizes[:last]
			sizes[last-1] += unrolled
		}
	}
	return sizes[0]
}

// leastRepeats reads the n of a leading {n} or {n,m}, and returns at least 1.
func leastRepeats(s string) int {
	s, counted := strings.CutPrefix(s, "{")
	n, _ := strconv.Atoi(s[:len(s)-len(strings.TrimLeft(s, "0123456789"))])
	if !counted {
		return 1
	}
	return max(1, min(n, maxPatternSize))
}

// respellProperties rewrites each \p{…} of ECMA-262 as regexp2 knows it: with
// no "Script=" or the like, with a category's short name, and with the ranges
// of an emoji property written out.
func respellProperties(source string) string {
	var b strings.Builder
	inClass := false
	for rest := source; rest != "" && b.Len() <= maxPatternSize; {
		token := rest[:1]
		switch {
		case strings.HasPrefix(rest, `\p{`) || strings.HasPrefix(rest, `\P{`):
			name, after, closed := strings.Cut(rest[3:], "}")
			if !closed {
				return source
			}
			b.WriteString(respellProperty(rest[:2], name, inClass))
			rest = after
			continue
		case token == `\`:
			token = rest[:min(2, len(rest))]
		case token == "[" && inClass:
			b.WriteByte('\\') // regexp2 would read [a-[b]] as a difference of sets
		case token == "[" || token == "]":
			inClass = token == "["
		}
		b.WriteString(token)
		rest = rest[len(token):]
	}
	return b.String()
}

func respellProperty(escape, name string, inClass bool) string {
	for _, prefix := range [...]string{"Script=", "sc=", "General_Category=", "gc="} {
		name = strings.TrimPrefix(name, prefix)
	}
	if short, ok := unicode.CategoryAliases[name]; ok {
		name = short
	}
	switch ranges := propertyRanges[name]; {
	case ranges != "" && escape == `\p` && inClass:
		return ranges
	case ranges != "" && escape == `\p`:
		return "[" + ranges + "]"
	case ranges != "" && !inClass:
		return "[^" + ranges + "]"
	}
	return escape + "{" + name + "}"
}

// matcher matches patterns against the names and values of one header.
type matcher struct {
	spent time.Duration
	slow  *pattern // the one that ran out of time; no backtracking pattern matches after it
}

func (m *matcher) matches(p *pattern, s string) bool {
	if p.linear != nil {
		return p.linear().MatchString(s)
	}
	// A process that was held up looks like a slow pattern, but hardly twice.
	for attempt := 0; attempt < 2 && m.slow == nil; attempt++ {
		start := time.Now()
		matched, err := p.backtracking.MatchString(s)
		took := time.Since(start)
		if err == nil && m.spent+took <= patternTime {
			m.spent += took
			return matched
		}
	}
	if m.slow == nil {
		m.slow = p
	}
	return false
}

func (m *matcher) timeoutCause() string {
	return fmt.Sprintf("the pattern %s ran past the time limit of %v; simplify it in the schema", m.slow.source, patternTime)
}
