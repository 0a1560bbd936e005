package mac

import (
	"slices"
	"strings"
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/sdr"
)

const strangerMemory = 10 * time.Second

// strangers are the latest nodes heard that use another version of the frames.
type strangers [8]stranger

type stranger struct {
	address   Address
	version   uint8
	name      [MaxNameBytes]byte
	nameBytes int
	lastHeard sdr.Ticks
}

func (s *strangers) note(h header, version uint8, body []byte, at sdr.Ticks) {
	i := slices.IndexFunc(s[:], func(o stranger) bool { return o.address == h.from })
	if i < 0 {
		i = 0
		for j := range s {
			if s[j].address == 0 || s[i].address != 0 && s[j].lastHeard < s[i].lastHeard {
				i = j
			}
		}
		s[i] = stranger{address: h.from}
	}
	s[i].version, s[i].lastHeard = version, at
	var greeting hello
	if h.kind == kindHello && greeting.readName(&Reader{Rest: body}) {
		s[i].nameBytes = copy(s[i].name[:], greeting.name)
	}
}

func (s *strangers) stats(now sdr.Ticks, rate units.SampleRate) (list []Stranger) {
	for _, o := range s {
		if age := max(now-o.lastHeard, 0); o.address != 0 && age < rate.Ticks(strangerMemory) {
			list = append(list, Stranger{o.address, strings.ToValidUTF8(string(o.name[:o.nameBytes]), "?"), o.version, rate.Seconds(age)})
		}
	}
	return list
}
