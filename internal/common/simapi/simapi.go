// Package simapi converts between the simulator's types and the API's.
package simapi

import (
	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/pkg/sim"
)

// Path reads a path from the API.
func Path(p *fdev1.Path) sim.Path {
	return sim.Path{
		GainDB: p.GetGainDb(), DelayNS: p.GetDelayNs(), PhaseDeg: p.GetPhaseDeg(),
		DopplerHz: p.GetDopplerHz(), SwayDeg: p.GetSwayDeg(), SwayHz: p.GetSwayHz(),
	}
}

// PathProto is the inverse of Path.
func PathProto(p sim.Path) *fdev1.Path {
	return &fdev1.Path{
		GainDb: p.GainDB, DelayNs: p.DelayNS, PhaseDeg: p.PhaseDeg,
		DopplerHz: p.DopplerHz, SwayDeg: p.SwayDeg, SwayHz: p.SwayHz,
	}
}

// Tone reads a tone from the API.
func Tone(t *fdev1.Tone) sim.Tone {
	return sim.Tone{PowerDBm: t.GetPowerDbm(), OffsetHz: t.GetOffsetHz(), Hop: t.GetHop(), OnMS: t.GetOnMs(), EveryMS: t.GetEveryMs()}
}

// ToneProto is the inverse of Tone.
func ToneProto(t sim.Tone) *fdev1.Tone {
	return &fdev1.Tone{PowerDbm: t.PowerDBm, OffsetHz: t.OffsetHz, Hop: t.Hop, OnMs: t.OnMS, EveryMs: t.EveryMS}
}
