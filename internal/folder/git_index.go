package folder

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io/fs"

	"github.com/mddb-go/mddb/internal/sys"
)

// trackedPaths returns the paths in the index of a checkout, or false if they are not known.
func trackedPaths(checkout sys.Checkout) ([]string, bool) {
	data, _, err := sys.ReadRegular(checkout.Own + "/index")
	if errors.Is(err, fs.ErrNotExist) {
		// A repository has no index until a file is added.
		stat, err := sys.StatPath(checkout.Own, true)
		return nil, err == nil && stat.IsFolder()
	}
	// The index does not say which hash it uses, but its parts add up under only one size.
	const sha1Size, sha256Size = 20, 32
	for _, hashSize := range []int{sha1Size, sha256Size} {
		if paths, ok := parseIndex(data, hashSize); ok {
			return paths, err == nil
		}
	}
	return nil, false
}

// parseIndex reads versions 2 to 4 of gitformat-index(5): a header, entries, extensions and a hash.
// An entry is a stat, a hash, one or two words of flags, and a path that ends in a zero byte.
func parseIndex(data []byte, hashSize int) (paths []string, ok bool) {
	const headerSize, statSize, moreFlags, lengthMask = 12, 40, 0x4000, 0xfff
	if len(data) < headerSize+hashSize || string(data[:4]) != "DIRC" {
		return nil, false
	}
	version, count := binary.BigEndian.Uint32(data[4:]), binary.BigEndian.Uint32(data[8:])
	rest, path := data[headerSize:len(data)-hashSize], ""
	for range count {
		pathAt := statSize + hashSize + 2
		if len(rest) < pathAt+2 {
			return nil, false
		}
		flags := int(binary.BigEndian.Uint16(rest[pathAt-2:]))
		if flags&moreFlags != 0 {
			pathAt += 2
		}
		dropped := len(path)
		if version == 4 { // a path starts as the one before it does, less so many bytes
			var size int
			dropped, size = offsetNumber(rest[pathAt:])
			pathAt += size
		}
		length := bytes.IndexByte(rest[pathAt:], 0)
		end := pathAt + length + 1
		if version < 4 {
			end = (end + 7) &^ 7
		}
		if length < 0 || end > len(rest) || dropped < 0 || dropped > len(path) {
			return nil, false
		}
		path = path[:len(path)-dropped] + string(rest[pathAt:pathAt+length])
		if min(len(path), lengthMask) != flags&lengthMask {
			return nil, false
		}
		paths, rest = append(paths, path), rest[end:]
	}
	return paths, 2 <= version && version <= 4 && onlyOptionalExtensions(rest)
}

// offsetNumber reads git's number of variable length. It gives -1 for one that is cut short or absurdly large.
func offsetNumber(data []byte) (n, size int) {
	for i, b := range data[:min(len(data), 4)] {
		n = n<<7 | int(b&0x7f)
		if b < 0x80 {
			return n, i + 1
		}
		n++
	}
	return -1, 0
}

// onlyOptionalExtensions reports whether each extension's name starts with a capital.
// The others, as in a split or a sparse index, mean that the entries are not the whole list.
func onlyOptionalExtensions(rest []byte) bool {
	for len(rest) >= 8 && 'A' <= rest[0] && rest[0] <= 'Z' {
		end := 8 + int64(binary.BigEndian.Uint32(rest[4:]))
		if end > int64(len(rest)) {
			return false
		}
		rest = rest[end:]
	}
	return len(rest) == 0
}
