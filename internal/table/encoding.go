package table

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
	"unsafe"

	"github.com/mddb-go/mddb/internal/value"
)

// A general cell and a record spell a value alike: a tag, and for some tags a size
// and that many bytes. Any value can thus be passed over without decoding it.
const (
	tagFalse = TagInline + iota
	tagTrue
	tagNumber   // a size, then the spelling
	tagList     // a size, then the items
	tagMap      // a size, then for each member its name, as text, and its value
	tagLongText // a size, then text that is too long for its tag

	// TagText plus a length is followed by that much text.
	TagText      = 16
	maxShortText = 255 - TagText
)

// appendValue spells a typed value.
func appendValue(b []byte, v *value.Value) []byte {
	switch v.Kind {
	case value.Null:
		return append(b, TagNull)
	case value.Bool:
		if v.Text == "true" {
			return append(b, tagTrue)
		}
		return append(b, tagFalse)
	case value.Number:
		return append(binary.AppendUvarint(append(b, tagNumber), uint64(len(v.Text))), v.Text...)
	case value.List:
		b, start := begin(b, tagList)
		for i := range v.Items {
			b = appendValue(b, &v.Items[i])
		}
		return end(b, start)
	case value.Map:
		b, start := begin(b, tagMap)
		for i := range v.Items {
			b = appendValue(appendText(b, v.Items[i].Name), &v.Items[i])
		}
		return end(b, start)
	default:
		return appendText(b, v.Text)
	}
}

func appendText(b []byte, text string) []byte {
	if len(text) <= maxShortText {
		return append(append(b, byte(TagText+len(text))), text...)
	}
	return append(binary.AppendUvarint(append(b, tagLongText), uint64(len(text))), text...)
}

// begin starts a list or a map, with one byte for its size, and returns where its content starts.
func begin(b []byte, tag byte) ([]byte, int) { return append(b, tag, 0), len(b) + 2 }

// end fills in the size, and moves the content if that takes more than a byte.
func end(b []byte, start int) []byte {
	if len(b)-start < 0x80 {
		b[start-1] = byte(len(b) - start)
		return b
	}
	var size [binary.MaxVarintLen64]byte
	return slices.Replace(b, start-1, start, binary.AppendUvarint(size[:0], uint64(len(b)-start))...)
}

// encoded is the bytes of one value, and nothing after it. Empty, it is absent.
// Whatever the bytes are, nothing here reads past them.
type encoded []byte

// cut splits off the first value. Where that is damaged, both results are empty.
func cut(b []byte) (first encoded, rest []byte) {
	size := sizeOf(b)
	if size == 0 {
		return nil, nil
	}
	return b[:size], b[size:]
}

// sizeOf returns the size of the first value, or 0 if that is damaged.
func sizeOf(b []byte) int {
	if len(b) == 0 {
		return 0
	}
	size := 1
	switch tag := int(b[0]); {
	case tag >= TagText:
		size += tag - TagText
	case tag < tagNumber:
	case len(b) > 1 && b[1] < 0x80:
		size += 1 + int(b[1])
	default:
		n, width := binary.Uvarint(b[1:])
		if width <= 0 || n > uint64(len(b)) {
			return 0
		}
		size += width + int(n)
	}
	if size > len(b) {
		return 0
	}
	return size
}

func (e encoded) tag() byte {
	if len(e) == 0 {
		return TagAbsent
	}
	return e[0]
}

// content returns what follows the tag and the size.
func (e encoded) content() []byte {
	if tag := e.tag(); tag >= TagText {
		return e[1:]
	} else if tag < tagNumber {
		return nil
	}
	_, width := binary.Uvarint(e[1:])
	return e[1+max(width, 0):]
}

// member finds in an encoded map what value.Value.Member finds in a decoded one.
func (e encoded) member(name string) encoded {
	// This loop is the whole of a search in lists of maps, so it makes no call for short
	// text, and leaves all that is rare to memberAnyhow.
	rest, alike := e.content(), false
	for len(rest) > 0 {
		keySize := int(rest[0]) - (TagText - 1)
		if keySize < 1 || keySize >= len(rest) {
			return e.memberAnyhow(name)
		}
		key, after := rest[1:keySize], rest[keySize:]
		size := int(after[0]) - (TagText - 1)
		if size < 1 || size > len(after) {
			size = sizeOf(after)
		}
		if size == 0 {
			return nil
		} else if string(key) == name {
			return after[:size]
		}
		rest, alike = after[size:], alike || maySpellSame(key, name) && (len(key) == len(name) || !value.IsASCII(stringOf(key)) || !value.IsASCII(name))
	}
	if alike {
		return e.memberAnyhow(name)
	}
	return nil
}

