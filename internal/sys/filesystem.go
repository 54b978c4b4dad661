package sys

// Filesystem says what a filesystem is known to do. Every field is false for one
// that we do not know, such as any that FUSE or a network serves.
type Filesystem struct {
	DatesFolders   bool // a folder's times change whenever its entries do
	ReportsChanges bool // this kernel hears of every change, and tells a watcher
	SyncsWhole     bool // SyncAll makes every write durable, and reports a failure
}

// FilesystemOf describes the filesystem that holds a path.
func FilesystemOf(path string) (Filesystem, error) {
	f, err := filesystemOf(path)
	return f, pathError("statfs", path, err)
}

// SyncAll makes durable all that was written to the filesystem that holds a folder.
// The folder is opened before the writes, since only later failures are reported.
func SyncAll(folder Descriptor, path string) error {
	return do(Op{Verb: OpSyncAll, Path: path}, func() error { return pathError("syncfs", path, syncFilesystem(folder)) })
}
