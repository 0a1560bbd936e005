//go:build hardware

package daemon

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/test/hardware/rig"
)

var faultSeed = flag.Uint64("fault-seed", 1, "seed of the random faults")

var (
	streamFaults = []rig.Fault{
		rig.Overflow, rig.OverflowOffGrid, rig.Underflow, rig.LateStart, rig.Gap, rig.RxTimeout, rig.BrokenChain, rig.Alignment,
		rig.BadPacket, rig.UnderflowInPacket, rig.SequenceError, rig.SequenceInBurst, rig.TxLate,
	}
	usbFaults = []rig.USBFault{rig.USBTimeout, rig.Stall, rig.ShortReply, rig.Unplugged}
)

// strike makes one random fault happen, and returns its name once it has.
func (p *process) strike(random *rand.Rand) (name string) {
	switch kind := random.IntN(10); {
	case kind < 7:
		fault := streamFaults[random.IntN(len(streamFaults))]
		p.USRP.Inject(fault)
		p.eventually(string(fault)+" strikes", func() bool { return p.USRP.State().PendingFaults == 0 })
		return string(fault)
	case kind < 8:
		stalls, pause := p.USRP.State().Stalls, time.Duration(random.Int64N(int64(60*time.Millisecond)))+1
		p.USRP.Stall(pause)
		p.eventually("the host stalls", func() bool { return p.USRP.State().Stalls > stalls })
		return fmt.Sprint("a stall of ", pause)
	}
	fault := usbFaults[random.IntN(len(usbFaults))]
	if random.IntN(2) == 0 {
		p.SUB20.Inject(fault)
	} else {
		p.SUB20.InjectMidWrite(fault)
		p.nudge() // so that there is a write
	}
	p.until("struck by "+string(fault), warmS, func(*fdev1.Status) bool { return !p.SUB20.State().FaultPending })
	if fault == rig.Unplugged {
		// A board that resets under full power overloads the receiver: TestBoardResetsUnderFullPower.
		p.state(fdev1.StateFault, warmS)
		p.eventually("TX is silent", func() bool { return !p.USRP.State().Transmitting })
		p.SUB20.Replug()
	}
	return string(fault)
}

// Faults come in bursts of up to eight, so that most fall inside the recovery from another.
func TestRandomFaults(t *testing.T) {
	t.Parallel()
	for i, model := range rig.Personalities {
		t.Run(model.Name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(*faultSeed, uint64(i)))
			p := warmSite(t, on(model)).start()
			p.locked(warmS)
			for left := size(10, 334); left > 0 && !t.Failed(); {
				var names []string
				for burst := 1 + random.IntN(8); burst > 0 && left > 0; burst, left = burst-1, left-1 {
					names = append(names, p.strike(random))
					p.sleep(0.15 * random.Float64())
				}
				t.Log(names)
				if count := p.locked(warmS).GetCounters().GetCalibrations(); count != 0 {
					t.Errorf("calibrated %d times", count)
				}
				p.wantSafe()
			}
		})
	}
}
