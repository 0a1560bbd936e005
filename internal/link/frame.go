package link

import (
	"encoding/binary"

	"github.com/fded-project/fded/internal/mac"
)

// frame is the body of one of the MAC's frames. Numbers are big-endian.
//
//	flags(1) session: sender's half(4) receiver's half(4)
//	a greeting: offer(4) answer(4)
//	any other:  number(4) receipts, for each lane { floor(4) taken(4) }
//	            up to maxPieces of { lane(1) offset(4) length(2) bytes }
type frame struct {
	flags        frameFlags
	mine, theirs uint32

	offer, answer uint32

	number   uint32
	receipts mac.Receipts
	// floor is where the sender's stream now begins: what lies before is acknowledged
	// or given up. taken is how much of the receiver's stream it has handed on.
	floor, taken [lanes]uint32
	pieces       [maxPieces]piece
	pieceCount   int
}

type frameFlags uint8

const (
	flagGreeting frameFlags = 1 << iota // seeks a session
	flagQuery                           // asks for receipts
)

const (
	maxPieces        = 4
	pieceHeaderBytes = 7
)

// piece is part of a lane's stream. Offsets go on the air as their low 32 bits.
type piece struct {
	lane   lane
	offset uint32
	bytes  []byte
}

// unwrap gives the offset with those low bits that is nearest to another.
func unwrap(low uint32, near int64) int64 { return near + int64(int32(low-uint32(near))) }

// appendHeader writes all but the pieces.
func (f *frame) appendHeader(b []byte) []byte {
	number := binary.BigEndian.AppendUint32
	b = number(number(append(b, byte(f.flags)), f.mine), f.theirs)
	if f.flags&flagGreeting != 0 {
		return number(number(b, f.offer), f.answer)
	}
	b = f.receipts.AppendTo(number(b, f.number))
	for i := range lanes {
		b = number(number(b, f.floor[i]), f.taken[i])
	}
	return b
}

func appendPieceHeader(b []byte, of lane, s span) []byte {
	b = binary.BigEndian.AppendUint32(append(b, byte(of)), uint32(s.start))
	return binary.BigEndian.AppendUint16(b, uint16(s.end-s.start))
}

// parse leaves the pieces pointing into b.
func (f *frame) parse(b []byte) bool {
	in := mac.Reader{Rest: b}
	f.flags, f.mine, f.theirs = frameFlags(in.Number(1)), uint32(in.Number(4)), uint32(in.Number(4))
	if f.flags&flagGreeting != 0 {
		f.offer, f.answer = uint32(in.Number(4)), uint32(in.Number(4))
		return !in.Bad && f.offer != 0
	}
	f.number = uint32(in.Number(4))
	f.receipts.Read(&in)
	for i := range lanes {
		f.floor[i], f.taken[i] = uint32(in.Number(4)), uint32(in.Number(4))
	}
	for f.pieceCount = 0; len(in.Rest) > 0 && !in.Bad; f.pieceCount++ {
		p := piece{lane(in.Number(1)), uint32(in.Number(4)), in.Take(int(in.Number(2)))}
		if f.pieceCount == maxPieces || p.lane >= lanes {
			return false
		}
		f.pieces[f.pieceCount] = p
	}
	return !in.Bad && f.mine != 0
}
