package cliutil

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"
)

// Progress shows how far a long job has come, on standard error: one line
// redrawn on a terminal, a line every two seconds elsewhere.
type Progress struct {
	w        io.Writer
	terminal bool
	drawn    bool
	last     time.Time
}

// NewProgress starts a display. A job that ends at once prints nothing.
func NewProgress(cmd *cobra.Command) *Progress {
	p := &Progress{w: cmd.ErrOrStderr(), last: time.Now()}
	if f, ok := p.w.(*os.File); ok {
		info, err := f.Stat()
		p.terminal = err == nil && info.Mode()&os.ModeCharDevice != 0
	}
	return p
}

// Update reports the current step and the fraction done, from 0 to 1.
func (p *Progress) Update(step string, fraction float64) {
	interval, format := 2*time.Second, "%3.0f%% %s\n"
	if p.terminal {
		interval, format = 100*time.Millisecond, "\r\x1b[K%3.0f%% %s"
	}
	if time.Since(p.last) < interval {
		return
	}
	p.last, p.drawn = time.Now(), true
	_, _ = fmt.Fprintf(p.w, format, 100*fraction, step)
}

// Done clears the line from a terminal.
func (p *Progress) Done() {
	if p.terminal && p.drawn {
		_, _ = fmt.Fprint(p.w, "\r\x1b[K")
		p.drawn = false
	}
}
