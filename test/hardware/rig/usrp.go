//go:build linux

package rig

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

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
	MasterClockHz float64 // in place of the usual; 184.32e6 cannot make 20 MS/s
	TxOffsetHz    float64 // by which TX tunes away from RX
	LOErrorHz     float64 // by which the synthesisers miss, in place of their rounding
	// OffsetImageDBc, if not 0, is the IQ image under an LO offset, and adds 24 samples to the
	// loop. Turn the scene's image off, as it would stay mirrored about the centre.
	OffsetImageDBc float64
	LOUnlocked     bool
	RefUnlocked    bool
	// MaxSend and MaxRecv, if not 0, bound the samples that one call takes or gives.
	MaxSend, MaxRecv int64
}

// USRPState is what a test can see of the device.
type USRPState struct {
	Open           bool // by a program
	Opens          int
	Receiving      bool
	Transmitting   bool  // a burst is open, or samples are queued
	Ticks          int64 // the device's time
	Bursts, Stalls int
	// Underflows are the times that TX ran dry, and Overflows that the RX buffer filled.
	Underflows, Overflows int
	Abandoned             int // times that a host went away while Transmitting
	// PlayedOn is how long TX went on after the last host had gone.
	PlayedOn time.Duration
	// SentSamples counts what was transmitted, leaving out sends of all zeros.
	// PeakTxDBm is the highest mean power of one send.
	SentSamples int64
	PeakTxDBm   float64
	// PendingFaults were injected and have not yet struck.
	PendingFaults int
}

// USRP emulates one of the Personalities, as libuhd's users see it. Its gains
// are recorded, and have no effect.
type USRP struct {
	t     testing.TB
	air   sdr.Radio
	info  sdr.Info
	model *Personality
	pace  *pace
	// shared is set if another USRP waits for this one's clock.
	shared bool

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

func newUSRP(t testing.TB, air sdr.Radio, model *Personality, pace *pace, random *rand.Rand) *USRP {
	u := &USRP{t: t, air: air, info: air.Info(), model: model, pace: pace, state: USRPState{PeakTxDBm: -300}}
	u.scratch, u.random = make([]complex64, u.info.BlockSamples), random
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
	s.Transmitting, s.Ticks = u.transmitting(), u.now()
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

func (u *USRP) open(s *session, args string) error {
	switch serial := textIn(args, "serial"); {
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
		"args":         args, "name": u.model.Name, "usb": strconv.FormatBool(u.model.usb), "rx_iq_tracking": strconv.FormatBool(u.model.usb),
	}
	for key, value := range map[string]float64{
		"master_clock": u.masterClockHz(), "low": u.model.lowHz, "high": u.model.highHz,
		"rx_max_gain": u.model.rxGain.maxDB, "rx_gain_step": u.model.rxGain.stepDB,
		"tx_max_gain": u.model.txGain.maxDB, "tx_gain_step": u.model.txGain.stepDB,
	} {
		u.store(key, value)
	}
	u.rxCapacity = u.model.rxSamples
	if u.model.usb {
		u.usbFrames = int(numberIn(args, "num_send_frames", defaultUSBFrames))
		u.rxCapacity += usbFrameSamples * int64(numberIn(args, "num_recv_frames", defaultUSBFrames))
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
		u.state.PlayedOn = time.Duration(float64(max(u.txEnd-u.now(), 0)) / u.info.SampleRateHz * float64(time.Second))
		u.release()
		if u.shared {
			_ = u.air.Close()
		}
	}
}

// release parts the device from its host. What was queued still plays.
func (u *USRP) release() {
	if u.owner != nil {
		_ = u.owner.conn.Close()
	}
	u.owner, u.streaming, u.inBurst = nil, false, false
	if err := u.advance(u.txEnd - u.cursor); err != nil {
		u.t.Errorf("emulated USRP: %v", err)
	}
	u.reports, u.packetEnds, u.txEnd = nil, nil, 0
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
	masterHz := u.masterClockHz()
	value, err := strconv.ParseFloat(text, 64)
	if err != nil { // a name
		u.settings[key] = text
		return nil
	}
	switch _, what, _ := strings.Cut(key, "_"); what {
	case "rate":
		value = masterHz / max(math.Round(masterHz/value), 1)
	case "gain":
		value = min(max(math.Floor(value/u.number(key+"_step"))*u.number(key+"_step"), 0), u.number(key[:3]+"max_gain"))
	case "shift":
		stepHz := math.Ldexp(masterHz, -u.model.mixerBits)
		value = min(max(value, -masterHz/2), masterHz/2)
		if value = math.Round(value/stepHz) * stepHz; key == "tx_shift" {
			value += u.quirks.TxOffsetHz
		}
	case "lo":
		if u.streaming || u.inBurst || u.number("command_time") != 0 {
			u.t.Error("emulated USRP: tuned while streaming, or with a command time set")
		}
		value, u.retuned = min(max(value, u.model.lowHz), u.model.highHz), true
		value += cmp.Or(u.quirks.LOErrorHz, -math.Remainder(value, u.model.synthesiserStepHz))
	}
	if key == "pps" {
		u.running = false // the clock starts again
	}
	u.store(key, value)
	return nil
}

func (u *USRP) store(key string, value float64) {
	u.settings[key] = strconv.FormatFloat(value, 'f', -1, 64)
}

func (u *USRP) masterClockHz() float64 {
	return cmp.Or(u.quirks.MasterClockHz, numberIn(u.settings["args"], "master_clock_rate", u.model.masterClockHz))
}

// settleTuning starts the air at the tuned frequency, which draws a new phase.
func (u *USRP) settleTuning() error {
	if !u.retuned {
		return nil
	}
	// In UHD's signs, RX is centred on its LO less its shift, and TX on its LO plus its own.
	rxShiftHz, txShiftHz, rateHz := u.number("rx_shift"), u.number("tx_shift"), u.info.SampleRateHz
	u.rxMixer.tune(rxShiftHz, rateHz)
	u.txMixer.tune(txShiftHz, rateHz)
	if u.image = nil; u.quirks.OffsetImageDBc != 0 {
		u.image = newOffsetImage(u.quirks.OffsetImageDBc, -txShiftHz, rateHz)
	}
	at, err := u.air.Start(u.number("rx_lo") - rxShiftHz + airShift(rxShiftHz))
	if err != nil {
		return err
	}
	if !u.running {
		u.cursor, u.stallAt = 0, 0
	}
	u.origin, u.txEnd = at-sdr.Ticks(u.cursor), 0
	u.retuned, u.running = false, true
	return nil
}
