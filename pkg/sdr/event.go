package sdr

import "fmt"

// Event is a fault in a stream that the radio has recovered from.
type Event uint8

// The stream events. Later releases may add more.
const (
	RxTimeout     Event = iota // no samples came in time
	RxLateCommand              // the start time had already passed
	RxBrokenChain              // a stream command was missing
	RxOverflow                 // the host read too slowly
	RxAlignment                // channels could not be aligned
	RxBadPacket                // a packet could not be parsed
	RxGap                      // timestamps jumped
	TxUnderflow                // the host sent too slowly
	TxSequence                 // a packet was lost on the way to the radio
	TxLate                     // samples came after their time
)

var eventNames = [...]string{
	"rx_timeout", "rx_late_command", "rx_broken_chain", "rx_overflow", "rx_alignment",
	"rx_bad_packet", "rx_gap", "tx_underflow", "tx_sequence", "tx_late",
}

// String gives the event's name in counters and metrics.
func (e Event) String() string {
	if int(e) < len(eventNames) {
		return eventNames[e]
	}
	return fmt.Sprintf("event_%d", uint8(e))
}

// AllEvents lists every event.
func AllEvents() []Event {
	all := make([]Event, len(eventNames))
	for i := range all {
		all[i] = Event(i)
	}
	return all
}

// Events is a set of events.
type Events uint32

// With returns the set with e added.
func (s Events) With(e Event) Events { return s | 1<<e }

// Has reports whether e is in the set.
func (s Events) Has(e Event) bool { return s&(1<<e) != 0 }
