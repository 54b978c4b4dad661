package processtest

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/sharedtest"
)

// rounds is an editor whose every change is followed at once by a query.
type rounds struct {
	*editor
	db            *openDB
	count, served int            // served by the barrier, with no sweep
	kinds         map[string]int // of change
}

func newRounds(t *testing.T, stream uint64) *rounds {
	t.Helper()
	e := newEditor(t, stream)
	return &rounds{editor: e, db: e.open(""), kinds: map[string]int{}}
}

// play plays n rounds, and returns how many of them the barrier served.
func (r *rounds) play(n int) (served int) {
	r.t.Helper()
	for range n {
		kind := r.change()
		r.count, r.kinds[kind] = r.count+1, r.kinds[kind]+1
		when := fmt.Sprintf("round %d, after %s", r.count, kind)
		if r.count%20 == 0 {
			same(r.t, when+", from the command", r.want(), r.filter())
			continue
		}
		got := r.db.query(false)
		same(r.t, when, r.want(), got.Documents)
		if !got.Swept {
			served++
		}
	}
	r.served += served
	return served
}

// playUntilServed takes longer on a busy machine, where queries tire of waiting for the watcher.
func (r *rounds) playUntilServed(total int) {
	r.t.Helper()
	await(r.t, "the barrier to serve queries", func() bool {
		r.play(5)
		return r.served >= total
	})
}

func (r *rounds) log() {
	r.t.Helper()
	r.t.Logf("%d rounds; the barrier served %d of the long-lived DB's %d; %v", r.count, r.served, r.count-r.count/20, r.kinds)
}

// eachThread reads one file of /proc for each of a process's threads.
func (p *process) eachThread(name string) (texts []string) {
	p.t.Helper()
	tasks := fmt.Sprintf("/proc/%d/task/", p.cmd.Process.Pid)
	threads, err := os.ReadDir(tasks)
	must(p.t, err)
	for _, thread := range threads {
		if data, err := os.ReadFile(tasks + thread.Name() + "/" + name); err == nil {
			texts = append(texts, string(data))
		}
	}
	return texts
}

// statFields starts at the state, the third field of /proc/PID/stat.
func statFields(stat string) []string {
	return strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
}

// stop stops a watcher outside an update, since commits would have to wait for that to end.
func (s shell) stop(watcher *process) {
	s.t.Helper()
	defer s.lock()()
	watcher.signal(syscall.SIGSTOP)
	watcher.await("every thread to stop", func() bool {
		for _, stat := range watcher.eachThread("stat") {
			if statFields(stat)[0] != "T" {
				return false
			}
		}
		return true
	})
}

func TestNoStaleAnswerBesideAWatcher(t *testing.T) {
	t.Parallel()
	r := newRounds(t, 2)
	watcher := r.watch()
	r.play(sharedtest.Rounds(100, 1000))
	for r.served < sharedtest.Rounds(40, 400) {
		r.playUntilServed(r.served + 10)
	}
	r.log()

	// It has replaced its watches and its mapping many times.
	watcher.await("the watcher to hold one queue, its post, its keeper's lock and the cache", func() bool {
		pid := strconv.Itoa(watcher.cmd.Process.Pid)
		return descriptors(pid, "anon_inode:inotify") == 1 && descriptors(pid, r.dir) <= 3 && mappings(pid, r.dir) <= 1
	})
}

func TestNoStaleAnswerWhenTheWatcherStopsOrDies(t *testing.T) {
	t.Parallel()
	r := newRounds(t, 3)
	stretches := sharedtest.Rounds(1, 4)
	for range stretches {
		watcher := r.watch()
		r.playUntilServed(r.served + 40)
		r.stop(watcher)
		if served := r.play(6); served > 0 {
			t.Fatalf("a stopped watcher served %d queries", served)
		}
		watcher.signal(syscall.SIGCONT)
		r.playUntilServed(r.served + 40)

		// The kill comes in the middle of the rounds, and perhaps of an update.
		time.AfterFunc(time.Duration(r.random.Int64N(int64(20*time.Millisecond))), watcher.kill)
		r.play(20)
		watcher.expect(-1)
		if served := r.play(sharedtest.Rounds(20, 80)); served > 0 {
			t.Fatalf("a dead watcher served %d queries", served)
		}
	}
	r.play(max(sharedtest.Rounds(100, 1000)-r.count, 0))
	r.log()
	t.Logf("%d stops, %d kills", stretches, stretches)
}

// overflow fills a stopped watcher's queue, so that the kernel drops what follows.
func (s shell) overflow() (events int) {
	s.t.Helper()
	limit, err := os.ReadFile("/proc/sys/fs/inotify/max_queued_events")
	must(s.t, err)
	events, err = strconv.Atoi(strings.TrimSpace(string(limit)))
	must(s.t, err)
	if events > 1<<20 {
		s.t.Skipf("a queue of %d events is too long to fill", events)
	}
	// The kernel merges an event into an equal one just before it.
	noise := []string{"a.txt", "b.txt"}
	for _, name := range noise {
		s.write(name, "")
	}
	for i := range events {
		must(s.t, os.Chmod(s.path(noise[i%2]), 0o644))
	}
	return events + len(noise)
}

