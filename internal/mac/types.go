// Package mac shares the air between nodes. One node beacons a slot grid; the
// others follow it. The package decides what to send and when, and keeps link
// statistics. It touches no samples, and its only clock is the radio's.
package mac

import (
	"errors"
	"time"

	"github.com/fded-project/fded/pkg/phy"
)

// Address names a node on the air. 0 and 65535 are reserved.
type Address uint16

const everyone Address = 0xffff

// Valid reports whether a node may have this address.
func (a Address) Valid() bool { return a != 0 && a != everyone }

// Limits of a link.
const (
	MaxPayloadBytes = phy.MaxLength - phy.FCSLength - headerBytes
	MaxNameBytes    = 16  // a longer name is cut on the air
	MaxPeers        = 250 // also the most users in a schedule

	// DefaultSlot is that at 20 MS/s. At a lower rate it has as many samples.
	DefaultSlot = 2420 * time.Microsecond
	MinSlot     = time.Millisecond
	MaxSlot     = 20 * time.Millisecond
)

// Errors that callers tell apart with errors.Is.
var (
	ErrInvalid     = errors.New("invalid request")
	ErrTooLarge    = errors.New("payload too large")
	ErrUnknownPeer = errors.New("unknown peer")
	ErrTooLate     = errors.New("start time has passed or is too near")
)

// Rate is a fixed MCS, or for each peer the one that delivers the most.
type Rate struct {
	Fixed bool
	MCS   phy.MCS
}

// Schedule is a base station's TDMA plan. The zero value asks for the automatic
// one, in which the slots go to the nodes that have data.
type Schedule struct {
	Users []User
	Pairs []UplinkDownlink
}

// User gets two slots: downlink, then uplink. With FullDuplex, both directions
// use both slots while the user and the base station are in full duplex.
type User struct {
	Address    Address
	FullDuplex bool
}

// UplinkDownlink gets two slots: from Uplink to the base station, then from the
// base station to Downlink. A full-duplex base station runs both in both.
type UplinkDownlink struct {
	Uplink, Downlink Address
}

// Traffic is one run of the built-in source. It fills whatever the user's own
// payloads leave of the slots, and replaces any earlier run.
type Traffic struct {
	Run   uint32 // not 0; receivers count frames under it
	Flows []Flow
	// StartGridS is when to begin, on the leader's clock (Stats.GridTimeS), so
	// that several nodes begin together. The run begins with the first whole
	// superframe after it. 0 begins with the first one after Notice.
	StartGridS float64
	// DurationS is rounded up to whole superframes. 0 sets no limit.
	DurationS float64
}

// Flow is a run's frames to one peer.
type Flow struct {
	To           Address
	Rate         Rate
	PayloadBytes int
	Frames       int // 0 sets no limit
}

// TrafficReport is what one node knows of a run.
type TrafficReport struct {
	Run  uint32
	Done bool // nothing more will be sent, and the receivers have decoded what was
	// The run's span on the leader's clock: from its first slot to the end of its
	// last frame, or of its duration. Both are 0 if this node did not start the run.
	StartGridS, EndGridS float64
	Sent                 []FlowSent
	Received             []FlowReceived
}

// FlowSent counts a run's frames to one peer.
type FlowSent struct {
	To     Address
	Frames uint64
}

// FlowReceived counts a run's good frames from one peer.
type FlowReceived struct {
	From                 Address
	Frames, PayloadBytes uint64
	SNRDB, EVMDB         float64 // means over the frames
}

// Stats describe a node's links at one moment.
type Stats struct {
	Address     Address
	Leader      Address // whose grid this node uses; its own while it hears no other
	Member      bool    // the grid has slots for this node and at least one other
	GridTimeS   float64
	SuperframeS float64
	SlotS       float64
	Schedule    Schedule // the one set on this node, if any
	Rate        Rate
	TrafficRun  uint32 // the run now sending or waiting to, or 0

	OwnEchoes     uint64 // this node's own frames, decoded and dropped
	ForeignFrames uint64 // good frames that were not ours, or for another node
	ReceiveDrops  uint64 // payloads dropped because nobody read them
	// Of the network interface: packets from the air that it did not take, and its own with nowhere to go.
	InterfaceDrops, NoPeerDrops uint64

	Peers     []PeerStats
	Strangers []Stranger
}

// Stranger is a node that was heard lately, and whose frames are of another version.
type Stranger struct {
	Address Address
	Name    string // untrusted text; empty until one of its hellos is heard
	Version uint8
	AgeS    float64
}

// PeerStats describe the link with one peer. Receive figures cover the last two
// seconds of radio time.
type PeerStats struct {
	Address    Address
	Name       string // as the peer sent it: untrusted text
	Heard      bool   // recently enough to hold its slots
	FullDuplex bool   // both ends are in full duplex

	// Of the frames from the peer; AgeS is the time since the last one, or -1.
	SNRDB, EVMDB, CarrierOffsetHz, AgeS float64
	// QuietSNRDB is that of its hellos alone, which come while this node is silent; 0 if there were none.
	QuietSNRDB float64
	// PRR comes from sequence gaps: in data frames if any were sent, and otherwise in
	// beacons. It falls to 0 as the peer stays silent. DataAgeS is the time
	// since the last data frame, or -1.
	PRR, ThroughputMbps, DataAgeS float64

	MCS phy.MCS // for frames to the peer
	// What the peer reports of our frames, and the age of that, or -1.
	RemoteSNRDB, RemoteAgeS float64

	SentFrames, ReceivedFrames, LostFrames uint64 // data frames, in all

	Delivery
}

// Delivery is the Client's account of the packets to one peer.
type Delivery struct {
	QueuedFrames int // packets not yet acknowledged
	// Over the last two seconds: payload acknowledged, and the mean wait before a first sending.
	DeliveredMbps, QueueDelayS float64
	DeliveredPackets           uint64
	Retransmissions            uint64 // frames that carried data for a second time
	Drops                      Drops
}

// Drops count, by cause, the packets that were given up.
type Drops struct {
	QueueFull     uint64 // no room in the queue
	Congestion    uint64 // dropped early, to slow a sender that keeps the queue long
	Expired       uint64 // not acknowledged in time
	PeerRestarted uint64 // on their way when the peer restarted, so they may have arrived
}
