package mddb

import (
	"context"

	"github.com/mddb-go/mddb/internal/derived"
)

// Verification is the result of [DB.Verify].
type Verification struct {
	// OK says that there are no problems and no changes.
	OK bool `json:"ok"`
	// Slots is the number of live slots that were checked.
	Slots int `json:"slots"`
	// Derived is the number of entries of [DB.Derive] that were checked.
	Derived int `json:"derived"`
	// Problems are what is wrong with the stored files themselves.
	Problems []string `json:"problems"`
	// Changes are the slots that differ from a fresh read of their documents.
	Changes []Change `json:"changes"`
}

// Verify checks the cache's header, annex, buckets and checksums, and holds
// every slot against a fresh read of its document. It checks each derived
// result against its checksum, and writes nothing.
func (db *DB) Verify(ctx context.Context) (*Verification, error) {
	c, err := db.ix.Config()
	if err != nil {
		return nil, err
	}
	found, err := db.ix.Verify(ctx, c)
	if err != nil {
		return nil, err
	}
	v := &Verification{Slots: found.Slots, Problems: []string{}, Changes: publicChanges(found.Changes)}
	if found.Problem != "" {
		v.Problems = append(v.Problems, found.Problem)
	}
	entries, problems, err := derived.In(db.ix.Root).Verify(ctx)
	if err != nil {
		return nil, err
	}
	v.Derived, v.Problems = entries, append(v.Problems, problems...)
	v.OK = len(v.Problems) == 0 && len(v.Changes) == 0
	return v, nil
}
