package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestTickets(t *testing.T) {
	program, dir := filepath.Join(t.TempDir(), "tickets"), t.TempDir()
	if out, err := exec.Command("go", "build", "-o", program, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for _, step := range []struct{ args, prints, fails string }{
		{args: "add theme 1 Theme"},
		{args: "add login 3 Login"},
		{args: "add rush 9 Rush", fails: "priority"},
		{args: "claim login kim"},
		{args: "claim login sam", fails: "login is taken"},
		{args: "list", prints: "login\t3\tLogin\tkim\ntheme\t1\tTheme\t\n"},
		{args: "close login Fixed."},
		{args: "list", prints: "theme\t1\tTheme\t\n"},
		{args: "claim", fails: "usage"},
	} {
		out, err := exec.Command(program, append([]string{dir}, strings.Fields(step.args)...)...).CombinedOutput()
		if step.fails == "" && (err != nil || string(out) != step.prints) {
			t.Errorf("%s: %v: %q, want %q", step.args, err, out, step.prints)
		} else if step.fails != "" && (err == nil || !strings.Contains(string(out), step.fails)) {
			t.Errorf("%s: %v: %q, want a failure with %q", step.args, err, out, step.fails)
		}
	}
	got, err := os.ReadFile(filepath.Join(dir, "login.md"))
	if want := "---\ntitle: Login\nstatus: done\npriority: 3\nowner: kim\n---\nFixed.\n"; err != nil || string(got) != want {
		t.Errorf("%v: login.md is %q, want %q", err, got, want)
	}
}
