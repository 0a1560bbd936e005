package metrics

import (
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

var (
	states = []string{"starting", "calibrating", "acquiring", "locked", "degraded", "fault"}
	modes  = []string{"hd", "fd"}
)

func (s scrape) identity(n *fdev1.Status) {
	s.with("name", n.GetName()).with("version", n.GetVersion()).with("radio", n.GetRadio()).
		with("board", n.GetBoard()).with("board_id", n.GetBoardId()).
		info("info", "The node, its devices and the daemon's version.")
	s.flag("simulated", "1 if the radio and board are simulated.", n.GetSimulated())
}

func (s scrape) state(n *fdev1.Status) {
	s.oneOf("state", "1 for the state of the RF loop, 0 for the others.", "state", n.GetState(), states...)
	s.phrase("state_reason_info", "Why the node is degraded or at fault.", "reason", n.GetReason())
	s.phrase("step_info", "What it is doing on the way to a lock.", "step", n.GetStep())
	if n.GetState() == "calibrating" || n.GetProgress() > 0 {
		s.gauge("progress_ratio", "Progress of the calibration or tuner search under way.", n.GetProgress())
	}
	s.oneOf("mode", "1 for the mode in force, 0 for the other.", "mode", n.GetMode(), modes...)
	s.oneOf("wanted_mode", "1 for the mode asked for, 0 for the other.", "mode", n.GetWantedMode(), modes...)
	s.phrase("mode_reason_info", "Why the mode is not the one asked for.", "reason", n.GetModeReason())
	s.sample(prometheus.CounterValue, "radio_time_seconds_total", "Time on the radio's clock.", n.GetRadioTimeS())
}

func (s scrape) power(n *fdev1.Status) {
	limits := n.GetLimits()
	s.gauge("center_hertz", "The centre of the channel.", n.GetCenterHz())
	s.measured("bandwidth_hertz", "The width of the channel, and the sample rate.", n.GetBandwidthHz())
	s.flag("tx_on", "1 if the transmitter may send at this moment.", n.GetTxOn())
	s.flag("tx_allowed", "1 if the config lets the node transmit.", limits.GetTxAllowed())
	if limits.GetTxAllowed() {
		if n.GetTxOn() || n.GetDelaySamples() != 0 { // otherwise it may never have sent
			s.gauge("tx_power_dbm", "The power in force, or that of the last transmission.", n.GetTxPowerDbm())
		}
		s.gauge("wanted_tx_power_dbm", "The power asked for.", n.GetWantedTxPowerDbm())
		s.gauge("limit_tx_power_dbm", "The ceiling on TX power.", limits.GetMaxTxPowerDbm())
		s.gauge("limit_low_hertz", "The lower edge of the allowed band.", limits.GetLowHz())
		s.gauge("limit_high_hertz", "The upper edge of the allowed band.", limits.GetHighHz())
	}
	s.gauge("limit_rx_peak_dbm", "The receiver's input limit.", limits.GetRxPeakDbm())
	s.measured("rx_peak_dbm", "The highest sample received in the last cycle.", n.GetRxPeakDbm())
	s.measured("noise_floor_dbm", "The receiver's noise with the transmitter off.", n.GetNoiseFloorDbm())
	s.flag("power_referenced", "0 if the radio has no power reference, so that every dBm figure is in dBFS.", n.GetPowerReferenced())
}

func (s scrape) cancellation(n *fdev1.Status) {
	s.measured("isolation_db", "Loss from TX to RX through the antenna alone.", n.GetIsolationDb())
	s.measured("rf_sic_db", "Cancellation at the receiver's input, isolation included.", n.GetRfSicDb())
	if n.GetTotalSicDb() != 0 { // the other two may truly be 0
		s.gauge("digital_sic_db", "What digital cancellation adds.", n.GetDigitalSicDb())
		s.gauge("total_sic_db", "TX power less the power left after digital cancellation.", n.GetTotalSicDb())
		s.gauge("noise_rise_db", "The power left after digital cancellation, over the noise floor.", n.GetNoiseRiseDb())
	}
	if n.GetBandwidthHz() > 0 {
		s.measured("echo_delay_seconds", "From the transmitter to its echo.", float64(n.GetDelaySamples())/n.GetBandwidthHz())
	}
}

func (s scrape) surroundings(n *fdev1.Status) {
	if n.GetMovingEchoDb() != 0 {
		s.gauge("moving_echo_db", "The part of the echo that moves, against the transmitter's power.", n.GetMovingEchoDb())
		s.gauge("moving_echo_hertz", "How fast that part turns.", n.GetMovingEchoHz())
	}
	s.phrase("limited_by_info", "What limits cancellation.", "cause", n.GetLimitedBy())
	if other := n.GetInterferer(); other != nil {
		s.gauge("interferer_offset_hertz", "Someone else's signal: its distance from the centre.", other.GetOffsetHz())
		s.gauge("interferer_power_dbm", "Its power at the receiver, while it is on.", other.GetPowerDbm())
		s.gauge("interferer_time_ratio", "The share of the time that it is on.", other.GetShare())
		s.flag("interferer_hopping", "1 if its frequency keeps changing.", other.GetHopping())
	}
}

func (s scrape) settings(n *fdev1.Status) {
	s.flag("tx_enabled", "0 while an operator has the transmitter off.", n.GetTxEnabled())
	for _, setting := range n.GetOverrides() {
		s.with("setting", setting).info("override_info", "A setting in which an operator has overridden the config.")
	}
	s.flag("overrides_saved", "1 if an operator's settings survive a restart.", n.GetOverridesSaved())
	s.phrase("overrides_note_info", "Which stored settings could not be restored.", "note", n.GetOverridesNote())
	s.flag("leased", "1 while a run holds a lease on the node.", n.GetLeased())
	s.flag("save_failing", "1 while the state folder cannot be written.", n.GetSaveError() != "")
	s.phrase("save_error_info", "Why it cannot.", "error", n.GetSaveError())
}

func (s scrape) board(n *fdev1.Status) {
	for i, tap := range n.GetTaps() {
		codes := map[string]int32{"att": tap.GetAtt(), "phase": tap.GetPhase(), "cf": tap.GetCf(), "cq": tap.GetCq()}
		for register, code := range codes {
			s.with("tap", strconv.Itoa(i)).with("register", register).gauge("tap_code", "The code in a register of the board.", float64(code))
		}
	}
	for i, gainDB := range n.GetTapGainDb() {
		s.with("tap", strconv.Itoa(i)).gauge("tap_gain_db", "A tap's measured gain over its model.", gainDB)
	}
	for i, code := range n.GetTuner() {
		s.with("capacitor", strconv.Itoa(i)).gauge("tuner_code", "The code of a capacitor of the antenna tuner.", float64(code))
	}
	s.flag("held", "1 if the loop measures but does not write.", n.GetHeld())
	if n.GetRewriteSeconds() > 0 {
		s.gauge("rewrite_seconds", "The radio time for which the last rewrite of the board held the link.", n.GetRewriteSeconds())
	}
	if n.GetSolveSeconds() > 0 {
		s.gauge("solve_seconds", "The host's time for the last solve.", n.GetSolveSeconds())
		s.flag("solve_optimal", "1 if the last solve proved its answer the best.", n.GetOptimal())
	}
}

func (s scrape) host(n *fdev1.Status) {
	for sensor, locked := range n.GetSensors() {
		s.with("sensor", sensor).flag("radio_sensor_locked", "1 if one of the radio's lock sensors reads true.", locked)
	}
	s.measured("cpu_load_ratio", "The share of real time that the busiest stage of the sample path works. Hardware only.", n.GetCpuLoad())
	s.measured("lead_seconds", "How far transmission is committed ahead of reception.", n.GetLeadS())
	s.measured("sim_pace_ratio", "Simulated seconds in each second of the wall clock.", n.GetSimPace())
}

func (s scrape) counters(c *fdev1.Counters) {
	s.counter("cycles_total", "Cycles of the RF loop.", c.GetCycles())
	s.counter("missed_cycles_total", "Cycles that did not run in their second.", c.GetMissedCycles())
	s.counter("board_writes_total", "Settings written by the loop or by hand.", c.GetBoardWrites())
	s.counter("undone_writes_total", "Writes that measured worse and were undone.", c.GetUndoneWrites())
	s.counter("calibrations_total", "Calibrations of the board.", c.GetCalibrations())
	s.counter("locks_total", "Entries to the locked state.", c.GetLocks())
	s.counter("faults_total", "Entries to the fault state.", c.GetFaults())
	s.counter("backoffs_total", "Cuts in power after an overload.", c.GetBackoffs())
	s.counter("fallbacks_total", "Falls from full to half duplex.", c.GetFallbacks())
	s.counter("trainings_total", "Trainings of the digital canceller.", c.GetTrainings())
	s.counter("clipped_samples_total", "Received samples at the converter's limit.", c.GetClippedSamples())
	s.counter("dropped_blocks_total", "Blocks that the decoder was too slow for.", c.GetDroppedBlocks())
	s.counter("neighbour_overloads_total", "Overloads by someone else's signal.", c.GetNeighbourOverloads())
	s.counter("stream_restarts_total", "Restarts of the radio's streams.", c.GetStreamRestarts())
	for event, count := range c.GetReceiver() {
		s.with("event", event).counter("receiver_events_total", "The OFDM receiver's detections and their outcomes.", count)
	}
	for cause, count := range c.GetStreamEvents() {
		s.with("cause", cause).counter("stream_events_total", "The radio's stream events, such as overflows.", count)
	}
	for cause, count := range c.GetCancellerSkips() {
		s.with("cause", cause).counter("canceller_skips_total", "Blocks that the digital canceller did not learn from.", count)
	}
}
