package processtest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/sharedtest"
)

// claimAndFinish is the recipe for a work queue. It logs a task before it finishes
// it, so a task that was begun early is logged before one that it needs.
const claimAndFinish = `
mddb=$1 me=$2
while :; do
	task=$("$mddb" filter status=todo 'empty(owner)' 'all(needs, status=done)' --sort -priority --limit 1) || exit
	if [ -z "$task" ]; then
		left=$("$mddb" filter --count status=todo 'empty(owner)') || exit
		[ "$left" = 0 ] && exit 0
		sleep 0.2
		continue
	fi
	"$mddb" set "$task" owner="$me" --if 'empty(owner)'
	case $? in 0) ;; 1) continue ;; *) exit 9 ;; esac
	echo "$task $me" >>log
	"$mddb" set "$task" status=done --if owner="$me" || exit
done`

func TestRacingProcessesDoEachReadyTaskOnceAndNoneEarly(t *testing.T) {
	tasks, workers := sharedtest.Rounds(10, 24), sharedtest.Rounds(4, 16)
	s, random, needs := newFolder(t), newRand(7), map[string][]string{}
	for i := range tasks {
		key := fmt.Sprint("t", i)
		for range min(i/4, 2) {
			needs[key] = append(needs[key], fmt.Sprint("t", random.IntN(i)))
		}
		// The last tasks are the most urgent, so only their needs hold them back.
		s.write(key+".md", fmt.Sprintf("---\nstatus: todo\nowner: []\npriority: %d\nneeds: [%s]\n---\n", i, strings.Join(needs[key], ", ")))
	}
	worker := s
	worker.script = claimAndFinish
	var running []*process
	for i := range workers {
		running = append(running, worker.start(fmt.Sprint("w", i)))
	}
	for _, p := range running {
		p.expect(exitDone)
	}

	done := map[string]bool{}
	for line := range strings.Lines(s.read("log")) {
		task, owner, _ := strings.Cut(line, " ")
		if text := s.read(task + ".md"); done[task] || !strings.Contains(text, "status: done") || !strings.Contains(text, "owner: "+owner) {
			t.Errorf("%s was done twice, or not by %s: %s", task, owner, text)
		}
		for _, need := range needs[task] {
			if !done[need] {
				t.Errorf("%s was begun before %s", task, need)
			}
		}
		done[task] = true
	}
	if len(done) != tasks {
		t.Errorf("%d of %d tasks were done", len(done), tasks)
	}
}
