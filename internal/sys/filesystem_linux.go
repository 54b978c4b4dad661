package sys

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// Watchable refuses filesystems whose files can change without this kernel
// knowing, where a watcher would vouch for a stale cache.
func Watchable(path string) error {
	var st unix.Statfs_t
	if err := unix.Statfs(path, &st); err != nil {
		return err
	}
	switch st.Type {
	case unix.NFS_SUPER_MAGIC, unix.SMB_SUPER_MAGIC, unix.SMB2_SUPER_MAGIC, unix.CIFS_SUPER_MAGIC,
		unix.FUSE_SUPER_MAGIC, unix.V9FS_MAGIC, unix.CEPH_SUPER_MAGIC, unix.AFS_SUPER_MAGIC, unix.AFS_FS_MAGIC:
		return fmt.Errorf("%s is on a network or FUSE filesystem, which does not report every change", path)
	}
	return nil
}
