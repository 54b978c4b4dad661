package main

import (
	"context"
	"errors"

	"golang.org/x/sys/unix" //nolint:depguard // a floor must share no system-call code with what it bounds

	"github.com/mddb-go/mddb/internal/parallel"
)

// eachFile calls visit for every ticket, on all cores. It knows the names, so
// it lists nothing.
func (f *folder) eachFile(visit func(dir int, name string, buf []byte) error) {
	check(parallel.Run(context.Background(), len(f.documents), 256, func(w *parallel.Work) error {
		dir, err := unix.Open(f.dir, unix.O_RDONLY|unix.O_DIRECTORY, 0)
		if err != nil {
			return err
		}
		buf := make([]byte, 4096)
		for i := range w.Items {
			if err = visit(dir, f.documents[i].key+f.suffix, buf); err != nil {
				break
			}
		}
		return errors.Join(err, unix.Close(dir))
	}))
}

func (f *folder) statAll() {
	f.eachFile(func(dir int, name string, _ []byte) error {
		var st unix.Stat_t
		return unix.Fstatat(dir, name, &st, unix.AT_SYMLINK_NOFOLLOW)
	})
}

func (f *folder) readAll() {
	f.eachFile(func(dir int, name string, buf []byte) error {
		fd, err := unix.Openat(dir, name, unix.O_RDONLY, 0)
		if err != nil {
			return err
		}
		_, err = unix.Read(fd, buf)
		return errors.Join(err, unix.Close(fd))
	})
}
