package derived

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/cespare/xxhash/v2"

	"github.com/mddb-go/mddb/internal/sys"
)

// Every file starts with its magic and the format's version.
const (
	entryMagic    = "MDDE"
	resultMagic   = "MDDR"
	formatVersion = 1
	preambleSize  = 8
	checksumSize  = 8

	maxEntry = 16 << 20
)

var (
	le = binary.LittleEndian

	errForeign   = errors.New("it is not in this version's format")
	errChecksum  = errors.New("its checksum is wrong")
	errMalformed = errors.New("it is malformed")
)

// entry records one computation. Its bytes are, in little-endian order:
//
//	magic, format version u32
//	producer's name, key                  each a u32 length and its bytes
//	SHA-256 of the producer's version     which may be a command line with secrets or absolute paths
//	schema u64, SHA-256 of the result
//	inputs to the end, the document first:
//	  path, flags u8, SHA-256, then size, mtime, ctime and inode, each 64 bits
//	XXH64 of all the above
type entry struct {
	producer, key string
	version       hash
	schema        uint64 // 0 if the result does not depend on it
	result        hash
	inputs        []input
}

// entryID names an entry's file. The path counts, since a key does not tell the suffix.
func entryID(producer, key, path string) hash {
	return sha256.Sum256(appendText(appendText(appendText(nil, producer), key), path))
}

func (e *entry) id() hash { return entryID(e.producer, e.key, e.inputs[0].path) }

func appendText(b []byte, s string) []byte { return append(le.AppendUint32(b, uint32(len(s))), s...) }

func preamble(magic string) []byte { return le.AppendUint32([]byte(magic), formatVersion) }

func (e *entry) encode() []byte {
	b := appendText(appendText(preamble(entryMagic), e.producer), e.key)
	b = append(le.AppendUint64(append(b, e.version[:]...), e.schema), e.result[:]...)
	for _, in := range e.inputs {
		b = append(append(appendText(b, in.path), in.flags), in.sum[:]...)
		for _, n := range []int64{in.stat.Size, in.stat.Mtime, in.stat.Ctime, int64(in.stat.Inode)} {
			b = le.AppendUint64(b, uint64(n))
		}
	}
	return le.AppendUint64(b, xxhash.Sum64(b))
}

// cursor reads zeros once it has run short.
type cursor struct {
	rest  []byte
	short bool
}

func (c *cursor) take(n int) []byte {
	if n > len(c.rest) {
		c.rest, c.short = nil, true
		return make([]byte, min(n, sha256.Size))
	}
	taken := c.rest[:n]
	c.rest = c.rest[n:]
	return taken
}

func (c *cursor) text() string   { return string(c.take(int(le.Uint32(c.take(4))))) }
func (c *cursor) hash() hash     { return hash(c.take(sha256.Size)) }
func (c *cursor) number() uint64 { return le.Uint64(c.take(8)) }

func decodeEntry(data []byte) (*entry, error) {
	end := len(data) - checksumSize
	if end < preambleSize || !bytes.HasPrefix(data, preamble(entryMagic)) {
		return nil, errForeign
	}
	if xxhash.Sum64(data[:end]) != le.Uint64(data[end:]) {
		return nil, errChecksum
	}
	c := cursor{rest: data[preambleSize:end]}
	e := &entry{producer: c.text(), key: c.text(), version: c.hash(), schema: c.number(), result: c.hash()}
	for len(c.rest) > 0 {
		in := input{path: c.text(), flags: c.take(1)[0], sum: c.hash()}
		in.stat.Size, in.stat.Mtime, in.stat.Ctime, in.stat.Inode = int64(c.number()), int64(c.number()), int64(c.number()), c.number()
		e.inputs = append(e.inputs, in)
	}
	if c.short || len(e.inputs) == 0 || e.inputs[0].flags&^isSettled != isDocument || !filepath.IsLocal(e.inputs[0].path) {
		return nil, errMalformed
	}
	return e, nil
}

func (s *Store) loadEntry(id hash) (*entry, error) {
	if err := s.reach(id); err != nil {
		return nil, err
	}
	data, err := readSmall(s.file(id, entryExt), maxEntry)
	if err != nil {
		return nil, err
	}
	e, err := decodeEntry(data)
	if err == nil && e.id() != id {
		return nil, errors.New("it belongs under another name")
	}
	return e, err
}

func (s *Store) saveEntry(e *entry) error {
	data := e.encode()
	if len(data) > maxEntry {
		return fmt.Errorf("the list of its %d dependencies is over the limit of %d MiB", len(e.inputs)-1, maxEntry>>20)
	}
	return sys.Replace(s.file(e.id(), entryExt), data, false, s.share)
}
