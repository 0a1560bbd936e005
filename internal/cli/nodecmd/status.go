package nodecmd

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/apijson"
	"github.com/fded-project/fded/internal/common/units"
)

// statusPeers keeps the status to one screen.
const statusPeers = 4

func statusCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "status",
		Short: "Show state, power, cancellation and links",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return onEach(cmd, func(c call) (*view, error) {
				s, err := c.Status(c.ctx)
				if err != nil {
					return nil, err
				}
				return &view{
					json:   apijson.From(s),
					text:   func(w io.Writer) { writeTable(w, statusLines(s)) },
					header: []string{"NAME", "STATE", "MODE", "TX POWER", "RF", "TOTAL", "NOISE RISE", "PEERS", "NOTE"},
					rows:   [][]string{statusRow(s)},
				}, nil
			})
		},
	}
}

func statusRow(s *fdev1.Status) []string {
	rf, total, rise := "-", "-", "-"
	if hasFigures(s) {
		rf, total, rise = decibels(s.GetRfSicDb()), decibels(s.GetTotalSicDb()), decibels(s.GetNoiseRiseDb())
	}
	overrides := ""
	if keys := s.GetOverrides(); len(keys) > 0 {
		overrides = "an operator's " + strings.Join(keys, ", ")
	}
	note := cmp.Or(s.GetSaveError(), s.GetReason(), s.GetStep(), s.GetModeReason(), overrides) + simulatedNote(s.GetSimulated())
	return []string{s.GetName(), s.GetState(), s.GetMode(), powerNow(s), rf, total, rise, fmt.Sprint(len(heardPeers(s))), strings.TrimSpace(note)}
}

// hasFigures reports whether the cancellation figures are measured and current.
func hasFigures(s *fdev1.Status) bool { return client.Running(s) && s.GetRfSicDb() != 0 }

func statusLines(s *fdev1.Status) [][]string {
	var lines [][]string
	add := func(label, format string, args ...any) {
		lines = append(lines, []string{label, fmt.Sprintf(format, args...)})
	}
	unit := client.PowerUnit(s)
	add("Node", "%s, address %d%s", s.GetName(), s.GetLink().GetAddress(), simulatedNote(s.GetSimulated()))
	add("State", "%s", client.Describe(s))
	add("Mode", "%s", modeText(s))
	add("Centre", "%s", channelText(s))
	add("TX power", "%s", powerText(s))
	add("Settings", "%s", settingsText(s))
	if note := s.GetOverridesNote(); note != "" {
		add("Not restored", "%s", note)
	}
	if cause := s.GetSaveError(); cause != "" {
		add("SAVES FAIL", "%s", cause)
	}
	if hasFigures(s) {
		add("RF cancellation", "%.1f dB (the antenna alone isolates %.1f dB)", s.GetRfSicDb(), s.GetIsolationDb())
		if s.GetTotalSicDb() != 0 {
			add("Digital cancellation", "%.1f dB", s.GetDigitalSicDb())
			add("Total cancellation", "%.1f dB", s.GetTotalSicDb())
			add("Noise rise", "%s over a floor of %.1f %s", decibels(s.GetNoiseRiseDb()), s.GetNoiseFloorDbm(), unit)
		}
	}
	if client.Running(s) {
		if s.GetMovingEchoDb() != 0 {
			add("Moving echo", "%.1f dB against the transmitter, turning at %.1f Hz", s.GetMovingEchoDb(), s.GetMovingEchoHz())
		}
		if other := s.GetInterferer(); other != nil {
			add("Interferer", "%s", interfererText(other, unit))
		}
		if limit := s.GetLimitedBy(); limit != "" {
			add("Limited by", "%s", cmp.Or(limitWords[limit], limit))
		}
		add("RX peak", "%.1f %s, limit %g %[2]s", s.GetRxPeakDbm(), unit, s.GetLimits().GetRxPeakDbm())
	}
	if s.GetLeadS() > 0 {
		add("Radio", "%s; lead %.3g ms", s.GetRadio(), 1e3*s.GetLeadS())
	} else {
		add("Radio", "%s", s.GetRadio())
	}
	if s.GetBoard() == "" {
		add("Board", "none")
	} else {
		add("Board", "%s, ID %s", s.GetBoard(), s.GetBoardId())
		add("Codes", "%s", codesText(s))
	}
	if len(s.GetTuner()) > 0 {
		add("Antenna tuner", "%s", tunerText(s.GetTuner()))
	}
	n := s.GetCounters()
	add("Loop", "%s (%d missed), %s (%d undone), %s", count(n.GetCycles(), "cycle"), n.GetMissedCycles(),
		count(n.GetBoardWrites(), "write"), n.GetUndoneWrites(), count(n.GetFaults(), "fault"))
	add("Radio time", "%v%s", time.Duration(s.GetRadioTimeS())*time.Second, paceText(s))
	peers := heardPeers(s)
	for _, p := range peers[:min(len(peers), statusPeers)] {
		add("Peer "+peerName(p), "%s, SNR %.1f dB, PRR %.1f%%, %.1f Mbit/s in", duplexWord(p), p.GetSnrDb(), 100*p.GetPrr(), p.GetThroughputMbps())
		if sent := deliveryText(p); sent != "" {
			add("", "%s", sent)
		}
	}
	if len(peers) == 0 {
		add("Peers", "none heard")
	} else if len(peers) > statusPeers {
		add("Peers", "%d more: see `fdecli links`", len(peers)-statusPeers)
	}
	return lines
}

// deliveryText is empty until a payload or a packet has been given to the link for that peer.
func deliveryText(p *fdev1.PeerStats) string {
	d := p.GetDrops()
	dropped := d.GetQueueFull() + d.GetCongestion() + d.GetExpired() + d.GetPeerRestarted()
	if p.GetDeliveredPackets()+p.GetRetransmissions()+dropped == 0 {
		return ""
	}
	text := fmt.Sprintf("%.1f Mbit/s delivered, queue delay %.1f ms, %d resent, %d dropped",
		p.GetDeliveredMbps(), 1e3*p.GetQueueDelayS(), p.GetRetransmissions(), dropped)
	if dropped > 0 {
		text += " (`fdecli links` says why)"
	}
	return text
}

var limitWords = map[string]string{
	"moving": "something moving near the antenna", "neighbour": "a neighbour's signal", "spur": "a spur",
	"phase_noise": "phase noise", "amplifier": "the amplifier's distortion", "board": "the board",
}

func channelText(s *fdev1.Status) string {
	if s.GetBandwidthHz() == 0 {
		return units.Hertz(s.GetCenterHz()).String()
	}
	return fmt.Sprintf("%v, %v wide", units.Hertz(s.GetCenterHz()), units.Hertz(s.GetBandwidthHz()))
}

func interfererText(i *fdev1.Interferer, unit string) string {
	where := fmt.Sprintf("%+.2f MHz from the centre", i.GetOffsetHz()/1e6)
	if i.GetHopping() {
		where = "hopping"
	}
	return fmt.Sprintf("%.1f %s, %s, %.0f%% of the time", i.GetPowerDbm(), unit, where, 100*i.GetShare())
}

func paceText(s *fdev1.Status) string {
	if pace := s.GetSimPace(); pace > 0 && pace < 0.9 {
		return fmt.Sprintf(", simulated at %.2f of real time", pace)
	}
	return ""
}
