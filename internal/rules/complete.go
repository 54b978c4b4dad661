package rules

import (
	"slices"

	"github.com/mddb-go/mddb/internal/value"
)

// completion drops the nulls that typing left in a header, and fills its
// defaults. Either can make a valid header invalid, as under "oneOf" or
// "dependentRequired", so a completion can be undone, or made in part.
type completion struct {
	matcher
	wanted func(change) bool // nil wants all
	saved  []savedItems

	// While a default is being completed:
	depth   int // how many are
	size    int
	endless bool
}

// change is one thing that a completion does, to every map that has the member.
type change struct {
	member *part
	fills  bool // the default; else it drops a null
}

type savedItems struct {
	of    *value.Value
	items []value.Value
}

// complete changes a map before those inside it, so that no saved one moves afterwards.
func (c *completion) complete(f *Field, v *value.Value) {
	if f == nil {
		return
	}
	written := len(v.Items)
	if v.Kind == value.Map && f.members != nil {
		written = c.completeMap(f.members, v)
	}
	for i := range written {
		if item := &v.Items[i]; item.Kind == value.Map || len(item.Items) > 0 {
			c.complete(f.below(&c.matcher, v, i), item)
		}
	}
}

// completeMap returns how many of the members were there before; the defaults follow them.
func (c *completion) completeMap(declared *members, v *value.Value) (written int) {
	defaulted := declared.resolved().defaulted
	copied := false
	edit := func() {
		if !copied {
			c.saved = append(c.saved, savedItems{v, v.Items})
			v.Items, copied = append(make([]value.Value, 0, len(v.Items)+len(defaulted)), v.Items...), true
		}
	}
	for i := len(v.Items) - 1; i >= 0; i-- {
		if m := &v.Items[i]; m.Kind == value.Null && c.drops(declared, declared.search(m.Name)) {
			edit()
			v.Items = slices.Delete(v.Items, i, i+1)
		}
	}
	written = len(v.Items)
	for _, at := range defaulted {
		name, p := declared.names.list[at], declared.parts[at]
		if exactMember(&value.Value{Kind: value.Map, Items: v.Items[:written]}, name) != nil {
			continue
		}
		if d := c.defaultOf(p); d.value.Present() && c.wants(change{p, true}) {
			edit()
			filled := d.value
			if c.depth == 0 { // defaults may share what is never changed
				filled = filled.Clone()
			}
			filled.Name = name
			v.Items = append(v.Items, filled)
		}
	}
	return written
}

// drops reports whether a null member goes. A required one stays, unless a default takes its place.
func (c *completion) drops(declared *members, at int) bool {
	if at < 0 {
		return false
	}
	p := declared.parts[at]
	if declared.required[at] && (p.field().defaultFrom == nil || !c.defaultOf(p).value.Present()) {
		return false
	}
	return c.wants(change{p, false})
}

func (c *completion) wants(ch change) bool { return c.wanted == nil || c.wanted(ch) }

func (c *completion) defaultOf(p *part) *fallback {
	if c.depth == 0 {
		return p.defaultValue()
	}
	if !c.endless {
		d := p.defaultWithin(c.depth)
		c.size += d.size
		c.endless = d.endless || c.size > maxDefaultSize
		if !c.endless {
			return d
		}
	}
	return endlessFallback
}

func (c *completion) undo() {
	for _, s := range slices.Backward(c.saved) {
		s.of.Items = s.items
	}
	c.saved = c.saved[:0]
}

// completeInPart is for a header that has faults once it is complete. It takes the
// completion back, and then makes only those changes that add no fault. So a
// header that is valid without them stays valid.
func (s *Schema) completeInPart(c completion, doc *value.Value, faults []value.Fault) []value.Fault {
	const mostTrials = 64 // each checks the whole header
	var changes []change
	chosen := make(map[change]bool)
	try := func(wanted func(change) bool) []value.Fault {
		c.undo()
		c.wanted = wanted
		c.complete(s.root, doc)
		return s.check(&c.matcher, doc)
	}
	isChosen := func(ch change) bool { return chosen[ch] }

	// Two starts have no defaults: the nulls as written, and all of them dropped.
	best := try(isChosen)
	dropping := try(func(ch change) bool {
		if _, seen := chosen[ch]; !seen {
			chosen[ch], changes = false, append(changes, ch)
		}
		return !ch.fills
	})
	if len(dropping) <= len(best) {
		best = dropping
		for _, ch := range changes {
			chosen[ch] = !ch.fills
		}
		changes = slices.DeleteFunc(changes, isChosen)
	}
	for _, ch := range changes[:min(len(changes), mostTrials)] {
		chosen[ch] = true
		if found := try(isChosen); len(found) <= len(best) {
			best = found
		} else {
			chosen[ch] = false
		}
	}
	if len(best) >= len(faults) {
		return try(nil)
	}
	return try(isChosen)
}
