package table

import (
	"reflect"
	"sync"
)

// Memo keeps results, which are told apart by their type and a name. They must not
// point into a table, whose mapping they outlive. The zero value is ready.
type Memo struct {
	mu      sync.Mutex
	results map[topic]any
}

type topic struct {
	reflect.Type
	name string
}

// Keep returns the result of work, and does that only if the Memo has none.
// Goroutines that ask at once may each do the work, but all get the same result.
func Keep[T any](m *Memo, name string, work func() T) T {
	if known, found := recall[T](m, name); found {
		return known
	}
	result, about := work(), topic{reflect.TypeFor[T](), name}
	m.mu.Lock()
	defer m.mu.Unlock()
	if known, found := m.results[about].(T); found {
		return known
	}
	if m.results == nil {
		m.results = map[topic]any{}
	}
	m.results[about] = result
	return result
}

func recall[T any](m *Memo, name string) (known T, found bool) {
	m.mu.Lock()
	known, found = m.results[topic{reflect.TypeFor[T](), name}].(T)
	m.mu.Unlock()
	return known, found
}

func (m *Memo) forget() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.results = nil
}
