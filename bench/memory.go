package main

import (
	"fmt"
	"log"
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
	if err := cmd.Run(); err != nil {
		log.Fatal(err)
	}
	peak := cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS == "linux" {
		peak *= 1024
	}
	fmt.Println(peak)
}

// memory returns a rebuild's peak memory and the size of the cache that it wrote, in MB.
func (b *bench) memory(f *folder) (peak, cache float64, err error) {
	self, err := os.Executable()
	if err != nil {
		return 0, 0, err
	}
	lines, err := program(f.dir, self, peakMode, b.mddb, "rebuild").output()
	if err != nil {
		return 0, 0, err
	}
	peak, err = strconv.ParseFloat(lines[0], 64)
	if err != nil {
		return 0, 0, err
	}
	info, err := os.Stat(f.cachePath())
	if err != nil {
		return 0, 0, err
	}
	return peak / 1e6, float64(info.Size()) / 1e6, nil
}
