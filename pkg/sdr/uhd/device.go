package uhd

import "time"

// library is the part of libuhd that finds and opens devices.
type library interface {
	// find returns the arguments of each device that matches.
	find(args string) ([]string, error)
	open(args string) (device, error)
}

// device is one open USRP, in libuhd's own terms. It makes no decisions, so
// that all of them can be tested without cgo.
type device interface {
	control
	streams
	close()
}

// control holds the calls on channel 0 of the device, which any goroutine may make.
type control interface {
	// options lists the values that a choice may take.
	options(c choice) ([]string, error)
	// choose sets a choice and reads it back.
	choose(c choice, value string) (string, error)
	setRate(d direction, hz float64) error
	rate(d direction) (hz float64, err error)
	gainRange(d direction) (minDB, maxDB float64, err error)
	setGain(d direction, db float64) (actualDB float64, err error)
	frequencyRange(d direction) (minHz, maxHz float64, err error)
	tune(d direction, centerHz, loHz float64) (tuning, error)
	// stopIQTracking keeps the receiver from correcting its IQ balance as it runs.
	stopIQTracking() error
	clearCommandTime() error
	sensorNames(d direction) ([]string, error)
	sensor(d direction, name string) (bool, error)
	// zeroTimeAtPPS sets the clock to 0 on a pulse of the time source.
	zeroTimeAtPPS() error
	now() (timeSpec, error)
}

// streams holds the calls of the sample path, which one goroutine makes.
type streams interface {
	openStreams() error
	startRx(at timeSpec) error
	stopRx() error
	recv(buf []complex64, timeout time.Duration) (packet, error)
	// startBurst and continueBurst may take fewer samples than given, or none.
	startBurst(at timeSpec, samples []complex64, timeout time.Duration) (int, error)
	continueBurst(samples []complex64, timeout time.Duration) (int, error)
	endBurst(timeout time.Duration) error
	// txReport returns the next report from the transmitter; its code is 0 if there is none.
	txReport(timeout time.Duration) (report, error)
}

// tuning is where a direction has landed. Its digital mixer makes up the difference.
type tuning struct{ centerHz, loHz float64 }

type direction int

const (
	rx direction = iota
	tx
	motherboard // for sensors only
)

func (d direction) String() string { return [...]string{"RX", "TX", "motherboard"}[d] }

// choice is a setting that takes one of a list of names.
type choice int

const (
	rxAntenna choice = iota
	txAntenna
	clockSource
	timeSource
)

func (c choice) String() string {
	return [...]string{"RX antenna", "TX antenna", "clock source", "time source"}[c]
}

// packet is the outcome of a recv.
type packet struct {
	n     int
	code  int
	timed bool
	at    timeSpec
}

// The codes of a packet. They are values, not bits.
const (
	rxOK          = 0
	rxTimeout     = 1
	rxLateCommand = 2
	rxBrokenChain = 4
	rxOverflow    = 8
	rxAlignment   = 12
	rxBadPacket   = 15
)

// report is a message from the transmitter.
type report struct {
	code  int
	timed bool
	at    timeSpec
}

// The codes of a report.
const (
	txNothing           = 0
	txBurstAck          = 1
	txUnderflow         = 2
	txSequence          = 4
	txLate              = 8
	txUnderflowInPacket = 16
	txSequenceInBurst   = 32
)
