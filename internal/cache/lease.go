package cache

import "github.com/mddb-go/mddb/internal/value"

// IsLeased reports whether a fault says only that a lease kept its document from being read.
func IsLeased(f value.Fault) bool { return f.Cause == leasedCause }
