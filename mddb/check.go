package mddb

import "context"

// Findings is the result of [DB.Check].
type Findings struct {
	Documents int `json:"documents"`
	// Faults make their documents invalid.
	Faults Faults `json:"faults"`
	// Warnings are about what other programs may read differently, headers that
	// are not at the top, and links, which are not followed.
	Warnings Faults `json:"warnings"`
}

// Check reads every document, without the cache, and lists each fault and
// warning. Faults are its answer, not its error.
func (db *DB) Check(ctx context.Context) (*Findings, error) {
	c, err := db.ix.Config()
	if err == nil {
		err = db.ix.Settle(ctx, c)
	}
	if err != nil {
		return nil, err
	}
	found, err := db.ix.Check(ctx, c)
	if err != nil {
		return nil, err
	}
	if found.Documents == 0 {
		hints, err := c.SuffixHint(ctx, found.Suffix)
		if err != nil {
			return nil, err
		}
		for _, hint := range hints {
			db.ix.Warn(hint)
		}
	}
	return &Findings{found.Documents, publicFaults(found.Faults), publicFaults(found.Warnings)}, nil
}
