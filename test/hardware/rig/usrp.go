//go:build linux

package rig

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/fded-project/fded/pkg/sdr"
)

// FPGAMismatch is the whole message of a device whose image does not fit.
const FPGAMismatch = "Expected FPGA compatibility number 38, but got 36:\n" +
	"The FPGA image on this device does not fit this build of UHD.\n" +
	"Fetch the images with uhd_images_downloader, then write one with uhd_image_loader"

// Quirks are lasting ways in which the USRP differs from a sound one.
type Quirks struct {
	Twin          bool    // a second device answers the search
	OldFPGA       bool    // opening fails with FPGAMismatch
	MasterClockHz float64 // 0 means 200e6; 184.32e6 cannot make 20 MS/s
	TxOffsetHz    float64 // by which TX tunes away from RX
	LOUnlocked    bool
	RefUnlocked   bool
	// MaxSend and MaxRecv, if not 0, bound the samples that one call takes or gives.
	MaxSend, MaxRecv int64
}

// USRPState is what a test can see of the device.
type USRPState struct {
	Open         bool // by a program
	Opens        int
	Receiving    bool
	Transmitting bool // a burst is open, or samples are queued
	Bursts       int
	Abandoned    int // times that a host went away while Transmitting
	// SentSamples counts what was transmitted, leaving out sends of all zeros.
	// PeakTxDBm is the highest mean power of one send.
	SentSamples int64
	PeakTxDBm   float64
	// PendingFaults were injected and have not yet struck.
	PendingFaults int
}

// USRP emulates an X310 with an SBX-120, as libuhd's users see it. Its gains
// are recorded, and have no effect.
type USRP struct {
	t          testing.TB
	air        sdr.Radio
	info       sdr.Info
	beforeRecv func(samples int64)

	mu               sync.Mutex
	quirks           Quirks
	absent, linkCut  bool
	owner            *session
	settings         map[string]string
	retuned, running bool // running: the air has been started
	ppsReads         int
	state            USRPState
	cue              func() // see AfterSending
	cueAt            int64
	stream
}

func newUSRP(t testing.TB, air sdr.Radio, beforeRecv func(samples int64)) *USRP {
	u := &USRP{t: t, air: air, info: air.Info(), beforeRecv: beforeRecv, state: USRPState{PeakTxDBm: -300}}
	u.scratch = make([]complex64, u.info.BlockSamples)
	return u
}

// SetQuirks replaces the device's quirks.
func (u *USRP) SetQuirks(q Quirks) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.quirks = q
}

// Unplug removes the device: every call on it fails, and no search finds it.
func (u *USRP) Unplug() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.unplug()
}

func (u *USRP) unplug() {
	u.absent = true
	u.release()
}

// Replug brings the device back after Unplug, UnplugMidSend or CutLink, with its
// clock at 0. It must be opened afresh.
func (u *USRP) Replug() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.release()
	u.absent, u.linkCut, u.running = false, false, false
}

// State returns a snapshot.
func (u *USRP) State() USRPState {
	u.mu.Lock()
	defer u.mu.Unlock()
	s := u.state
	s.Open, s.Receiving, s.PendingFaults = u.owner != nil, u.streaming, len(u.faults)
	s.Transmitting = u.transmitting()
	return s
}

func (u *USRP) transmitting() bool { return u.inBurst || u.txEnd > u.now() }

// Setting returns what a key such as tx_gain, rx_antenna, rx_lo or clock_source holds.
func (u *USRP) Setting(key string) string {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.settings[key]
}

func (u *USRP) serials() []string {
	switch {
	case u.absent || u.linkCut:
		return nil
	case u.quirks.Twin:
		return []string{USRPSerial, "30D4E5F"}
	}
	return []string{USRPSerial}
}

func (u *USRP) open(s *session, serial string) error {
	switch {
	case u.quirks.OldFPGA:
		return errors.New(FPGAMismatch) //nolint:staticcheck // worded as UHD words it
	case serial != USRPSerial || !slices.Contains(u.serials(), serial):
		return errors.New("the device does not answer")
	}
	u.release()
	u.owner = s
	u.state.Opens++
	u.settings = map[string]string{
		"clock_source": "internal", "time_source": "internal", "rx_antenna": "TX/RX", "tx_antenna": "CAL",
		"rx_rate": "1e6", "tx_rate": "1e6",
		"command_time": "1e6", // as if left by another program
	}
	return nil
}

func (u *USRP) leave(s *session) {
	_ = s.conn.Close()
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.owner == s {
		if u.transmitting() {
			u.state.Abandoned++
		}
		u.release()
	}
}

// release parts the device from its host. What was queued still plays.
func (u *USRP) release() {
	if u.owner != nil {
		_ = u.owner.conn.Close()
	}
	u.owner, u.streaming, u.inBurst = nil, false, false
	if err := u.pass(u.txEnd - u.cursor); err != nil {
		u.t.Errorf("emulated USRP: %v", err)
	}
	u.reports, u.txEnd = nil, 0
}

func (u *USRP) get(key string) string {
	switch key {
	case "ref_locked":
		return strconv.FormatBool(!u.quirks.RefUnlocked)
	case "rx_lo_locked", "tx_lo_locked":
		return strconv.FormatBool(!u.quirks.LOUnlocked)
	case "pps": // a pulse comes between any two looks
		u.ppsReads++
		return strconv.Itoa(u.ppsReads)
	}
	if value, ok := u.settings[key]; ok {
		return value
	}
	return "0"
}

func (u *USRP) number(key string) float64 {
	value, _ := strconv.ParseFloat(u.get(key), 64)
	return value
}

// set takes the nearest value that the device can, without a word.
func (u *USRP) set(key, text string) error {
	masterHz := cmp.Or(u.quirks.MasterClockHz, 200e6)
	value, err := strconv.ParseFloat(text, 64)
	if err != nil { // a name
		u.settings[key] = text
		return nil
	}
	switch _, what, _ := strings.Cut(key, "_"); what {
	case "rate":
		value = masterHz / max(math.Round(masterHz/value), 1)
	case "gain":
		value = min(max(math.Round(2*value)/2, 0), 31.5)
	case "shift":
		stepHz := masterHz / (1 << 24)
		value = min(max(value, -masterHz/2), masterHz/2)
		if value = math.Round(value/stepHz) * stepHz; key == "tx_shift" {
			value += u.quirks.TxOffsetHz
		}
	case "lo":
		if u.streaming || u.inBurst || u.number("command_time") != 0 {
			u.t.Error("emulated USRP: tuned while streaming, or with a command time set")
		}
		value, u.retuned = min(max(value, 400e6), 4400e6), true
	}
	if key == "pps" {
		u.running = false // the clock starts again
	}
	u.settings[key] = strconv.FormatFloat(value, 'f', -1, 64)
	return nil
}

// settleTuning starts the air at the tuned frequency, which draws a new phase.
func (u *USRP) settleTuning() error {
	if !u.retuned {
		return nil
	}
	at, err := u.air.Start(u.number("rx_lo") - u.number("rx_shift"))
	if err != nil {
		return err
	}
	if !u.running {
		u.cursor, u.backlog = 0, 0
	}
	u.origin, u.txEnd = at-sdr.Ticks(u.cursor), 0
	u.retuned, u.running = false, true
	return nil
}
