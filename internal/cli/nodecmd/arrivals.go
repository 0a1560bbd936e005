package nodecmd

import (
	"errors"
	"fmt"
	"slices"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

// maxFaults bounds how many faults an error names.
const maxFaults = 5

// arrivals follow the payloads that recv takes, to say what is missing from them.
type arrivals struct {
	nameOf       func(address uint32) string
	open         []*arrivingFile
	lastSequence map[uint32]uint32 // by sender
	sends, files int               // a send is a file or a single payload
	faults       []error
}

type arrivingFile struct {
	sender           uint32
	transfer         uint64
	next, totalBytes uint64
}

func (a *arrivals) fault(format string, args ...any) {
	if len(a.faults) < maxFaults {
		a.faults = append(a.faults, fmt.Errorf(format, args...))
	}
}

func (a *arrivals) note(d *fdev1.ReceiveResponse) {
	from, part := d.GetSender(), d.GetPart()
	last, known := a.lastSequence[from]
	if a.lastSequence == nil {
		a.lastSequence = map[uint32]uint32{}
	}
	a.lastSequence[from] = d.GetSequence()
	if !part.GetFile() {
		if gap := int32(d.GetSequence() - last - 1); known && gap > 0 {
			a.fault("%s from %s went missing before #%d", count(int(gap), "payload"), a.nameOf(from), d.GetSequence())
		}
		a.sends++
		return
	}
	i := slices.IndexFunc(a.open, func(f *arrivingFile) bool { return f.sender == from && f.transfer == part.GetTransfer() })
	if i < 0 {
		i, a.sends, a.files = len(a.open), a.sends+1, a.files+1
		a.open = append(a.open, &arrivingFile{sender: from, transfer: part.GetTransfer(), totalBytes: part.GetTotalBytes()})
	}
	f := a.open[i]
	if part.GetOffset() != f.next {
		a.fault("bytes %d to %d of a file from %s are missing", f.next, part.GetOffset()-1, a.nameOf(from))
	}
	if f.next = part.GetOffset() + uint64(len(d.GetPayload())); part.GetLast() {
		a.open = slices.Delete(a.open, i, i+1)
	}
}

// missing names what should have come by now.
func (a *arrivals) missing() error {
	for _, f := range a.open {
		if f.totalBytes > f.next {
			a.fault("a file from %s is cut short: the last %d of its %d bytes are missing", a.nameOf(f.sender), f.totalBytes-f.next, f.totalBytes)
		} else {
			a.fault("a file from %s is cut short: it had not ended after %d bytes", a.nameOf(f.sender), f.next)
		}
	}
	a.open = nil
	return errors.Join(a.faults...)
}

// mixed is an error if the payloads, end to end, are a file and something else.
func (a *arrivals) mixed() error {
	if a.files == 0 || a.sends == 1 {
		return nil
	}
	return fmt.Errorf("the output mixes %d sends (%s, %s): `recv --file` takes one file alone",
		a.sends, count(a.files, "file"), count(a.sends-a.files, "other payload"))
}
