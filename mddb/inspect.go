package mddb

import (
	"context"
	"fmt"
	"time"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/table"
)

// Inspection is one slot, decoded, beside its file's present state.
type Inspection struct {
	Key  string `json:"key"`
	Path string `json:"path"`
	// Reason is the change that a refresh would report, or empty.
	Reason Reason `json:"reason"`
	// Problem says why the cache could not be read, if it could not.
	Problem string `json:"problem,omitempty"`
	// Slot is nil if the cache has none for the key, and File if the file is gone.
	Slot *State `json:"slot"`
	File *State `json:"file"`
	// SlotNumber is the slot's place in the cache, or -1.
	SlotNumber int `json:"slot_number"`
	// Racy says that the file was too new for its stat to be trusted, so that
	// sweeps read it again.
	Racy bool `json:"racy"`
	// Spilled names the fields that are in the file and not in the slot's
	// cells; "*" stands for any that have no cell.
	Spilled []string `json:"spilled"`
	// Faults are those that the file has now.
	Faults Faults `json:"faults"`
}

// State is a document as a slot records it, or as it is.
type State struct {
	Mtime      time.Time      `json:"mtime"`
	Size       int64          `json:"size"`
	Identity   string         `json:"identity"` // a hash of ctime and inode
	HeaderHash string         `json:"header_hash"`
	Invalid    bool           `json:"invalid"`
	Fields     map[string]any `json:"fields"`
}

func newState(f folder.Fingerprint, headerHash uint64, invalid bool, fields map[string]any) *State {
	return &State{time.Unix(0, f.Mtime).UTC(), f.Size, fmt.Sprintf("%016x", f.Identity), fmt.Sprintf("%016x", headerHash), invalid, fields}
}

// Inspect shows a key's slot as it is, without a sweep, and writes nothing. It
// fails with [ErrNotFound] if there is neither a slot nor a file.
func (db *DB) Inspect(ctx context.Context, key string) (*Inspection, error) {
	c, scope, path, err := db.locate(ctx, key)
	if err != nil {
		return nil, err
	}
	found, err := db.ix.Inspect(ctx, c, path)
	if err != nil {
		return nil, err
	}
	slot, file := found.Slot, found.File
	if slot == nil && file == nil {
		return nil, scope.NotFound(path)
	}
	in := &Inspection{Key: scope.Suffixes.Key(path), Path: path, Reason: difference(found), Problem: found.Problem, SlotNumber: -1, Spilled: []string{}, Faults: Faults{}}
	if slot != nil {
		in.Slot = newState(slot.Fingerprint, slot.HeaderHash, slot.Flags&table.Invalid != 0, slot.Fields.GoMap())
		in.SlotNumber, in.Racy, in.Spilled = slot.Number, slot.Flags&table.Racy != 0, append(in.Spilled, slot.Spilled...)
		if slot.Unnamed {
			in.Spilled = append(in.Spilled, "*")
		}
	}
	if file != nil {
		in.File, in.Faults = newState(file.Fingerprint, file.HeaderHash, len(file.Faults) > 0, file.Fields.GoMap()), publicFaults(file.Faults)
	}
	return in, nil
}

func difference(in cache.Inspection) Reason {
	switch {
	case in.Slot == nil:
		return Added
	case !in.Slot.Intact:
		return Damaged
	case in.File == nil:
		return Removed
	case in.Slot.HeaderHash != in.File.HeaderHash:
		return Frontmatter
	case in.Slot.Fingerprint != in.File.Fingerprint:
		return Touched
	}
	return ""
}
