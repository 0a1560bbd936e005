package uhd

import (
	"fmt"
	"strconv"
	"strings"
)

// family is a line of USRPs that share their buffers and their habits.
type family int

const (
	otherFamily family = iota
	x300Family
	n200Family
	b200Family
)

// familyOf goes by the type= of the device arguments, or else by their product=.
func familyOf(args string) family {
	product := strings.ToUpper(argument(args, "product"))
	switch kind := argument(args, "type"); {
	case kind == "x300", product == "X300", product == "X310":
		return x300Family
	case kind == "usrp2", product == "N200", product == "N210":
		return n200Family
	case kind == "b200", strings.HasPrefix(product, "B2"):
		return b200Family
	}
	return otherFamily
}

func (f family) String() string { return [...]string{"this USRP", "an X3x0", "an N2x0", "a B2x0"}[f] }

// Buffer sizes, from UHD 4.3's source. A sample is four bytes on the wire.
const (
	wireSampleBytes = 4

	x300TxSamples = 1 << 17
	n200TxSamples = 1 << 18
	// socketSamples is what an X3x0's socket holds on 1 GbE. Other links hold more.
	socketSamples = 600_000

	usbFrameBytes, usbHeaderBytes = 8176, 16
	b200FIFOSamples               = 1 << 15 // an estimate
	// usbMemoryBytes is our share of the 16 MB that Linux gives all USB transfers.
	usbMemoryBytes = 12 << 20
	// usbSpareS is how long a pause of the host RX outlasts, beyond the lead.
	usbSpareS = 0.02
)

// buffers is how much a device and its link hold, in samples.
type buffers struct {
	tx, rx int
	// args are the device arguments to add, to get these sizes.
	args string
	// fits is false if the kernel would not give that much.
	fits bool
}

// holds reports whether a lead can work. What TX cannot take blocks the sender,
// and so waits in the RX buffer, which must keep half for the host's pauses.
func (b buffers) holds(lead int) bool { return b.fits && lead <= b.tx+b.rx/2 }

// buffersFor sizes what can be sized for a lead, and leaves what the user has set.
func (c Config) buffersFor(lead int) buffers {
	socket := countOr(c.Args, "recv_buff_size", socketSamples*wireSampleBytes) / wireSampleBytes
	switch familyOf(c.Args) {
	case x300Family:
		return buffers{tx: x300TxSamples, rx: socket, fits: true}
	case n200Family:
		return buffers{tx: n200TxSamples, rx: socket, fits: true}
	case b200Family:
		return c.usbBuffersFor(lead)
	}
	return buffers{tx: c.samples(maxLead), fits: true}
}

func (c Config) usbBuffersFor(lead int) (b buffers) {
	frames := func(key string, wanted int) int {
		if argument(c.Args, key) == "" {
			b.args += fmt.Sprintf(",%s=%d", key, wanted)
		}
		return countOr(c.Args, key, wanted)
	}
	txBytes, rxBytes := countOr(c.Args, "send_frame_size", usbFrameBytes), countOr(c.Args, "recv_frame_size", usbFrameBytes)
	txSamples, rxSamples := max((txBytes-usbHeaderBytes)/wireSampleBytes, 1), max((rxBytes-usbHeaderBytes)/wireSampleBytes, 1)

	// The rest of a block takes a whole frame, however short it is.
	perBlock := divideUp(c.BlockSamples, txSamples)
	txFrames := frames("num_send_frames", max(perBlock*(divideUp(lead, c.BlockSamples)+2), 16))
	rxFrames := frames("num_recv_frames", max(divideUp(lead+int(usbSpareS*c.SampleRateHz), rxSamples), 16))

	b.tx, b.rx = b200FIFOSamples+txFrames/perBlock*c.BlockSamples, b200FIFOSamples+rxFrames*rxSamples
	b.fits = b.args == "" || txFrames*txBytes+rxFrames*rxBytes <= usbMemoryBytes
	return b
}

// countOr reads a positive device argument. UHD takes 1e6 too.
func countOr(args, key string, fallback int) int {
	if value, err := strconv.ParseFloat(argument(args, key), 64); err == nil && value >= 1 && value < 1<<31 {
		return int(value)
	}
	return fallback
}

func divideUp(a, b int) int { return (a + b - 1) / b }
