package value

// Leaves yields a value or, if that is a list, its items at any depth. It leaves out what is absent or null.
func (v *Value) Leaves(yield func(*Value) bool) {
	v.Any(func(leaf *Value) bool { return !yield(leaf) })
}

// Any reports whether something holds for one of the Leaves.
func (v *Value) Any(holds func(*Value) bool) bool {
	if v.Kind != List {
		return v.Present() && holds(v)
	}
	for i := range v.Items {
		if v.Items[i].Any(holds) {
			return true
		}
	}
	return false
}
