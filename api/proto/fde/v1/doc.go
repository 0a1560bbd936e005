// Package fdev1 is fded's gRPC contract. Apart from this file, `buf generate`
// writes it from the .proto files beside it.
package fdev1

// The values of Status.State.
const (
	StateStarting    = "starting"
	StateCalibrating = "calibrating"
	StateAcquiring   = "acquiring"
	StateLocked      = "locked"
	StateDegraded    = "degraded"
	StateFault       = "fault"
)

// The values of Status.Mode.
const (
	ModeHalfDuplex = "hd"
	ModeFullDuplex = "fd"
)

// MCSAuto, in place of an MCS, lets the node choose one from the SNR.
const MCSAuto = "auto"

// LeaseMetadata is the key of the gRPC metadata that puts a call under a lease.
const LeaseMetadata = "fde-lease"
