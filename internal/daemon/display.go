package daemon

import (
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/node"
)

const displayQueueLines = 16

// display prints a line for each second of the wall clock.
func (d *Daemon) display(w io.Writer) {
	// A reader that has gone, as after `fded --sim | head`, ends the daemon.
	out := newSink(w, displayQueueLines, d.stop)
	defer out.close()
	second := time.NewTicker(time.Second)
	defer second.Stop()
	for {
		select {
		case <-d.ctx.Done():
			return
		case <-second.C:
		}
		var statuses []*node.Status
		for _, n := range d.nodes {
			statuses = append(statuses, n.Status())
		}
		pace, behind := d.world.Pace()
		fmt.Fprintln(out, displayLine(statuses, d.demo.latest(), pace, behind))
	}
}

func displayLine(statuses []*node.Status, link *demoResult, pace float64, behind bool) string {
	parts := []string{fmt.Sprintf("sim %5.1f s", statuses[0].RadioTimeS)}
	for _, s := range statuses {
		parts = append(parts, plain.Text(describeNode(s)))
	}
	if link != nil {
		mode := node.HalfDuplex
		if link.fullDuplex {
			mode = node.FullDuplex
		}
		parts = append(parts, fmt.Sprintf("%s link %.1f Mbit/s, PRR %.0f%%, SNR %.0f dB", mode, link.throughputMbps, 100*link.prr, link.snrDB))
	}
	if behind {
		parts = append(parts, fmt.Sprintf("slow: %.2fx real time", pace))
	}
	return strings.Join(parts, " | ")
}

func describeNode(s *node.Status) string {
	text := fmt.Sprintf("%s %s", s.Name, s.State)
	if s.State == node.Calibrating {
		text += fmt.Sprintf(" %.0f%%", 100*s.Progress)
	}
	if s.State.Running() {
		text += fmt.Sprintf(" %s %g dBm", s.Mode, math.Round(10*s.TxPowerDBm)/10)
	}
	if s.State.Running() && s.Board != "" {
		text += fmt.Sprintf(", RF %.1f + digital %.1f = %.1f dB", s.RFSICDB, s.DigitalSICDB, s.TotalSICDB)
	}
	switch {
	case s.Reason != "":
		text += " (" + s.Reason + ")"
	case s.State.Running() && s.ModeReason != "":
		text += " (" + s.ModeReason + ")"
	case !s.State.Running() && s.Step != "":
		text += " (" + s.Step + ")"
	}
	return text
}
