package mac

import "encoding/binary"

// ReceiptFrames is how far back Receipts reach.
const ReceiptFrames = 256

// Receipts say which of a sender's latest numbered frames have arrived.
type Receipts struct {
	Latest uint32
	// Bit i is set if frame Latest-i is missing.
	missing [ReceiptFrames / 64]uint64
}

// Reach records that frames up to number were sent. Those not noted are missing.
func (r *Receipts) Reach(number uint32) {
	ahead := int32(number - r.Latest)
	for range min(max(ahead, 0), ReceiptFrames) {
		carry := uint64(1)
		for i, word := range r.missing {
			r.missing[i], carry = word<<1|carry, word>>63
		}
	}
	if ahead > 0 {
		r.Latest = number
	}
}

// Note records a frame's arrival.
func (r *Receipts) Note(number uint32) {
	r.Reach(number)
	if age := r.Latest - number; age < ReceiptFrames {
		r.missing[age/64] &^= 1 << (age % 64)
	}
}

// Arrived tells the fate of a frame. It is not known for one after Latest, or too long before.
func (r *Receipts) Arrived(number uint32) (arrived, known bool) {
	age := r.Latest - number
	if age >= ReceiptFrames {
		return false, false
	}
	return r.missing[age/64]>>(age%64)&1 == 0, true
}

// AppendTo writes latest(4) count(1) { missing(8) }, leaving out the oldest words if they are zero.
func (r *Receipts) AppendTo(b []byte) []byte {
	words := r.missing[:]
	for len(words) > 0 && words[len(words)-1] == 0 {
		words = words[:len(words)-1]
	}
	b = append(binary.BigEndian.AppendUint32(b, r.Latest), byte(len(words)))
	for _, word := range words {
		b = binary.BigEndian.AppendUint64(b, word)
	}
	return b
}

// Read is the reverse of AppendTo.
func (r *Receipts) Read(in *Reader) {
	*r = Receipts{Latest: uint32(in.Number(4))}
	words := int(in.Number(1))
	if words > len(r.missing) {
		in.Bad = true
		return
	}
	for i := range words {
		r.missing[i] = in.Number(8)
	}
}
