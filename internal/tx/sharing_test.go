package tx_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/mddb"
)

// model is what the calls that returned no error have set: by key, each field's name.
type model struct {
	mu     sync.Mutex
	fields map[string]map[string]bool
	names  int
}

func (m *model) newName() string {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.names++
	return fmt.Sprint("f", m.names)
}

func (m *model) set(key, field string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.fields[key] == nil {
		m.fields[key] = map[string]bool{}
	}
	m.fields[key][field] = true
}

// call makes one call at random. Unless it is itself inside a Func, it may make another from there.
func (m *model) call(t *testing.T, tx *mddb.Tx, random *rand.Rand, inFunc bool) {
	key, field := fmt.Sprint("d", random.IntN(4)), m.newName()
	where := mddb.Eq("file.key", key)
	withFunc := !inFunc && random.IntN(2) == 0
	if withFunc {
		where = mddb.And(where, mddb.Func(func(mddb.Row) bool {
			m.call(t, tx, random, true)
			return true
		}))
	}
	var err error
	switch random.IntN(7) {
	case 0:
		err = tx.Update(key, mddb.Set(field, 1), mddb.Append("", field))
	case 1, 2:
		_, err = tx.UpdateWhere(t.Context(), where, mddb.Expr{}, mddb.Set(field, 1))
	case 3:
		err = tx.Apply(fmt.Appendf(nil, `{"op": "update", "key": %q, "if": "file.body~text", "force": true, "fields": {%q: 1}}`, key, field))
	case 4:
		err = tx.Require(key, where)
		if err == nil {
			err = tx.Update(key, mddb.Set(field, 1))
		}
	case 5:
		key = "new-" + field
		err = errors.Join(tx.Create("old-"+field, mddb.Set(field, 1)), tx.Move(t.Context(), "old-"+field, key))
	default:
		res, err := tx.Filter(t.Context(), mddb.Query{Where: mddb.And(mddb.Contains("file.body", "text"), where), Cached: true})
		if err != nil || dbtest.KeysOf(res) != key {
			t.Errorf("a query for %s gave %v, %v", key, res, err)
		}
		return
	}
	if err == nil {
		m.set(key, field)
	} else if !withFunc || !errors.Is(err, mddb.ErrConflict) {
		t.Errorf("setting %s in %s: %v", field, key, err)
	}
}

func TestEveryCallOnASharedTransactionTakesEffectOrFails(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3) {
		m, files := &model{fields: map[string]map[string]bool{}}, map[string]string{}
		for i := range 4 {
			files[fmt.Sprintf("d%d.md", i)] = dbtest.Headed("start: 1")
			m.set(fmt.Sprint("d", i), "start")
		}
		db := dbtest.Open(t, dbtest.Folder(t, files), mddb.Options{})
		dbtest.Commit(t, db, func(tx *mddb.Tx) error {
			var wg sync.WaitGroup
			for worker := range uint64(4) {
				wg.Go(func() {
					random := rand.New(rand.NewPCG(seed, worker))
					for range 40 {
						m.call(t, tx, random, false)
					}
				})
			}
			wg.Wait()
			return nil
		})
		got := map[string]map[string]bool{}
		for _, row := range dbtest.Filter(t, db, mddb.Query{}).Rows {
			got[row.Key] = map[string]bool{}
			for field := range maps.Keys(row.Fields) {
				got[row.Key][field] = true
			}
		}
		dbtest.WantEqual(t, fmt.Sprint("the fields, with seed ", seed), got, m.fields)
	}
}

func TestAnUpdateInsideAFuncIsKept(t *testing.T) {
	t.Parallel()
	tx := dbtest.Begin(t, dbtest.Open(t, dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 0")}), mddb.Options{}))
	calls := 0
	counting := mddb.Func(func(row mddb.Row) bool {
		calls++
		return tx.Update(row.Key, mddb.Set("n", calls)) == nil
	})
	_, err := tx.UpdateWhere(t.Context(), counting, mddb.Expr{}, mddb.Set("lost", true))
	dbtest.WantError(t, "a Func that changes its row each time", err, mddb.ErrConflict)
	marking := mddb.Func(func(row mddb.Row) bool { return tx.Update(row.Key, mddb.Set("seen", true)) == nil })
	_, err = tx.UpdateWhere(t.Context(), marking, mddb.Expr{}, mddb.Set("done", true))
	dbtest.Must(t, err)
	doc, err := tx.Get(t.Context(), "a")
	dbtest.Must(t, err)
	dbtest.WantEqual(t, "the fields", doc.Fields, map[string]any{"n": json.Number(fmt.Sprint(calls)), "seen": true, "done": true})
}

func TestOfGoroutinesThatApplyOneClaimOneWins(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("owner:")}), mddb.Options{})
	for range 20 {
		tx, errs := dbtest.Begin(t, db), make([]error, 8)
		var wg sync.WaitGroup
		for i := range errs {
			wg.Go(func() {
				errs[i] = tx.Apply([]byte(`{"op": "update", "key": "a", "if": "empty(owner)", "fields": {"owner": "me"}}`))
			})
		}
		wg.Wait()
		tx.Abort()
		won := 0
		for _, err := range errs {
			if !errors.Is(err, mddb.ErrCondition) {
				won++
			}
		}
		dbtest.WantEqual(t, "the winners", won, 1)
	}
}
