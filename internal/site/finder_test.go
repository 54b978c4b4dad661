package site

import (
	"os"
	"testing"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/sys"
)

func TestAFinderSeesSettingsThatArriveInAFolderThatItRemembers(t *testing.T) {
	top := checkout(t, map[string]string{"docs/a.md": ""})
	var f Finder
	if f.Find(top+"/docs", "").IsSite() || len(f.seen) > 0 {
		t.Fatalf("a site was found, or a folder that has just changed was remembered: %v", f.seen)
	}
	stat, err := sys.StatPath(top, true)
	if err != nil {
		t.Fatal(err)
	}
	// This is what it would remember once the folder had settled.
	f.seen = map[string]seenFolder{top: {folder.FingerprintOf(&stat), []string{checkoutMarker}}}
	if _, err := sys.ReadClock(t.Context(), top+"/docs/a.md", sys.CoarsestTick); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(top+"/mkdocs.yml", []byte("site_name: Tea\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	if got := f.Find(top+"/docs", "").Name; got != "mkdocs" {
		t.Errorf("the site is %q", got)
	}
}
