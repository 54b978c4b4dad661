package main

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"syscall" //nolint:depguard // os gives a child's peak memory only as a syscall.Rusage
)

// peakMode has this program run another and print its peak memory. A child's
// peak starts from its parent's, so it needs a parent that holds no documents.
const peakMode = "peak"

func printPeak(argv []string) {
	cmd := exec.Command(argv[0], argv[1:]...)
	check(cmd.Run())
	peak := cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS == "linux" {
		peak *= 1024
	}
	fmt.Println(peak)
}

// memory returns a rebuild's peak memory and the size of the cache that it wrote, in MB.
func (b *bench) memory(f *folder) (peak, cache float64) {
	lines := program(f.dir, must(os.Executable()), peakMode, b.mddb, "rebuild").output()
	peak = must(strconv.ParseFloat(lines[0], 64))
	info := must(os.Stat(f.cachePath()))
	return peak / 1e6, float64(info.Size()) / 1e6
}
