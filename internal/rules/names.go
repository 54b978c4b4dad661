package rules

import "slices"

// longestScan is the length up to which searching a list beats indexing it.
const longestScan = 16

// names is an ordered set of names, tuned for a header that lists its fields
// in the schema's order.
type names struct {
	list  []string
	index map[string]int // only once a scan of list would cost more
}

func (n *names) add(name string) {
	if n.list == nil {
		n.list = make([]string, 0, longestScan/2)
	}
	n.list = append(n.list, name)
	if len(n.list) <= longestScan {
		return
	}
	if n.index == nil {
		n.index = make(map[string]int)
	}
	for i := len(n.index); i < len(n.list); i++ {
		n.index[n.list[i]] = i
	}
}

// find returns the position of name, or -1. It tries the position guess first.
func (n *names) find(name string, guess int) int {
	if guess < len(n.list) && n.list[guess] == name {
		return guess
	}
	return n.search(name)
}

func (n *names) search(name string) int {
	if n.index == nil {
		return slices.Index(n.list, name)
	}
	if i, ok := n.index[name]; ok {
		return i
	}
	return -1
}
