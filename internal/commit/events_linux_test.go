package commit

import (
	"encoding/binary"
	"maps"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/mddb-go/mddb/internal/sys"
)

// Editors' watchers merge the events for a name, and believe the last.
func TestTheLastEventForADocumentSaysWhetherItIsThere(t *testing.T) {
	const arrived, left = unix.IN_MOVED_TO, unix.IN_MOVED_FROM
	for steps, want := range map[string]map[string]uint32{
		"put a.md new": {"a.md": arrived},
		"put c.md new": {"c.md": arrived},
		"rm a.md":      {"a.md": left},
		"mv a.md c.md": {"a.md": left, "c.md": arrived},
		"mv a.md t.md; mv b.md a.md; mv t.md b.md":         {"a.md": arrived, "b.md": arrived},
		"put a.md new; mv b.md c.md; put refused.md never": {"a.md": arrived, "b.md": arrived, "c.md": left},
	} {
		j := journalIn(t, files{"a.md": "A", "b.md": "B"})
		fd, err := unix.InotifyInit1(unix.IN_NONBLOCK | unix.IN_CLOEXEC)
		check(t, err)
		_, err = unix.InotifyAddWatch(fd, j.Root, unix.IN_MOVE|unix.IN_CREATE|unix.IN_DELETE|unix.IN_MODIFY|unix.IN_ATTRIB)
		check(t, err)
		err = j.commitWith(t, steps, func(_ int, op sys.Op) bool { return op.To == j.abs("refused.md") })
		if (err != nil) != strings.Contains(steps, "refused") {
			t.Fatalf("%s gave %v", steps, err)
		}

		events := make([]byte, 64<<10)
		size, err := unix.Read(fd, events)
		check(t, err)
		check(t, unix.Close(fd))
		last := map[string]uint32{}
		for events = events[:size]; len(events) > 0; {
			end := unix.SizeofInotifyEvent + binary.NativeEndian.Uint32(events[12:])
			if name := unix.ByteSliceToString(events[unix.SizeofInotifyEvent:end]); strings.HasSuffix(name, ".md") {
				last[name] = binary.NativeEndian.Uint32(events[4:])
			}
			events = events[end:]
		}
		if !maps.Equal(last, want) {
			t.Errorf("%s: the last events are %#x, want %#x", steps, last, want)
		}
	}
}
