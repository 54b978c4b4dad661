package sys

import "golang.org/x/sys/unix"

// Those that package unix has no name for.
const (
	zfsMagic      = 0x2fc12fc1
	bcachefsMagic = 0xca451a4e
	jfsMagic      = 0x3153464a
)

func filesystemOf(path string) (Filesystem, error) {
	var st unix.Statfs_t
	if err := unix.Statfs(path, &st); err != nil {
		return Filesystem{}, err
	}
	switch st.Type {
	case unix.EXT4_SUPER_MAGIC, unix.XFS_SUPER_MAGIC, unix.BTRFS_SUPER_MAGIC, unix.F2FS_SUPER_MAGIC, unix.TMPFS_MAGIC:
		return Filesystem{DatesFolders: true, ReportsChanges: true, SyncsWhole: true}, nil
	case unix.OVERLAYFS_SUPER_MAGIC, unix.RAMFS_MAGIC, zfsMagic, bcachefsMagic, jfsMagic:
		return Filesystem{DatesFolders: true, ReportsChanges: true}, nil
	case unix.EXFAT_SUPER_MAGIC, unix.MSDOS_SUPER_MAGIC:
		return Filesystem{ReportsChanges: true}, nil
	}
	return Filesystem{}, nil
}
