package processtest

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/sharedtest"
)

var loadTime = flag.Duration("load", time.Duration(sharedtest.Rounds(1, 3))*time.Second, "how long TestLoad kills processes")

// usualWarning matches those of a recovery, and of a watcher that starts or tires of waiting.
var usualWarning = regexp.MustCompile(`completed a commit|before it changed anything|watching|polling|the watch goes on, but: timed out`)

// load keeps a crew of processes at work on one folder.
type load struct {
	shell
	started      uint64
	steps, kills map[string]int // by role
	acknowledged map[int]bool   // the ledger's n after each commit that returned
}

func (l *load) hire(role string) *process {
	l.t.Helper()
	l.started++
	if role == "watcher" {
		return l.start("watch")
	}
	return l.spawn(role, nil, rolePath, fmt.Sprint(*seed<<32+l.started))
}

// fire kills a process, which must not have ended by itself, and counts its work.
func (l *load) fire(role string, p *process) {
	l.t.Helper()
	p.kill()
	for line := range strings.Lines(p.expect(-1).stdout.String()) {
		l.steps[role]++
		if role != "writer" {
			continue
		}
		n, err := strconv.Atoi(strings.TrimSpace(line))
		must(l.t, err)
		if l.acknowledged[n] {
			l.t.Fatalf("a lost update: two commits raised the ledger to %d", n)
		}
		l.acknowledged[n] = true
	}
	for line := range strings.Lines(p.stderr.String()) {
		if !usualWarning.MatchString(line) {
			l.t.Errorf("the %s warned: %s", role, line)
		}
	}
}

func TestLoad(t *testing.T) {
	l := &load{shell: newFolder(t), steps: map[string]int{}, kills: map[string]int{}, acknowledged: map[int]bool{}}
	for i := range accounts {
		l.write(account(i)+".md", spillingDocument(0))
	}
	l.write(ledger+".md", spillingDocument(0))
	must(t, os.Mkdir(l.path("notes"), 0o755))

	// The first two are never killed, so that a slow leak has time to show.
	const survivors = 2
	roles := []string{"reader", "writer", "reader", "writer", "writer", "editor", "rebuilder", "invalidator", "watcher", "watcher"}
	crew := make([]*process, len(roles))
	for i, role := range roles {
		crew[i] = l.hire(role)
	}
	random := newRand(6)
	for end := time.Now().Add(*loadTime); time.Now().Before(end); {
		time.Sleep(time.Duration(random.Int64N(int64(80 * time.Millisecond))))
		i := survivors + random.IntN(len(crew)-survivors)
		l.fire(roles[i], crew[i])
		l.kills[roles[i]]++
		crew[i] = l.hire(roles[i])
	}

	for i, p := range crew {
		before := len(p.stdout.String())
		p.await("a step of the "+roles[i]+", which a deadlock would prevent", func() bool { return len(p.stdout.String()) > before })
	}
	if pid := strconv.Itoa(crew[0].cmd.Process.Pid); runtime.GOOS == "linux" {
		crew[0].await("sight of the reader's cache, without which no leak would show", func() bool {
			return descriptors(pid, l.dir) > 0 && mappings(pid, l.dir) > 0
		})
	}
	for i, p := range crew {
		l.fire(roles[i], p)
	}

	warm := l.filter()
	commits, err := audit(reply{Documents: warm})
	must(t, err)
	for n := range l.acknowledged {
		if n > commits {
			t.Fatalf("a lost update: commit %d returned, and the ledger has %d", n, commits)
		}
	}
	l.ok("verify")
	l.ok("invalidate")
	same(t, "cold, after the load", warm, l.filter())
	t.Logf("%v: %d commits, of which %d returned; kills %v; steps %v", *loadTime, commits, len(l.acknowledged), l.kills, l.steps)
}
