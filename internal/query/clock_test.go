package query_test

import (
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"
	_ "time/tzdata" // so that no test depends on the machine's zones

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

// stopClock returns a function that sets the time, as the clocks of a zone show it.
// Tests that use it cannot be parallel.
func stopClock(t *testing.T) (set func(zone, wall string)) {
	var now atomic.Pointer[time.Time]
	now.Store(new(time.Time))
	t.Cleanup(sys.SetNow(func() time.Time { return *now.Load() }))
	return func(zone, wall string) {
		location, err := time.LoadLocation(zone)
		dbtest.Must(t, err)
		at, err := time.ParseInLocation("2006-01-02 15:04", wall, location)
		dbtest.Must(t, err)
		now.Store(&at)
	}
}

// One DB lives through all the cases, so each query must work its date out anew.
func TestRelativeDatesAreWrittenAndAskedByTheLocalCalendar(t *testing.T) {
	cases := []struct{ zone, wall, relative, want string }{
		{"UTC", "2031-01-31 12:00", "today+1mo", "2031-02-28"},
		{"UTC", "2031-05-31 12:00", "today-1mo", "2031-04-30"},
		{"UTC", "2031-12-31 23:59", "tomorrow", "2032-01-01"},
		{"UTC", "2032-01-31 00:00", "today+1mo", "2032-02-29"},
		{"UTC", "2036-03-01 00:00", "yesterday", "2036-02-29"},
		{"UTC", "2032-02-29 12:00", "today+1y", "2033-02-28"},
		{"UTC", "2096-02-29 12:00", "today+4y", "2100-02-28"},
		{"UTC", "2033-01-15 12:00", "today-13mo+2w-1d", "2031-12-28"},
		{"Pacific/Kiritimati", "2031-07-02 00:30", "today", "2031-07-02"},
		{"Pacific/Pago_Pago", "2031-07-04 23:30", "today", "2031-07-04"},
		{"Asia/Kathmandu", "2031-07-07 00:10", "now-20min", "2031-07-06T23:50:00+05:45"},
		// Days of 23 and 25 hours.
		{"America/New_York", "2024-03-11 00:30", "yesterday", "2024-03-10"},
		{"America/New_York", "2024-11-03 00:30", "tomorrow", "2024-11-04"},
		{"Europe/Berlin", "2023-03-25 12:00", "now+1d", "2023-03-26T12:00:00+02:00"},
		{"Europe/Berlin", "2023-03-25 12:00", "now+24h", "2023-03-26T13:00:00+02:00"},
		{"Europe/Berlin", "2023-10-29 12:00", "today+3h", "2023-10-29T02:00:00+01:00"},
		// A day with no midnight.
		{"America/Sao_Paulo", "2018-11-03 00:30", "tomorrow", "2018-11-04"},
		{"America/Sao_Paulo", "2017-10-15 12:00", "today+0h", "2017-10-15T01:00:00-02:00"},
	}
	setClock, files := stopClock(t), map[string]string{"written.md": ""}
	for i, c := range cases {
		files[fmt.Sprint(i, ".md")] = dbtest.Headed("due: " + c.want)
	}
	dir := dbtest.Folder(t, files)
	db := dbtest.Open(t, dir, mddb.Options{})
	for i, c := range cases {
		setClock(c.zone, c.wall)
		dbtest.WantKeys(t, db, "due="+c.relative, fmt.Sprint(i))
		edit, err := mddb.ParseEdit("at:=" + c.relative)
		dbtest.Must(t, err)
		dbtest.Commit(t, db, func(tx *mddb.Tx) error { return tx.Update("written", edit) })
		dbtest.WantEqual(t, fmt.Sprint(c), dbtest.Read(t, dir, "written.md"), "---\nat: "+c.want+"\n---\n")
	}
}

func TestTodayIsWrittenAsADateOnlyWhereOneIsDeclared(t *testing.T) {
	stopClock(t)("Asia/Tokyo", "2031-07-02 01:00")
	dir := dbtest.Folder(t, map[string]string{"a.md": "", "mddb.schema.json": typedSchema(9)})
	db := dbtest.Open(t, dir, mddb.Options{})
	for _, text := range []string{"day=today", "time=today", "text=today"} {
		edit, err := mddb.ParseEdit(text)
		dbtest.Must(t, err)
		dbtest.Commit(t, db, func(tx *mddb.Tx) error { return tx.Update("a", edit) })
	}
	dbtest.WantEqual(t, "a", dbtest.Read(t, dir, "a.md"), "---\nday: 2031-07-02\ntime: 2031-07-02T00:00:00+09:00\ntext: today\n---\n")
	dbtest.WantKeys(t, db, "day=today and time=today and text=today", "a")
}

func TestMtimesAndZonelessTimesAreOnTheLocalClock(t *testing.T) {
	setClock, dir := stopClock(t), dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("at: 2021-07-01 10:05")})
	saved := time.Date(2021, 6, 30, 20, 0, 0, 0, time.UTC)
	dbtest.Must(t, os.Chtimes(filepath.Join(dir, "a.md"), saved, saved))
	db := dbtest.Open(t, dir, mddb.Options{})
	for zone, where := range map[string]string{
		"Asia/Tokyo":          "file.mtime=today and file.mtime=2021-07-01 and file.mtime=2021-07",
		"America/Los_Angeles": "file.mtime=yesterday and file.mtime=2021-06-30 and file.mtime<2021-07",
	} {
		setClock(zone, "2021-07-01 10:00")
		dbtest.WantKeys(t, db, where, "a")
		dbtest.WantKeys(t, db, "at>now and at<now+10min and at=today", "a")
	}
}

func TestAWatchNoticesMidnight(t *testing.T) {
	setClock := stopClock(t)
	setClock("Asia/Tokyo", "2031-07-01 23:59")
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("due: 2031-07-01"), "b.md": dbtest.Headed("due: 2031-07-02")}), mddb.Options{})
	w, err := db.Watch(t.Context(), mddb.Lt("due", mddb.Relative("today")))
	dbtest.Must(t, err)
	setClock("Asia/Tokyo", "2031-07-02 00:00")
	e, err := w.Next(dbtest.UnlessHung(t))
	if err != nil || e.Key != "a" || !e.Matches {
		t.Errorf("got %v, %v; want a to match", e, err)
	}
}
