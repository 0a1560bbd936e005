package uhd

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"
)

const (
	lockPoll     = 2 * time.Millisecond
	sensorPeriod = time.Second
)

// lock is a sensor that says whether an oscillator is locked.
type lock struct {
	key    string // as users see it
	on     direction
	name   string
	remedy string // "" if the radio can start without it
}

// findLocks lists the device's locks that mean something under cfg. Only listed
// sensors are read, as libuhd 4.3 can crash after a failed read.
func findLocks(dev control, cfg Config) ([]lock, error) {
	const loRemedy = "check the clock source, and that the daughterboard covers this frequency"
	var candidates []lock
	// On its own clock a B210 reads false here, and is well.
	if isExternal(cmp.Or(cfg.ClockSource, argument(cfg.Args, "clock_source"))) {
		candidates = append(candidates, lock{"ref_locked", motherboard, "ref_locked", "check the 10 MHz reference"})
	}
	if cfg.ClockSource == "gpsdo" || cfg.TimeSource == "gpsdo" {
		candidates = append(candidates, lock{"gps_locked", motherboard, "gps_locked", ""})
	}
	candidates = append(candidates, lock{"rx_lo_locked", rx, "lo_locked", loRemedy}, lock{"tx_lo_locked", tx, "lo_locked", loRemedy})

	var locks []lock
	for _, l := range candidates {
		names, err := dev.sensorNames(l.on)
		if err != nil {
			return nil, err
		}
		if slices.Contains(names, l.name) {
			locks = append(locks, l)
		}
	}
	return locks, nil
}

// monitor holds the last reading of each lock. While the radio runs it reads on
// a goroutine of its own, as a read may take longer than TX can wait.
type monitor struct {
	mu     sync.Mutex
	values map[string]bool

	quit, done chan struct{}
}

func (m *monitor) snapshot() map[string]bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return maps.Clone(m.values)
}

func (m *monitor) read(dev control, l lock) (bool, error) {
	locked, err := dev.sensor(l.on, l.name)
	m.mu.Lock()
	defer m.mu.Unlock()
	m.values[l.key] = locked && err == nil
	return locked, err
}

// await returns once every lock that the radio needs holds.
func (m *monitor) await(dev control, locks []lock, patience time.Duration) error {
	for _, l := range locks {
		for deadline := time.Now().Add(patience); ; time.Sleep(lockPoll) {
			locked, err := m.read(dev, l)
			if err != nil {
				return fmt.Errorf("reading %s: %w", l.key, err)
			}
			if locked || l.remedy == "" {
				break
			}
			if time.Now().After(deadline) {
				return fmt.Errorf("the USRP's %s is still false after %v: %s", l.key, patience, l.remedy)
			}
		}
	}
	return nil
}

func (m *monitor) start(dev control, locks []lock, period time.Duration) {
	m.quit, m.done = make(chan struct{}), make(chan struct{})
	go func() {
		defer close(m.done)
		ticker := time.NewTicker(period)
		defer ticker.Stop()
		for {
			select {
			case <-m.quit:
				return
			case <-ticker.C:
			}
			for _, l := range locks {
				if _, err := m.read(dev, l); err != nil {
					break // the sample path reports a lost device
				}
			}
		}
	}()
}

func (m *monitor) stop() {
	close(m.quit)
	<-m.done
}
