package doctor

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/client"
)

func transmitter(f Facts) []Check {
	switch {
	case client.TxDisabled(f.Status) && f.Status.GetLimits().GetTxAllowed():
		return judge("transmitter", Warn, "turned off", "on", "the board and the antenna cannot be checked until `fdecli tx on`")
	case f.Status.GetLimits().GetTxAllowed():
		return nil
	}
	return judge("transmitter", Warn, "not allowed", "allowed",
		"the node only listens, so the board and the antenna cannot be checked: allow TX in the config, with a band and a power ceiling")
}

func lead(f Facts) []Check {
	const warnLeadS = 3e-3
	leadS := f.Status.GetLeadS()
	if f.Status.GetSimulated() || leadS == 0 || !f.Status.GetLimits().GetTxAllowed() {
		return nil
	}
	return judge("lead", grade(false, leadS > warnLeadS), fmt.Sprintf("%.1f ms", 1e3*leadS), fmt.Sprintf("%g ms or less", 1e3*warnLeadS),
		"an overload of the receiver lasts this long, so fit a limiter. Unless the config sets radio.lead, the host has stalled: give fded priority and a free core")
}

func neighbour(f Facts) []Check {
	other := f.Status.GetInterferer()
	if other == nil {
		return nil
	}
	where := fmt.Sprintf("at %+.2f MHz", other.GetOffsetHz()/1e6)
	if other.GetHopping() {
		where = "hopping"
	}
	return judge("interferer", Warn, fmt.Sprintf("%.0f %s %s, %.0f%% of the time", other.GetPowerDbm(), client.PowerUnit(f.Status), where, 100*other.GetShare()),
		"none", "frames that meet it may be lost: try another centre frequency, or for a spur of the radio's own an LO offset")
}

func clocks(f Facts) []Check {
	sensors := f.Status.GetSensors()
	if len(sensors) == 0 {
		return nil
	}
	names := slices.Sorted(maps.Keys(sensors))
	unlocked := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return sensors[name] })
	value := strings.Join(names, ", ")
	if len(unlocked) > 0 {
		value = "not " + strings.Join(unlocked, ", not ")
	}
	return judge("clock_lock", grade(len(unlocked) > 0, false), value, "every sensor locked",
		"check the 10 MHz reference and its cable, or use the internal clock; for an LO, check that the daughterboard covers this frequency")
}

func powerReference(f Facts) []Check {
	if f.Status.GetPowerReferenced() {
		return nil
	}
	return judge("power_reference", Warn, "none", "dBm at full scale, for TX and RX",
		"powers and limits are in dBFS, so they do not protect the receiver: measure both and put them in the config")
}

func streams(f Facts) []Check {
	var recent []string
	var total uint64
	events := f.Status.GetCounters().GetStreamEvents()
	for _, name := range slices.Sorted(maps.Keys(events)) {
		total += events[name]
		if n := f.rise(func(c *fdev1.Counters) uint64 { return c.GetStreamEvents()[name] }); n > 0 {
			recent = append(recent, fmt.Sprintf("%d %s", n, name))
		}
	}
	value := "none"
	if len(recent) > 0 {
		value = strings.Join(recent, ", ")
	}
	return judge("stream_errors", grade(false, len(recent) > 0), fmt.Sprintf("%s now, %d since the start", value, total), "none now",
		"samples are being lost: check the CPU, the socket buffers, and that the radio has a USB 3 or Ethernet port to itself")
}

func clipping(f Facts) []Check {
	clipped := f.rise((*fdev1.Counters).GetClippedSamples)
	return judge("clipping", grade(clipped > 0, false),
		fmt.Sprintf("%d samples now, %d since the start", clipped, f.Status.GetCounters().GetClippedSamples()), "none now",
		"clipped samples cannot be cancelled: lower the RX gain or the TX power, or move a loud neighbour away")
}

func inputLevel(f Facts) []Check {
	s, unit := f.Status, client.PowerUnit(f.Status)
	limit := s.GetLimits().GetRxPeakDbm()
	return judge("rx_peak", grade(s.GetRxPeakDbm() > limit, false), fmt.Sprintf("%.1f %s", s.GetRxPeakDbm(), unit),
		fmt.Sprintf("%g %s or less", limit, unit),
		"this can damage the receiver; the node lowers its own power, so if it lasts, look for another transmitter nearby")
}
