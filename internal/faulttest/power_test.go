package faulttest

import (
	"bytes"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/sys"
)

// sector is the most that a disk writes whole. A page may be torn at any of its sectors.
const sector = 512

// node is a file or a folder as a disk may hold it.
type node struct {
	file *os.File // kept open, so that its inode is not reused and stays readable with no name

	versions [][]byte // the synced bytes, then each content seen since

	synced, seen map[string]*node   // a folder's entries
	unsynced     []map[string]*node // the steps from the one to the other; nil removes a name
}

// model knows what a power cut could leave of a folder. It promises no more
// than POSIX does: syncing a file does not save its name, syncing a folder saves
// neither its files' bytes nor its own name, and of what was not synced any part
// may be kept, in any order. Only a rename within a folder is whole. A file's
// traits are taken to be on the disk as soon as they are set.
//
// It does not interpret operations, but looks at what they did.
type model struct {
	f       *folder
	root    *node
	nodes   map[uint64]*node // by inode
	written map[*node]bool   // files that were opened for writing, and so may be mapped
	last    string           // the path of an operation whose effect has not been looked at
}

// newModel takes all that is in the folder now as synced.
func newModel(f *folder) *model {
	m := &model{f: f, nodes: map[uint64]*node{}, written: map[*node]bool{}}
	var adopt func(path string) *node
	adopt = func(path string) *node {
		n := m.at(path)
		if n.seen != nil {
			m.list(path)
			for name := range n.seen {
				adopt(filepath.Join(path, name))
			}
		}
		m.sync(n)
		return n
	}
	m.root = adopt(f.dir)
	clear(m.written)
	return m
}

func (m *model) close() {
	for _, n := range m.nodes {
		_ = n.file.Close()
	}
}

// at returns the node at a path, or nil. One that is new is empty on the disk.
func (m *model) at(path string) *node {
	info, err := os.Lstat(path)
	if err != nil || filepath.Base(path) == locks.Name || filepath.Base(filepath.Dir(path)) == locks.Name {
		return nil
	}
	inode := info.Sys().(*syscall.Stat_t).Ino
	if m.nodes[inode] == nil {
		n := &node{versions: [][]byte{nil}}
		n.file, err = os.Open(path)
		m.f.must(err)
		if info.IsDir() {
			n.synced, n.seen = map[string]*node{}, map[string]*node{}
		} else {
			m.written[n] = true
		}
		m.nodes[inode] = n
	}
	return m.nodes[inode]
}

func (m *model) content(n *node) []byte {
	data, err := io.ReadAll(io.NewSectionReader(n.file, 0, math.MaxInt64))
	m.f.must(err)
	return data
}

// list records what has changed in a folder as one step.
func (m *model) list(dir string) {
	n := m.at(dir)
	if n == nil {
		return
	}
	entries, err := os.ReadDir(dir)
	m.f.must(err)
	now, step := map[string]*node{}, map[string]*node{}
	for _, e := range entries {
		if child := m.at(filepath.Join(dir, e.Name())); child != nil {
			now[e.Name()] = child
			if n.seen[e.Name()] != child {
				step[e.Name()] = child
			}
		}
	}
	for name := range n.seen {
		if now[name] == nil {
			step[name] = nil
		}
	}
	n.seen = now
	if len(step) > 0 {
		n.unsynced = append(n.unsynced, step)
	}
}

func (m *model) catchUp() {
	if m.last != "" {
		m.list(filepath.Dir(m.last))
		m.last = ""
	}
}

// look records the present bytes of each file that may have changed.
func (m *model) look() {
	for n := range m.written {
		if data := m.content(n); !bytes.Equal(data, n.versions[len(n.versions)-1]) {
			n.versions = append(n.versions, data)
		}
	}
}

func (m *model) sync(n *node) {
	if n.seen != nil {
		n.synced, n.unsynced = maps.Clone(n.seen), nil
	} else {
		n.versions = [][]byte{m.content(n)}
	}
}

// before is told of each operation that is about to be carried out.
func (m *model) before(op sys.Op) {
	m.catchUp()
	switch n := m.at(op.Path); {
	case op.Verb == sys.OpOpen, op.Verb == sys.OpRename, op.Verb == sys.OpLink, op.Verb == sys.OpRemove, op.Verb == sys.OpMkdir:
		m.last = op.Path
		if n != nil && op.Verb == sys.OpOpen {
			m.written[n] = true
		}
	case n == nil:
	case op.Verb == sys.OpSyncAll:
		for _, each := range m.nodes {
			m.sync(each)
		}
	case op.Verb == sys.OpSync:
		m.sync(n)
	case op.Verb == sys.OpFlush:
		m.look()
		page := int64(os.Getpagesize())
		data := m.content(n)
		data = data[op.Offset:min((op.Offset+op.Length+page-1)/page*page, int64(len(data)))]
		for _, v := range n.versions {
			copy(v[min(op.Offset, int64(len(v))):], data)
		}
	}
}

// survival is the chance that a cut keeps an unsynced step in a folder, and an
// unsynced sector or length of a file.
type survival struct{ names, bytes float64 }

// extremes are tried at every cut, before any seeded share. The last is what a
// killed process leaves.
var extremes = []survival{{0, 0}, {1, 0}, {1, 1}}

// cuts returns what a power cut now could leave: the extremes, and so many seeded shares.
func (m *model) cuts(r *rand.Rand, seeded int) (images []tree) {
	m.catchUp()
	m.look()
	survivals := slices.Clone(extremes)
	for range seeded {
		survivals = append(survivals, survival{0.25 + 0.75*r.Float64(), 0.25 + 0.75*r.Float64()})
	}
	for _, l := range survivals {
		image := tree{}
		m.root.survive(image, "", r, l)
		images = append(images, image)
	}
	return images
}

func (n *node) survive(image tree, prefix string, r *rand.Rand, l survival) {
	entries := maps.Clone(n.synced)
	for _, step := range n.unsynced {
		if r.Float64() < l.names {
			maps.Copy(entries, step)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		switch child := entries[name]; {
		case child == nil:
		case child.seen != nil:
			image[prefix+name+"/"] = ""
			child.survive(image, prefix+name+"/", r, l)
		default:
			image[prefix+name] = string(child.survivingBytes(r, l.bytes))
			addTraits(image, prefix+name, child.file)
		}
	}
}

// survivingBytes takes the length and each sector from a version of its own, so
// a file may end early, or in zeros.
func (n *node) survivingBytes(r *rand.Rand, chance float64) []byte {
	newest := len(n.versions) - 1
	if newest == 0 {
		return n.versions[0]
	}
	pick := func() []byte {
		if r.Float64() < chance {
			return n.versions[newest]
		}
		return n.versions[int(float64(newest)*r.Float64()*math.Ceil(chance))]
	}
	length := len(pick())
	if floor := len(n.versions[0]); length > floor && r.Float64() > chance {
		length = floor + r.IntN(length-floor)
	}
	data := make([]byte, length)
	for at := 0; at < length; at += sector {
		if v := pick(); at < len(v) {
			copy(data[at:min(at+sector, length)], v[at:])
		}
	}
	return data
}
