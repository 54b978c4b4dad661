package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

const deriveDocuments = 12

// deriveScript logs each execution, and stalls on d05 if its mddb was asked to.
const deriveScript = `echo $MDDB_KEY >>runs; if [ "$MDDB_KEY" = "$STALL" ]; then echo half; touch stalled; exec sleep 60; fi; cat`

func deriveFolder(t *testing.T) string {
	dir := t.TempDir()
	for i := range deriveDocuments {
		if err := os.WriteFile(fmt.Sprintf("%s/d%02d.md", dir, i), fmt.Appendf(nil, "text %d", i), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func deriveStart(t *testing.T, dir, stall string) (*exec.Cmd, *bytes.Buffer) {
	var out bytes.Buffer
	cmd := exec.Command("mddb", "derive", "copy", "--jobs", "1", "--", "sh", "-c", deriveScript)
	cmd.Dir, cmd.Stdout, cmd.Env = dir, &out, append(os.Environ(), "STALL="+stall)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	if stall == "" {
		return cmd, &out
	}
	t.Cleanup(func() { _ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) })
	for range 6000 {
		if _, err := os.Stat(filepath.Join(dir, "stalled")); err == nil {
			return cmd, &out
		}
		time.Sleep(5 * time.Millisecond)
	}
	t.Fatal("the command never stalled")
	return nil, nil
}

func deriveFinish(t *testing.T, cmd *exec.Cmd, out *bytes.Buffer) {
	t.Helper()
	var want strings.Builder
	for i := range deriveDocuments {
		fmt.Fprintf(&want, `{"key":"d%02d","path":"d%02[1]d.md","output":"text %[1]d"}`+"\n", i)
	}
	if err := cmd.Wait(); err != nil || out.String() != want.String() {
		t.Fatalf("%v, with the output\n%s", err, out)
	}
}

// deriveCheck wants a sound store, and each document run once but for those named.
func deriveCheck(t *testing.T, dir string, twice ...string) {
	t.Helper()
	if out, err := exec.Command("mddb", "-C", dir, "verify").CombinedOutput(); err != nil {
		t.Errorf("verify: %v\n%s", err, out)
	}
	want := twice
	for i := range deriveDocuments {
		want = append(want, fmt.Sprintf("d%02d", i))
	}
	slices.Sort(want)
	runs, err := os.ReadFile(filepath.Join(dir, "runs"))
	if got := slices.Sorted(strings.FieldsSeq(string(runs))); err != nil || !slices.Equal(got, want) {
		t.Errorf("ran %v, want %v: %v", got, want, err)
	}
}

func TestDeriveProcessesComputeOnce(t *testing.T) {
	t.Parallel()
	dir := deriveFolder(t)
	first, firstOut := deriveStart(t, dir, "")
	second, secondOut := deriveStart(t, dir, "")
	deriveFinish(t, first, firstOut)
	deriveFinish(t, second, secondOut)
	deriveCheck(t, dir)
}

// The killed process's command lives on, and must not hold the claim.
func TestDeriveKilledMidwayBlocksNobody(t *testing.T) {
	t.Parallel()
	dir := deriveFolder(t)
	victim, _ := deriveStart(t, dir, "d05")
	survivor, out := deriveStart(t, dir, "")
	time.Sleep(100 * time.Millisecond) // so that the survivor is most likely waiting
	if err := victim.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	_ = victim.Wait() // it was killed
	deriveFinish(t, survivor, out)
	deriveCheck(t, dir, "d05")
}

func TestDeriveInterruptedKeepsWhatItFinished(t *testing.T) {
	t.Parallel()
	dir := deriveFolder(t)
	cmd, out := deriveStart(t, dir, "d05")
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != exitInterrupted || strings.Count(out.String(), "\n") != 5 {
		t.Fatalf("%v, with the output\n%s", err, out)
	}
	cmd, out = deriveStart(t, dir, "")
	deriveFinish(t, cmd, out)
	deriveCheck(t, dir, "d05")
}
