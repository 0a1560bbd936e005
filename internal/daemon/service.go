package daemon

import (
	"os"
	"strings"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"
	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/daemon/config"
)

// supervise does a service's duties until the daemon has stopped. Outside
// systemd, that is only to reload at each hangup.
func (d *Daemon) supervise(hangups <-chan os.Signal, read func() (config.Config, error)) error {
	// Ready means that the API answers. A node with no device can then say so.
	d.notify(systemd.SdNotifyReady)
	reported := make(chan struct{})
	go func() {
		defer close(reported)
		d.reportToSystemd()
	}()
	for {
		select {
		case <-hangups:
			d.notify(systemd.SdNotifyReloading, systemd.SdNotifyMonotonicUsec())
			if next, err := read(); err != nil {
				d.refuseReload(err)
			} else {
				_, _ = d.Reload(next) // it logs the outcome
			}
			d.notify(systemd.SdNotifyReady)
		case <-d.ctx.Done():
			<-reported
			d.notify(systemd.SdNotifyStopping)
			return d.Wait()
		}
	}
}

func (d *Daemon) notify(states ...string) {
	if _, err := systemd.SdNotify(false, strings.Join(states, "\n")); err != nil {
		d.logs.main.Debug("systemd was not told", zap.Error(err))
	}
}

// reportToSystemd keeps `systemctl status` current, and feeds the watchdog.
func (d *Daemon) reportToSystemd() {
	if os.Getenv("NOTIFY_SOCKET") == "" {
		return
	}
	interval := time.Second
	timeout, _ := systemd.SdWatchdogEnabled(false)
	if timeout > 0 {
		interval = min(interval, timeout/4)
	}
	var pulse pulse
	for _, n := range d.nodes {
		pulse.add(n.Heartbeat)
	}
	tick := time.NewTicker(interval)
	defer tick.Stop()
	for {
		select {
		case <-d.ctx.Done():
			return
		case <-tick.C:
		}
		var nodes []string
		for _, n := range d.nodes {
			nodes = append(nodes, plain.Text(describeNode(n.Status())))
		}
		states := []string{"STATUS=" + strings.Join(nodes, " | ")}
		if timeout > 0 && pulse.beating() {
			states = append(states, systemd.SdNotifyWatchdog)
		}
		d.notify(states...)
	}
}

// pulse follows the heartbeats of several loops.
type pulse struct {
	hearts []func() uint64
	last   []uint64
}

func (p *pulse) add(heart func() uint64) {
	p.hearts, p.last = append(p.hearts, heart), append(p.last, heart())
}

// beating reports whether every loop has turned since it was last true.
func (p *pulse) beating() bool {
	now := make([]uint64, len(p.hearts))
	for i, heart := range p.hearts {
		if now[i] = heart(); now[i] == p.last[i] {
			return false
		}
	}
	p.last = now
	return true
}
