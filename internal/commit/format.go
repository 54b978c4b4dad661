// Package commit changes several documents all together or not at all, by
// recording the change in .wal first. docs/internals/commits.md spells out the format.
package commit

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
)

const (
	// Name is the journal's name in the folder.
	Name = ".wal"

	magic   = "MDDBWAL\n"
	version = 2

	flagExisted = 1
	flagDelete  = 2
	flagRename  = 4 // of a file that is no document, from the entry's source
	flagFolder  = 8 // the path is that of a folder, which succeeds the source
)

// errTorn says that the journal was never written whole, so that its commit never began.
var errTorn = errors.New("the journal is torn")

// Version identifies one content of a file, or its absence.
type Version struct {
	Exists bool
	Sum    [sha256.Size]byte
}

// VersionOf returns the version of a file that holds data.
func VersionOf(data []byte) Version { return Version{true, sha256.Sum256(data)} }

// Entry is the change to one document, or else the move of another file or of a folder.
type Entry struct {
	Path   string  // under the folder
	Before Version // what the commit expects to find
	Delete bool
	Data   []byte      // the final bytes
	Mode   fs.FileMode // of a file that existed, here or where it is moved from; else 0

	kind      uint32 // flagRename, flagFolder, or 0 for a document
	inode     uint64 // of the file that the commit found, which tells it from another with the same bytes
	movedFrom string // the path of the entry whose file this one takes over

	// The rest is not in the journal.
	source    *Entry // the entry at movedFrom
	keepsFile bool   // the move changes no byte, so the file itself takes the new name
	original  string // the absolute path of the file whose owner, mode and attributes the new content takes
}

// findSources points each moved entry to the entry of the file that it takes over.
func findSources(entries []Entry) {
	existed, kept := map[string]*Entry{}, map[*Entry]bool{}
	for i, e := range entries {
		if e.IsDocument() && e.Before.Exists {
			existed[e.Path] = &entries[i]
		}
	}
	for i := range entries {
		if e := &entries[i]; e.IsDocument() && e.movedFrom != "" && e.movedFrom != e.Path && !e.Delete {
			e.source = existed[e.movedFrom]
			// Two documents must not end as one file.
			e.keepsFile = e.source != nil && !kept[e.source] && e.source.Before == e.after()
			kept[e.source] = kept[e.source] || e.keepsFile
		}
	}
}

func (e *Entry) after() Version {
	if e.Delete {
		return Version{}
	}
	return VersionOf(e.Data)
}

var le = binary.LittleEndian

func marshal(entries []Entry) []byte {
	b := le.AppendUint32(le.AppendUint32([]byte(magic), version), uint32(len(entries)))
	for _, e := range entries {
		flags := e.kind
		if e.Before.Exists {
			flags |= flagExisted
		}
		if e.Delete {
			flags |= flagDelete
		}
		b = le.AppendUint32(le.AppendUint32(b, flags), uint32(e.Mode.Perm()))
		b = append(b, e.Before.Sum[:]...)
		b = append(le.AppendUint64(b, uint64(len(e.Path))), e.Path...)
		b = append(le.AppendUint64(b, uint64(len(e.Data))), e.Data...)
		b = append(le.AppendUint64(b, uint64(len(e.movedFrom))), e.movedFrom...)
		b = le.AppendUint64(b, e.inode)
	}
	sum := sha256.Sum256(b)
	return append(b, sum[:]...)
}

func formatOf(record []byte) uint32 { return le.Uint32(record[len(magic):]) }

// idOf returns the checksum of a whole journal, or nothing for one in format 1.
func idOf(record []byte) string {
	if formatOf(record) == 1 {
		return ""
	}
	return string(record[len(record)-sha256.Size:])
}

// unmarshal returns entries whose Data points into b. Every version ends in the
// same checksum, so a torn journal is told from a whole one of a later release.
func unmarshal(b []byte) ([]Entry, error) {
	const headerSize, fixedSize = len(magic) + 8, 8 + sha256.Size
	end := len(b) - sha256.Size
	if end < headerSize || !bytes.HasPrefix(b, []byte(magic)) || sha256.Sum256(b[:end]) != [sha256.Size]byte(b[end:]) {
		return nil, errTorn
	}
	format := formatOf(b)
	if format < 1 || format > version {
		return nil, fmt.Errorf("it is in format %d, and this release reads formats 1 to %d", format, version)
	}
	count, rest := le.Uint32(b[len(magic)+4:]), b[headerSize:end]
	malformed := errors.New("it is malformed although its checksum holds")
	counted := func() ([]byte, bool) {
		if len(rest) < 8 || le.Uint64(rest) > uint64(len(rest)-8) {
			return nil, false
		}
		field := rest[8 : 8+le.Uint64(rest)]
		rest = rest[8+len(field):]
		return field, true
	}
	var entries []Entry
	for range count {
		if len(rest) < fixedSize || le.Uint32(rest)&^(flagExisted|flagDelete|flagRename|flagFolder) != 0 {
			return nil, malformed
		}
		flags := le.Uint32(rest)
		e := Entry{Delete: flags&flagDelete != 0, kind: flags & (flagRename | flagFolder), Mode: fs.FileMode(le.Uint32(rest[4:])).Perm()}
		if flags&flagExisted != 0 {
			e.Before = Version{true, [sha256.Size]byte(rest[8:])}
		}
		rest = rest[fixedSize:]
		path, pathOK := counted()
		data, dataOK := counted()
		if !pathOK || !dataOK {
			return nil, malformed
		}
		e.Path, e.Data = string(path), data
		if format > 1 {
			from, fromOK := counted()
			if !fromOK || len(rest) < 8 {
				return nil, malformed
			}
			e.movedFrom, e.inode, rest = string(from), le.Uint64(rest), rest[8:]
		}
		entries = append(entries, e)
	}
	if len(rest) > 0 {
		return nil, malformed
	}
	findSources(entries)
	return entries, nil
}
