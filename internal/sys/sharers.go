package sys

import (
	"io/fs"
	"os"
	"path/filepath"
)

// Sharers are those, beside its owner, who may write in a folder: its group, or
// everyone. A file that holds documents' content may be opened to them in spite
// of the umask, but only if they can read those documents anyway.
type Sharers struct {
	root    string
	gid     uint32
	read    fs.FileMode     // the bits that let all of them read
	entered map[string]bool // subfolders known to be open to them
}

// SharersOf returns nil for a folder that has none.
func SharersOf(root string) *Sharers {
	info, err := os.Stat(root)
	if err != nil || info.Mode()&0o022 == 0 {
		return nil
	}
	s := &Sharers{root: root, gid: Native(info).Gid, read: 0o040, entered: map[string]bool{".": true}}
	if info.Mode()&0o002 != 0 {
		s.read = 0o044
	}
	return s
}

// CanRead reports whether a file's own mode lets all the sharers read it.
func (s *Sharers) CanRead(info fs.FileInfo) bool {
	need := s.read
	if Native(info).Gid != s.gid {
		need = 0o044
	}
	if info.IsDir() {
		need |= need >> 2
	}
	return info.Mode()&need == need
}

// CanReach is CanRead for a path under the folder, and each subfolder on the way.
func (s *Sharers) CanReach(rel string) bool {
	if s.entered[rel] {
		return true
	}
	info, err := os.Lstat(filepath.Join(s.root, rel))
	if err != nil || !s.CanRead(info) || !s.CanReach(filepath.Dir(rel)) {
		return false
	}
	if info.IsDir() {
		s.entered[rel] = true
	}
	return true
}

// Unmasked reports whether a new file's mode shows that the umask withholds
// nothing that the sharers need.
func (s *Sharers) Unmasked(info fs.FileInfo) bool { return info.Mode()&s.read == s.read }

// Admit lets the sharers read a file of this user's, as far as the system allows.
func (s *Sharers) Admit(f *os.File) {
	info, err := f.Stat()
	if err == nil && (s.read&0o004 != 0 || f.Chown(-1, int(s.gid)) == nil) {
		_ = f.Chmod(info.Mode() | s.read)
	}
}
