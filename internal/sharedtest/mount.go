package sharedtest

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Run runs a tool that sets a test up, and skips the test if it cannot: most take root.
func Run(tb testing.TB, command ...string) string {
	tb.Helper()
	out, err := exec.Command(command[0], command[1:]...).CombinedOutput()
	if err != nil {
		tb.Skipf("this test needs %q, which failed: %v: %s", command, err, out)
	}
	return strings.TrimSpace(string(out))
}

// Mount runs a command that mounts something on dir, which it is given last, until the test ends.
func Mount(tb testing.TB, dir string, command ...string) string {
	tb.Helper()
	Run(tb, append(command, dir)...)
	tb.Cleanup(func() { _ = exec.Command("umount", "--lazy", dir).Run() })
	return dir
}

// Disk returns a device that holds a new filesystem, made by a command that is given the image last.
func Disk(tb testing.TB, mkfs ...string) string {
	tb.Helper()
	image := filepath.Join(tb.TempDir(), "image")
	Run(tb, "truncate", "-s", "32M", image)
	Run(tb, append(mkfs, image)...)
	device := Run(tb, "losetup", "--find", "--show", image)
	tb.Cleanup(func() { _ = exec.Command("losetup", "--detach", device).Run() })
	return device
}

// ExFAT returns the root of a new exFAT volume, which FUSE serves.
func ExFAT(tb testing.TB) string {
	tb.Helper()
	return Mount(tb, tb.TempDir(), "mount.exfat-fuse", Disk(tb, "mkfs.exfat"))
}
