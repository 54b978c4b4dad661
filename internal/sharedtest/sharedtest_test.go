package sharedtest

import (
	"os"
	"path/filepath"
	"testing"
)

func TestEachCorpusUnpacksWithItsLicence(t *testing.T) {
	for _, name := range []string{"backlog", "yaml-suite"} {
		if _, err := os.Stat(filepath.Join(Corpus(t, name), "LICENSE")); err != nil {
			t.Error(err)
		}
	}
}