func TestNoStaleAnswerAfterAnOverflow(t *testing.T) {
	t.Parallel()
	r := newRounds(t, 4)
	watcher := r.watch()
	r.playUntilServed(10)

	// With no query to mend the cache, only the watcher's own sweep can find this.
	r.addAndHear(watcher, "heard")
	r.stop(watcher)
	events := r.overflow()
	r.put("unheard/t")
	watcher.signal(syscall.SIGCONT)
	watcher.await("a report of the lost change", func() bool { return strings.Contains(watcher.stdout.String(), "unheard/t\tadded") })
	same(t, "from the watcher's cache", r.want(), r.db.query(true).Documents)

	overflows := sharedtest.Rounds(2, 3)
	for range overflows - 1 {
		r.stop(watcher)
		r.overflow()
		for range 5 {
			r.change()
		}
		watcher.signal(syscall.SIGCONT)
		r.playUntilServed(r.served + 30)
	}
	r.log()
	t.Logf("%d overflows, each of %d events", overflows, events)
}

// addAndHear adds a document, and waits until a watcher has reported it.
func (r *rounds) addAndHear(watcher *process, key string) {
	r.t.Helper()
	r.put(key)
	watcher.await("a report of "+key, func() bool { return strings.Contains(watcher.stdout.String(), key+"\tadded") })
}

func TestSecondWatcherTakesOver(t *testing.T) {
	t.Parallel()
	for _, sig := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		t.Run(sig.String(), func(t *testing.T) {
			r := newRounds(t, uint64(sig))
			first, second := r.watch(), r.watch()
			r.playUntilServed(sharedtest.Rounds(5, 20))
			r.addAndHear(first, "seen-by-first")
			r.addAndHear(second, "seen-by-second")
			first.signal(sig)
			first.wait()
			r.playUntilServed(r.served + sharedtest.Rounds(10, 40))
			r.addAndHear(second, "seen-after")
			r.log()
		})
	}
}

func TestWatchEndsCleanlyOnASignal(t *testing.T) {
	t.Parallel()
	for _, sig := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(sig.String(), func(t *testing.T) {
			r := newRounds(t, uint64(sig))
			const signals = 4
			for i := range signals {
				watcher := r.watch()
				r.playUntilServed(r.served + 1)
				r.change()
				// The signal lands before, in or after the round for that change.
				time.Sleep(time.Duration(i) * 10 * time.Millisecond)
				watcher.signal(sig)
				watcher.expect(exitDone)
				if left := append(r.glob(".locks/cookie-*"), r.glob(".mddb-tmp-*")...); len(left) > 0 {
					t.Fatalf("it left %v", left)
				}
			}
			t.Logf("%d signals", signals)
		})
	}
}

// activity is a process's CPU ticks and, since a poll can cost less than one,
// how often its threads have run.
func (p *process) activity() string {
	p.t.Helper()
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.cmd.Process.Pid))
	must(p.t, err)
	counts := statFields(string(stat))[11:13]
	for _, status := range p.eachThread("status") {
		for line := range strings.Lines(status) {
			if strings.Contains(line, "ctxt_switches") {
				counts = append(counts, line)
			}
		}
	}
	return strings.Join(counts, " ")
}

func TestIdleWatchersUseNoCPU(t *testing.T) {
	t.Parallel()
	r := newRounds(t, 5)
	// Each hears the other's writes, which must not keep both awake.
	first, second := r.watch(), r.watch()
	r.play(10)
	const idle = 1500 * time.Millisecond
	first.await("a stretch with no tick and no wake-up", func() bool {
		before := first.activity() + second.activity()
		time.Sleep(idle)
		return before == first.activity()+second.activity()
	})
	r.playUntilServed(r.served + 1)
	t.Logf("two watchers: no tick and no wake-up in %v", idle)
}

func TestWatchersWithDifferentSettingsComeToRest(t *testing.T) {
	t.Parallel()
	s := newFolder(t)
	narrow := s
	narrow.flags = []string{"--suffix", ".md"}
	first, second := s.watch(), narrow.watch()
	s.write("b.mdx", document(2))
	s.write("a.md", document(1))
	second.await("both to report", func() bool {
		return strings.Contains(first.stdout.String(), "a\tadded") && strings.Contains(second.stdout.String(), "a\tadded")
	})
	// The first query takes the cache from the watcher that keeps it.
	same(t, "under one suffix", documents{"a": {N: 1}}, narrow.filter())
	same(t, "under all", documents{"a": {N: 1}, "b.mdx": {N: 2}}, s.filter())
	first.await("a stretch with no tick and no wake-up", func() bool {
		before := first.activity() + second.activity()
		time.Sleep(time.Second)
		return before == first.activity()+second.activity()
	})
	if told := strings.Count(second.stderr.String(), "another watcher"); told != 1 {
		t.Errorf("want one word of the other watcher from %v", second)
	}
}