// memberAnyhow also takes long names, and those that differ in letter case.
func (e encoded) memberAnyhow(name string) (found encoded) {
	var foundName []byte
	for rest := e.content(); len(rest) > 0; {
		var key, v encoded
		key, rest = cut(rest)
		v, rest = cut(rest)
		spelled := key.content()
		if string(spelled) == name {
			return v
		}
		if maySpellSame(spelled, name) && value.SameName(string(spelled), name) && (found == nil || bytes.Compare(spelled, foundName) < 0) {
			found, foundName = v, spelled
		}
	}
	return found
}

// maySpellSame rules out, by their first letters, most names that differ in more than
// letter case. The second bytes must be ASCII too, or an accent might join the first.
func maySpellSame(a []byte, b string) bool {
	return len(a) < 2 || len(b) < 2 || a[0]|a[1]|b[0]|b[1] >= utf8.RuneSelf || a[0]|0x20 == b[0]|0x20
}

// lookup finds in encoded bytes what value.Value.Lookup finds in a decoded value. A path
// through a list yields a new list, which is appended to scratch.
func (e encoded) lookup(path string, scratch *[]byte, depth int) encoded {
	if depth > maxDepth {
		return nil
	}
	if e.tag() == tagList {
		return e.lookupInItems(path, scratch, depth)
	}
	for end := len(path); end > 0 && e.tag() == tagMap; end = strings.LastIndexByte(path[:end], '.') {
		found := e.member(path[:end])
		if found != nil && end < len(path) {
			found = found.lookup(path[end+1:], scratch, depth+1)
		}
		if found != nil {
			return found
		}
	}
	return nil
}

func (e encoded) lookupInItems(path string, scratch *[]byte, depth int) encoded {
	b, start := begin(*scratch, tagList)
	for rest := e.content(); len(rest) > 0; {
		var item encoded
		item, rest = cut(rest)
		// A list that this builds lies past b, and is moved to its end.
		*scratch = b
		if found := item.lookup(path, scratch, depth+1); found.tag() > TagNull {
			b = append(b, found...)
		}
	}
	if len(b) == start {
		*scratch = b[:start-2]
		return nil
	}
	*scratch = end(b, start)
	return (*scratch)[start-2:]
}

// maxDepth is deeper than any header, and bounds what damaged bytes can ask for.
const maxDepth = 2 * value.MaxDepth

// decode returns an absent value, or leaves items out, where the bytes are damaged.
func (d *Decoder) decode(e encoded) (v value.Value) {
	d.decodeInto(&v, d.own(e), 0)
	return v
}

// own copies bytes that another process may be writing. The value's strings are all cut from the copy.
func (d *Decoder) own(e encoded) encoded {
	text := d.hold(e)
	return unsafe.Slice(unsafe.StringData(text), len(text))
}

// stringOf copies nothing. A string that is kept must be made of bytes that Decoder.own returned.
func stringOf(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

func (d *Decoder) decodeInto(v *value.Value, e encoded, depth int) {
	v.Kind, v.Text, v.Items = value.Absent, "", nil
	switch tag := e.tag(); {
	case tag >= TagText:
		v.Kind, v.Text = value.Text, stringOf(e[1:])
	case tag == tagLongText:
		v.Kind, v.Text = value.Text, stringOf(e.content())
	case tag == TagNull:
		v.Kind = value.Null
	case tag == tagFalse || tag == tagTrue:
		v.Kind, v.Text = value.Bool, strconv.FormatBool(tag == tagTrue)
	case tag == tagNumber && value.IsNumber(stringOf(e.content())):
		v.Kind, v.Text = value.Number, stringOf(e.content())
	case tag == tagList && depth < maxDepth:
		v.Kind, v.Items = value.List, d.decodeItems(e, 0, depth)
	case tag == tagMap && depth < maxDepth:
		v.Kind, v.Items = value.Map, d.decodeItems(e, 0, depth)
	}
}

// decodeItems returns a list's items or a map's members, with spare capacity for more of them.
func (d *Decoder) decodeItems(e encoded, more, depth int) []value.Value {
	isMap, n := e.tag() == tagMap, 0
	for rest := e.content(); len(rest) > 0; n++ {
		_, rest = cut(rest)
	}
	if isMap {
		n /= 2
	}
	items, rest := d.list(n + more)[:n], e.content()
	for i := range items {
		var name, item encoded
		if isMap {
			name, rest = cut(rest)
		}
		item, rest = cut(rest)
		items[i].Name = stringOf(name.content())
		d.decodeInto(&items[i], item, depth+1)
	}
	return items
}
