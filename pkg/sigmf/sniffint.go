package sigmf

import "encoding/binary"

// otherIntegers names the integers that the bytes evidently are, unless those are t.
func (t datatype) otherIntegers(excerpt []byte) string {
	if t.partBytes > 2 || t.order != binary.LittleEndian {
		return ""
	}
	pairs := measurePairs(excerpt)
	const signedBytes, unsignedBytes = "signed bytes (cs8)", "unsigned bytes (cu8)"
	switch {
	case t.partBytes == 2 && pairs.varied && pairs.firstNear > 0.7:
		if gathersAt(excerpt, 0x80) {
			return unsignedBytes
		}
		return signedBytes
	case t.partBytes == 2:
		return ""
	case pairs.varied && pairs.firstNear < 0.56 && pairs.secondNear > 0.85, pairs.signExtended:
		return "16-bit integers (cs16)"
	case t.kind == 'i' && gathersAt(excerpt, 0x80):
		return unsignedBytes
	case t.kind == 'u' && gathersAt(excerpt, 0):
		return signedBytes
	}
	return ""
}

// bytePairs describes a file as pairs of bytes. I and Q are spread alike, whereas
// the low byte of a 16-bit value is uniform whenever the high one moves.
type bytePairs struct {
	// Among pairs whose second byte is away from its commonest value: the shares of
	// first and of second bytes in the half of the range around their commonest.
	firstNear, secondNear float64
	varied                bool // enough different pairs for those shares to count
	signExtended          bool // the second byte only repeats the sign of the first
}

func measurePairs(data []byte) (p bytePairs) {
	const enoughPairs = 300 // more than 8-bit values have once they are widened to 16
	usualFirst, usualSecond := commonest(data, 2), commonest(data[min(1, len(data)):], 2)
	distinct := map[[2]byte]bool{}
	var extended, negative int
	for at := 0; at+2 <= len(data); at += 2 {
		pair := [2]byte(data[at:])
		if pair[1] == byte(int8(pair[0])>>7) {
			extended, negative = extended+1, negative+int(pair[0]>>7)
		}
		// Counting each pair once keeps silence and repeated frames from deciding.
		if distance(pair[1], usualSecond) < 2 || distinct[pair] {
			continue
		}
		distinct[pair] = true
		if distance(pair[0], usualFirst) < 64 {
			p.firstNear++
		}
		if distance(pair[1], usualSecond) < 64 {
			p.secondNear++
		}
	}
	p.firstNear, p.secondNear = p.firstNear/float64(len(distinct)), p.secondNear/float64(len(distinct))
	p.varied = len(distinct) >= enoughPairs
	p.signExtended = extended == len(data)/2 && negative >= enoughValues
	return p
}

// gathersAt reports whether the bytes form one hump around that value. Read with
// the wrong sign it wraps round full scale, where a signal has few of its values.
func gathersAt(data []byte, centre byte) bool {
	var near, peak, below, above int
	for _, b := range data {
		switch int8(b - centre) {
		case 0, -1:
			peak++
		case -2, -3:
			below++
		case 1, 2:
			above++
		}
		if distance(b, centre) < 64 {
			near++
		}
	}
	return min(below, above) >= max(enoughValues/4, peak/200) && peak >= enoughValues && 10*near > 8*len(data) && distance(commonest(data, 1), centre) < 16
}

// distance is measured round the circle of 256 values, so it suits signed and unsigned alike.
func distance(a, b byte) int { return int(min(a-b, b-a)) }

func commonest(data []byte, stride int) (value byte) {
	var counts [256]int
	for at := 0; at < len(data); at += stride {
		if counts[data[at]]++; counts[data[at]] > counts[value] {
			value = data[at]
		}
	}
	return value
}
