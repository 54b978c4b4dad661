package render

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"
)

const (
	// Work that is over sooner than showAfter shows no bar.
	showAfter = 500 * time.Millisecond
	redraw    = 80 * time.Millisecond
)

// Progress is a bar on a terminal's last line. A nil one shows nothing.
type Progress struct {
	w     io.Writer
	width int

	mu    sync.Mutex
	next  time.Time
	shown bool
}

// NewProgress returns a bar for work that starts now, or nil if the screen is no terminal.
func (s Screen) NewProgress(w io.Writer) *Progress {
	if s.Width == 0 {
		return nil
	}
	return &Progress{w: w, width: s.Width, next: time.Now().Add(showAfter)}
}

// Show draws the bar, or takes it away when the work is done.
func (p *Progress) Show(done, total int) {
	if p == nil || done >= total {
		p.Clear()
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if time.Now().Before(p.next) {
		return
	}
	p.next, p.shown = time.Now().Add(redraw), true
	count := fmt.Sprintf("%d/%d", done, total)
	room := max(0, min(40, p.width-len(count)-4))
	filled := room * done / total
	fmt.Fprintf(p.w, "\r[%s%s] %s\x1b[K", strings.Repeat("#", filled), strings.Repeat(".", room-filled), count)
}

// Clear takes the bar away, so that other output can be written.
func (p *Progress) Clear() {
	if p == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.shown {
		p.shown = false
		fmt.Fprint(p.w, "\r\x1b[K")
	}
}
