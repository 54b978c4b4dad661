package query

import (
	"slices"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/value"
)

// Values that a user might take for one another share a key. Equal values always do,
// dates aside; those that share one and are not equal are near misses.

// mayMiss reports whether a value can fail the test although it was meant to pass. An enum's cannot.
func (t *test) mayMiss() bool {
	return t.term.header != nil && len(t.term.enum) == 0 && (t.op == Eq || t.orders())
}

// judge is holds, but if the test may miss and the value fails, it also returns the
// part of it that nearly equals an operand, or cannot be compared with it, or nil.
func (t *test) judge(v *value.Value) (holds bool, miss *value.Value) {
	if !t.mayMiss() {
		return t.holds(v), nil
	}
	holds = v.Any(func(item *value.Value) bool {
		var itemHolds, isMiss bool
		if t.orders() {
			order, alike := t.order(item)
			itemHolds, isMiss = alike && t.accepts(order), !alike && !isBlank(item)
		} else {
			itemHolds = t.holdsFor(item)
			isMiss = !itemHolds && t.isNearMiss(item)
		}
		if isMiss && miss == nil {
			miss = item
		}
		return itemHolds
	})
	if holds {
		return true, nil
	}
	return false, miss
}

func (t *test) isNearMiss(v *value.Value) bool {
	// Which wikilinks match is decided by where they lead, and nearness has no say in that.
	if _, onlyLinks := link.Wikilinks(v.Text); v.Text == "" || onlyLinks && t.followsLinks {
		return false
	}
	var room [8]uint64
	return slices.ContainsFunc(t.term.appendKeys(room[:0], v.Text), func(key uint64) bool { return slices.Contains(t.keys, key) })
}

// appendKeys appends a value's keys: its own, and those of each part that may be asked for.
func (f *term) appendKeys(keys []uint64, text string) []uint64 {
	keys = appendOwnKeys(keys, text, true)
	for _, separator := range []string{",", " "} {
		if !strings.Contains(text, separator) || separator == " " && !f.header.holdsTags {
			continue
		}
		for part := range strings.SplitSeq(text, separator) {
			keys = appendOwnKeys(keys, strings.TrimSpace(part), true)
		}
	}
	// A child of a tag, such as tea/green; a sentence or an address is none.
	if strings.Contains(text, "/") && !strings.ContainsAny(text, " :") {
		for i := 1; i < len(text); i++ {
			if text[i] == '/' {
				keys = append(keys, LooseKey(text[:i]))
			}
		}
	}
	if d, ok := value.ReadDate(text); ok {
		year, month, _ := d.Time().Date()
		keys = append(keys, periodKey(year, 0), periodKey(year, month))
	}
	return keys
}

func (o *operand) appendKeys(keys []uint64) []uint64 {
	if o.isPeriod {
		year, month, _ := time.Unix(o.period.First*24*60*60, 0).UTC().Date()
		if !strings.Contains(o.text, "-") {
			month = 0
		}
		keys = append(keys, periodKey(year, month))
	}
	return appendOwnKeys(keys, o.text, o.isNumber)
}

func periodKey(year int, month time.Month) uint64 { return uint64(year)<<4 | uint64(month) }

func appendOwnKeys(keys []uint64, text string, asNumber bool) []uint64 {
	if number, ok := value.ReadNumber(text); ok && asNumber {
		d := value.ParseDecimal(number)
		keys = append(keys, xxhash.Sum64String(d.Digits)+uint64(d.Exponent)<<1+uint64(len(d.Sign)))
	}
	return append(keys, LooseKey(text))
}

// LooseKey is the same for texts that differ only in letter case, blanks, a leading # or @ or
// the brackets of a wikilink, and for yes and true, and no and false.
func LooseKey(text string) uint64 {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "[[") {
		text, _ = loneWikilink(text)
	}
	if !value.IsASCII(text) {
		text = strings.Join(strings.Fields(value.Fold(text)), "")
	}
	loose := make([]byte, 0, 64)
	for _, c := range []byte(strings.TrimLeft(text, "#@")) {
		if c >= 'A' && c <= 'Z' {
			loose = append(loose, c+'a'-'A')
		} else if c > ' ' {
			loose = append(loose, c)
		}
	}
	switch string(loose) {
	case "yes":
		return xxhash.Sum64String("true")
	case "no":
		return xxhash.Sum64String("false")
	}
	return xxhash.Sum64(loose)
}
