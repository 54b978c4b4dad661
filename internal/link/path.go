package link

import (
	"bytes"
	"encoding/hex"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/value"
)

// This file turns a target into a path. Its functions append to a buffer, so
// that resolving an everyday link allocates nothing.

// zolaTop starts a path from the top of the content.
const zolaTop = "@/"

// appendDecoded appends the target with any escapes of a markdown link undone.
// A % that starts no escape stands for itself.
func (l Link) appendDecoded(to []byte) []byte {
	target := l.Target
	if !l.Kind.IsURL() {
		return append(to, target...)
	}
	if strings.HasPrefix(target, zolaTop) {
		target = target[len("@"):]
	}
	if strings.IndexByte(target, '\\') >= 0 || strings.IndexByte(target, '&') >= 0 {
		target = body.Unescape(target)
	}
	for {
		before, after, found := strings.Cut(target, "%")
		to = append(to, before...)
		if !found {
			return to
		}
		var c [1]byte
		n, _ := hex.Decode(c[:], []byte(after[:min(len(after), 2)]))
		if n == 0 {
			c[0] = '%'
		}
		to, target = append(to, c[0]), after[2*n:]
	}
}

func (l Link) decoded() string { return string(l.appendDecoded(nil)) }

// appendFolded appends what value.Fold makes of name.
func appendFolded[T string | []byte](to []byte, name T) []byte {
	start := len(to)
	to = append(to, name...)
	for i, c := range to[start:] {
		if c >= utf8.RuneSelf {
			return append(to[:start], value.Fold(string(name))...)
		}
		if 'A' <= c && c <= 'Z' {
			to[start+i] = c + 'a' - 'A'
		}
	}
	return to
}

// join follows a target from a folder, which is empty or ends in a slash, and
// reports whether it stays under the top. A path to a folder ends in a slash.
func join(folder, target []byte) (path []byte, inside bool) {
	path = folder
	for more := true; more; {
		var name []byte
		name, target, more = bytes.Cut(target, []byte("/"))
		switch string(name) {
		case "", ".":
		case "..":
			if len(path) == 0 {
				return path, false
			}
			path = path[:bytes.LastIndexByte(path[:len(path)-1], '/')+1]
		default:
			path = append(path, name...)
			if more {
				path = append(path, '/')
			}
		}
	}
	return path, true
}

func isRooted[T string | []byte](target T) bool { return len(target) > 0 && target[0] == '/' }

// isDotted reports whether a target starts with ./ or ../.
func isDotted[T string | []byte](target T) bool {
	return len(target) >= 2 && string(target[:2]) == "./" || len(target) >= 3 && string(target[:3]) == "../"
}

// trimMD drops a final ".md" in any letter case.
func trimMD[T string | []byte](name T) T {
	n := len(name) - len(".md")
	if n > 0 && name[n] == '.' && name[n+1]|0x20 == 'm' && name[n+2]|0x20 == 'd' {
		return name[:n]
	}
	return name
}
