package link

import (
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/pkg/sdr"
)

// Rates and delays cover the last two seconds, as the MAC's figures do.
const (
	periods    = 8
	periodTime = 250 * time.Millisecond
)

// cause is why a packet was given up.
type cause uint8

const (
	congested cause = iota + 1
	expired
	peerRestarted
)

// account keeps the fate of every packet for one peer.
type account struct {
	rate   units.SampleRate
	totals mac.Delivery
	recent [periods]period
}

type period struct {
	number          sdr.Ticks
	bytes, launched int
	waited          sdr.Ticks
}

func (a *account) period(now sdr.Ticks) *period {
	number := max(now, 0) / a.rate.Ticks(periodTime)
	p := &a.recent[number%periods]
	if p.number != number {
		*p = period{number: number}
	}
	return p
}

func (a *account) launched(now, waited sdr.Ticks) {
	p := a.period(now)
	p.launched++
	p.waited += waited
}

func (a *account) delivered(p *packet, now sdr.Ticks) {
	a.totals.DeliveredPackets++
	a.period(now).bytes += p.payloadBytes
	if t := p.transfer; t != nil {
		t.unsettled--
		if t.failure == 0 {
			t.deliveredBytes += uint64(p.payloadBytes)
		}
	}
}

func (a *account) drop(p *packet, why cause) {
	switch drops := &a.totals.Drops; why {
	case congested:
		drops.Congestion++
	case expired:
		drops.Expired++
	case peerRestarted:
		drops.PeerRestarted++
	}
	if t := p.transfer; t != nil {
		t.unsettled--
		t.failure = max(t.failure, why)
	}
}

func (a *account) delivery(now sdr.Ticks) mac.Delivery {
	length := a.rate.Ticks(periodTime)
	var sum period
	for _, p := range a.recent {
		if p.number > now/length-periods {
			sum.bytes, sum.launched, sum.waited = sum.bytes+p.bytes, sum.launched+p.launched, sum.waited+p.waited
		}
	}
	d := a.totals
	d.DeliveredMbps = 8e-6 * float64(sum.bytes) / a.rate.Seconds((periods-1)*length+now%length)
	d.QueueDelayS = a.rate.Seconds(sum.waited) / float64(max(sum.launched, 1))
	return d
}
