package cache_test

import (
	"fmt"
	"os"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/mddb"
)

// The document is saved after its slot was swept and before its body is read. Neither
// version has both the old header and the new body, so an answer that has it mixes the two.
func TestAQueryStartsAgainWhenABodyChangesUnderIt(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1") + "old\n"})
	db := dbtest.Open(t, dir, mddb.Options{})
	dbtest.Refresh(t, db)
	saved := false
	dbtest.OnRead(t, func(string) {
		if !saved {
			saved = true
			if err := os.WriteFile(dir+"/a.md", []byte(dbtest.Headed("n: 2")+"newer\n"), 0o666); err != nil {
				t.Error(err)
			}
		}
	})
	res := dbtest.Filter(t, db, mddb.Query{Where: dbtest.Expr(t, "file.body~newer"), Cached: true})
	dbtest.WantEqual(t, "the keys", dbtest.KeysOf(res), "a")
	dbtest.WantEqual(t, "the header beside the new body", fmt.Sprint(res.Rows[0].Fields["n"]), "2")
}
