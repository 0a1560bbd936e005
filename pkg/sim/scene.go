// Package sim simulates radios, canceller boards and the air between them,
// sample by sample, behind the interfaces of packages sdr and canceller.
// docs/simulator.md gives the model and every scene key.
package sim

// Scene describes a world. In it and in its parts, a nil pointer stands for an
// omitted key, which takes its default.
type Scene struct {
	Version     int         `toml:"version"` // of the file format; 0 means 1
	Seed        int64       `toml:"seed"`
	CenterHz    float64     `toml:"center_hz"`    // 0 means 900 MHz
	BandwidthHz float64     `toml:"bandwidth_hz"` // the sample rate; 0 means 20 MHz
	Nodes       []NodeSpec  `toml:"node"`
	Links       []Link      `toml:"link"`
	Events      []Event     `toml:"event"`
	Propagation Propagation `toml:"propagation"`
}

// NoBoard is the board of a half-duplex node, which has no canceller.
const NoBoard = "none"

// NodeSpec describes one node. Its self-interference channel is the sum of its
// paths and its antenna.
type NodeSpec struct {
	Name       string   `toml:"name"`
	Board      string   `toml:"board"`        // a profile's name or file, or NoBoard; "" means pcb
	TxPowerDBm *float64 `toml:"tx_power_dbm"` // what the node's daemon should aim for
	NoiseDBm   *float64 `toml:"noise_dbm"`

	Paths       []Path   `toml:"path"`
	AntennaFile string   `toml:"antenna"`
	Param       string   `toml:"param"`
	Antenna     *Antenna `toml:"-"` // read from AntennaFile when nil
	// Reflection is a synthetic antenna's S11, in place of a measured one.
	Reflection []Path     `toml:"reflection"`
	Circulator Circulator `toml:"circulator"`
	Tuner      bool       `toml:"tuner"`

	TapErrors []TapError `toml:"tap_error"`
	PositionM []float64  `toml:"position_m"` // x and y, or empty
	Radio     RadioSpec  `toml:"radio"`
	Drift     Drift      `toml:"drift"`
	Tones     []Tone     `toml:"tone"`
}

// Path is one echo. Its phase is the one at 900 MHz.
type Path struct {
	GainDB   float64 `toml:"gain_db"`
	DelayNS  float64 `toml:"delay_ns"`
	PhaseDeg float64 `toml:"phase_deg"`

	// A node's own paths may move: the phase gains
	// 2π DopplerHz t + SwayDeg sin(2π SwayHz t) after t simulated seconds.
	DopplerHz float64 `toml:"doppler_hz"`
	SwayDeg   float64 `toml:"sway_deg"`
	SwayHz    float64 `toml:"sway_hz"`
}

// Tone is a carrier at a receiver's input: a spur or a neighbour. With OnMS and
// EveryMS it comes in bursts, timed from the start of the world.
type Tone struct {
	PowerDBm float64 `toml:"power_dbm"`
	OffsetHz float64 `toml:"offset_hz"` // from the centre
	Hop      bool    `toml:"hop"`       // each burst is at a drawn offset, within 8 MHz of OffsetHz
	OnMS     float64 `toml:"on_ms"`
	EveryMS  float64 `toml:"every_ms"`
}

// Circulator joins the transmitter and the receiver to one antenna.
type Circulator struct {
	IsolationDB *float64 `toml:"isolation_db"`
	LeakDelayNS *float64 `toml:"leak_delay_ns"`
	LossDB      *float64 `toml:"loss_db"`  // to the antenna and back
	DelayNS     *float64 `toml:"delay_ns"` // to the antenna and back
}

// TapError is how one tap differs from its board's model.
type TapError struct {
	GainDB           float64  `toml:"gain_db"`
	GainRippleDB     float64  `toml:"gain_ripple_db"`
	AttScale         *float64 `toml:"att_scale"`
	PhaseDeg         float64  `toml:"phase_deg"`
	PhaseBowDeg      float64  `toml:"phase_bow_deg"`
	AttPhaseDegPerDB float64  `toml:"att_phase_deg_per_db"`
	TankPF           float64  `toml:"tank_pf"`
	CouplingPF       float64  `toml:"coupling_pf"`
	DelayNS          float64  `toml:"delay_ns"`

	// A part with a return loss reflects, and so loads the others.
	AttReturnLossDB      *float64 `toml:"att_return_loss_db"`
	AttReflectionDeg     float64  `toml:"att_reflection_deg"`
	ShifterReturnLossDB  *float64 `toml:"shifter_return_loss_db"`
	ShifterReflectionDeg float64  `toml:"shifter_reflection_deg"`
}

