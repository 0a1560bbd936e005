package operator

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/pkg/canceller"
)

const fileVersion = 1

var errNewer = errors.New("it is from a newer release: upgrade fded, or move the file")

// record is the overrides as their file holds them. docs/state.md describes it.
type record struct {
	Version    int             `json:"version,omitempty"`
	TxEnabled  *bool           `json:"tx_enabled,omitempty"`
	TxPowerDBm *float64        `json:"tx_power_dbm,omitempty"`
	CenterHz   *float64        `json:"center_hz,omitempty"`
	Mode       *string         `json:"mode,omitempty"`
	MCS        *string         `json:"mcs,omitempty"`
	Schedule   *scheduleRecord `json:"schedule,omitempty"`
	Hold       *holdRecord     `json:"hold,omitempty"`
}

type scheduleRecord struct {
	Users []userRecord `json:"users,omitempty"`
	Pairs []pairRecord `json:"pairs,omitempty"`
}

type userRecord struct {
	Address    mac.Address `json:"address"`
	FullDuplex bool        `json:"full_duplex"`
}

type pairRecord struct {
	Uplink   mac.Address `json:"uplink"`
	Downlink mac.Address `json:"downlink"`
}

type holdRecord struct {
	CenterHz float64  `json:"center_hz"`
	Codes    [][4]int `json:"codes,omitempty"` // att, phase, cf, cq
}

func recordOf(overrides layer) (r record) {
	for _, s := range overrides {
		switch s := s.(type) {
		case Tx:
			r.TxEnabled = new(bool(s))
		case Power:
			r.TxPowerDBm = new(float64(s))
		case Center:
			r.CenterHz = new(float64(s))
		case Mode:
			r.Mode = new(string(s))
		case Rate:
			r.MCS = new(config.RateName(mac.Rate(s)))
		case Schedule:
			r.Schedule = &scheduleRecord{
				convert(s.Users, func(u mac.User) userRecord { return userRecord{u.Address, u.FullDuplex} }),
				convert(s.Pairs, func(p mac.UplinkDownlink) pairRecord { return pairRecord{p.Uplink, p.Downlink} }),
			}
		case Hold:
			r.Hold = &holdRecord{s.centerHz, convert(s.Codes, func(t canceller.Tap) [4]int { return [4]int{t.Att, t.Phase, t.CF, t.CQ} })}
		}
	}
	return r
}

func (r record) layer() (layer, error) {
	l := layer{}
	if r.TxEnabled != nil {
		l[TxKey] = Tx(*r.TxEnabled)
	}
	if r.TxPowerDBm != nil {
		l[PowerKey] = Power(*r.TxPowerDBm)
	}
	if r.CenterHz != nil {
		l[CenterKey] = Center(*r.CenterHz)
	}
	if r.Mode != nil {
		l[ModeKey] = Mode(*r.Mode)
	}
	if r.MCS != nil {
		rate, err := config.ParseRate(*r.MCS)
		if err != nil {
			return nil, err
		}
		l[RateKey] = Rate(rate)
	}
	if s := r.Schedule; s != nil {
		l[ScheduleKey] = Schedule{
			Users: convert(s.Users, func(u userRecord) mac.User { return mac.User{Address: u.Address, FullDuplex: u.FullDuplex} }),
			Pairs: convert(s.Pairs, func(p pairRecord) mac.UplinkDownlink {
				return mac.UplinkDownlink{Uplink: p.Uplink, Downlink: p.Downlink}
			}),
		}
	}
	if h := r.Hold; h != nil {
		codes := convert(h.Codes, func(c [4]int) canceller.Tap { return canceller.Tap{Att: c[0], Phase: c[1], CF: c[2], CQ: c[3]} })
		l[HoldKey] = Hold{Held: true, Codes: codes, centerHz: h.CenterHz}
	}
	return l, nil
}

func encode(overrides layer) ([]byte, error) {
	r := recordOf(overrides)
	r.Version = fileVersion
	text, err := json.Marshal(r)
	return append(text, '\n'), err
}

func decode(text []byte) (layer, error) {
	// People edit this file, and some editors begin one with a byte order mark.
	text = bytes.TrimPrefix(text, []byte("\uFEFF"))
	var head struct{ Version int }
	switch err := json.Unmarshal(text, &head); {
	case err != nil:
		return nil, err
	case head.Version > fileVersion:
		return nil, errNewer
	case head.Version != fileVersion:
		return nil, fmt.Errorf("its version is not %d", fileVersion)
	}
	var r record
	strict := json.NewDecoder(bytes.NewReader(text))
	strict.DisallowUnknownFields() // a damaged "tx_enabled" must not turn the transmitter on
	if err := strict.Decode(&r); err != nil {
		return nil, err
	}
	return r.layer()
}

// convert gives nil for an empty list, so that equal settings compare equal.
func convert[From, To any](values []From, one func(From) To) (converted []To) {
	for _, v := range values {
		converted = append(converted, one(v))
	}
	return converted
}
