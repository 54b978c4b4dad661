package tx

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/graph"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// The search for what moves have missed reads every text file. So it is made once for all of a
// transaction's moves, when it is asked for its diff or its warnings, or to commit.

// mostMisses is how many lines are named. The rest are counted.
const mostMisses = 20

// remember joins a move's departures to the earlier ones of the same files.
func (tx *Tx) remember(departures []link.Departure) {
	for _, d := range departures {
		if earlier, movedBefore := tx.departures[d.From]; movedBefore {
			delete(tx.departures, d.From)
			d.From, d.OldAddress = earlier.From, earlier.OldAddress
		}
		if d.From != d.To {
			tx.departures[d.To] = d
		}
	}
	tx.isSearched = false
}

// textFile is one that may hold text. Its number is -1 unless it is a document.
type textFile struct {
	path   string
	number int
}

type miss struct {
	link.Miss
	path string
}

// searchMissed names the lines that the moves may have left broken.
func (c *call) searchMissed() error {
	if c.isSearched || len(c.departures) == 0 {
		return nil
	}
	var mu sync.Mutex
	var misses []miss
	var unread []string
	err := c.view(withLinks, sweptOnce, func(s *cache.Snapshot) error {
		documents := graph.Of(s.Table, c.Config.ID, c.around.Site).Names
		departures := slices.SortedFunc(maps.Values(c.departures), func(a, b link.Departure) int { return strings.Compare(a.From, b.From) })
		onDisk := c.around.Files(documents)
		staged := onDisk
		staged.Exists = c.exists
		search, files := link.NewSearch(staged, onDisk.Exists, filepath.Base(c.Scope.Root), departures), c.textFiles(documents)
		misses, unread = nil, nil
		return parallel.Each(c.ctx, len(files), stageChunk, func(i int) error {
			text, err := c.readText(files[i])
			found := search.In(files[i].path, files[i].number, text)
			if text == nil && files[i].number < 0 {
				if target, err := os.Readlink(c.Scope.Abs(c.stage.OnDisk(files[i].path))); err == nil && search.Strands(files[i].path, target) {
					found = []link.Miss{{Line: 1, Text: target, Sure: true}}
				}
			}
			mu.Lock()
			defer mu.Unlock()
			if err != nil {
				unread = append(unread, files[i].path+": "+err.Error())
			}
			for _, m := range found {
				misses = append(misses, miss{m, files[i].path})
			}
			return nil
		})
	})
	if err := cmp.Or(err, c.around.Err()); err != nil {
		return err
	}
	c.isSearched = true
	c.warnOfMisses(misses)
	if len(unread) > 0 {
		c.warn(fmt.Sprintf("%s not searched for what the move may have broken, such as %s", value.Counted(len(unread), "file was", "files were"), slices.Min(unread)))
	}
	return nil
}

func (c *call) textFiles(documents *link.Names) (files []textFile) {
	for i, key := range documents.Keys() {
		if key != "" {
			files = append(files, textFile{documents.Path(i), i})
		}
	}
	others := slices.Concat(c.around.Others().Keys(), c.around.Site().Settings())
	slices.Sort(others)
	for _, path := range slices.Compact(others) {
		if path != c.Config.LocalCache() && !c.Scope.Allows(path) && !c.around.Site().IsOutput(path) {
			files = append(files, textFile{path, -1})
		}
	}
	return files
}

// readText returns a file as it is staged, in UTF-8, or nothing if it holds no text. Of such a file it reads only the start.
func (c *call) readText(file textFile) ([]byte, error) {
	if staged := c.stage.Known(file.path); staged != nil && file.number >= 0 {
		text, _ := header.Decode(staged.After)
		return text, nil
	}
	f, info, err := sys.OpenRegular(c.Scope.Abs(c.stage.OnDisk(file.path)))
	if sys.Gone(err) {
		return nil, nil
	} else if err != nil {
		return nil, cmp.Or(errors.Unwrap(err), err)
	}
	defer func() { _ = f.Close() }() // nothing was written
	const sample = 8000              // as git has it
	data := make([]byte, min(info.Size(), sample))
	n, err := f.ReadAt(data, 0)
	if start, _ := header.Decode(data[:n]); file.number < 0 && bytes.IndexByte(start, 0) >= 0 {
		return nil, nil
	}
	if info.Size() > body.MaxFile {
		return nil, fmt.Errorf("it is larger than the limit of %d MiB", body.MaxFile>>20)
	} else if info.Size() > sample {
		data = make([]byte, info.Size())
		n, err = f.ReadAt(data, 0)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, cmp.Or(errors.Unwrap(err), err)
	}
	text, _ := header.Decode(data[:n])
	return text, nil
}

// rank puts the lines that are surely broken first, and those that hold a bare name last.
func (m miss) rank() int {
	if m.Sure {
		return 0
	} else if strings.Contains(m.Text, "/") {
		return 1
	}
	return 2
}

func (c *call) warnOfMisses(misses []miss) {
	slices.SortFunc(misses, func(a, b miss) int { return cmp.Or(a.rank()-b.rank(), strings.Compare(a.path, b.path), a.Line-b.Line) })
	for _, m := range misses[:min(len(misses), mostMisses)] {
		c.warn(fmt.Sprintf("%s:%d: %q was not changed, and the move may have broken it", m.path, m.Line, m.Text))
	}
	if more := misses[min(len(misses), mostMisses):]; len(more) > 0 {
		paths := make([]string, len(more))
		for i, m := range more {
			paths[i] = m.path
		}
		slices.Sort(paths)
		c.warn(fmt.Sprintf("the move may have broken %s, in %s; search for the old name", value.Counted(len(more), "more line", "more lines"), value.Some(slices.Compact(paths))))
	}
}

// lookBack is searchMissed for the calls that return no error. After a failure, Commit tries again.
func (tx *Tx) lookBack() {
	_ = tx.do(context.Background(), func(c *call) error { // one that has ended has searched, or wrote nothing
		if err := c.searchMissed(); err != nil {
			c.warn("the folder was not searched for what the move may have broken: " + err.Error())
		}
		return nil
	})
}