// RadioSpec holds a radio's impairments.
type RadioSpec struct {
	ImageDBc        *float64 `toml:"image_dbc"`
	LeakDBc         *float64 `toml:"leak_dbc"`
	DistortionDBc   *float64 `toml:"distortion_dbc"`
	DistortionAtDBm *float64 `toml:"distortion_at_dbm"`
	TxNoiseDBc      *float64 `toml:"tx_noise_dbc"`
	DroopDB         *float64 `toml:"droop_db"`
	ClipDBm         *float64 `toml:"clip_dbm"`
	ADCBits         *int     `toml:"adc_bits"`
	// LeadMS is how far sends must run ahead of receives. It is rounded up to whole blocks.
	LeadMS *float64 `toml:"lead_ms"`

	// These impairments are off when omitted.
	TxNoiseDBm    *float64 `toml:"tx_noise_dbm"` // does not fall with the samples' scale
	LeakDBm       *float64 `toml:"leak_dbm"`     // nor does this
	WarmDB        float64  `toml:"warm_db"`      // the amplifier's gain once warm at 10 dBm
	WarmMS        *float64 `toml:"warm_ms"`
	PhaseNoiseDeg float64  `toml:"phase_noise_deg"` // rms
	PhaseNoiseHz  *float64 `toml:"phase_noise_hz"`  // its corner
	RxIIP3DBm     *float64 `toml:"rx_iip3_dbm"`
	RxImageDBc    *float64 `toml:"rx_image_dbc"`

	// The rest are drawn from the scene's seed when omitted.
	DelaySamples *float64 `toml:"delay_samples"`
	PhaseDeg     *float64 `toml:"phase_deg"` // drawn anew at every start and stream event
	DCDBm        *float64 `toml:"dc_dbm"`
	CarrierPPM   *float64 `toml:"carrier_ppm"`
	ClockPPM     *float64 `toml:"clock_ppm"`
}

// Drift gives the largest excursions of the slow swing of each path, the
// antenna and each tap.
type Drift struct {
	PathDB   float64  `toml:"path_db"`
	PathDeg  float64  `toml:"path_deg"`
	BoardDB  float64  `toml:"board_db"`
	BoardDeg float64  `toml:"board_deg"`
	PeriodS  *float64 `toml:"period_s"`
}

// Link couples two nodes, alike in both directions.
type Link struct {
	Between []string `toml:"between"`
	// LossDB is from antenna to antenna. When nil, the nodes' positions give it.
	LossDB      *float64 `toml:"loss_db"`
	LineOfSight *bool    `toml:"line_of_sight"` // nil means as in the scene's Propagation
	Paths       []Path   `toml:"path"`          // multipath; only the ratios of the gains count
}

// Propagation is the path loss between nodes that have positions: that of free
// space at 1 m, plus 10*exponent*log10(metres), plus a wall without line of sight.
type Propagation struct {
	LineOfSight  *bool    `toml:"line_of_sight"`
	Exponent     *float64 `toml:"exponent"`
	NLOSExponent *float64 `toml:"nlos_exponent"`
	NLOSLossDB   *float64 `toml:"nlos_loss_db"`
}

// Event changes a node at a set time. Each list that is not nil replaces the node's own.
type Event struct {
	AtS    float64 `toml:"at_s"`    // after the node first locks
	EveryS float64 `toml:"every_s"` // 0 means once
	Node   string  `toml:"node"`    // may be omitted in a scene of one node

	Paths      []Path     `toml:"path"`
	Reflection []Path     `toml:"reflection"`
	TapErrors  []TapError `toml:"tap_error"`
	PositionM  []float64  `toml:"position_m"`
	Tones      []Tone     `toml:"tone"`

	// Fault is one of the constants below, or the name of an sdr.Event.
	Fault string `toml:"fault"`
	// ForS is how long a device is gone (0 means 1 s), or how much of a stream is lost (0 means 1 ms).
	ForS float64 `toml:"for_s"`
}

// The faults of a device.
const (
	RadioGone     = "radio_gone"      // the radio stops, and cannot be started for a time
	BoardGone     = "board_gone"      // writes to the board fail for a time
	BoardMidWrite = "board_mid_write" // the next write fails halfway; ForS of absence follows, if set
)
