package kernel

import "math"

// pageSamples is the run of noise that shares one set of 32-bit keys.
const pageSamples = 1 << 16

// Hash mixes a key and a label into 64 bits that look unrelated to either.
func Hash(key, label uint64) uint64 { return mix64(mix64(key+0x9e3779b97f4a7c15) + label) }

// mix64 is the finaliser of SplitMix64.
func mix64(h uint64) uint64 {
	h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>27) * 0x94d049bb133111eb
	return h ^ h>>31
}

// mix32 is MurmurHash3's finaliser, with a key before each multiplication so
// that no two pages are shifted copies of each other.
func mix32(counter uint32, keys uint64) uint32 {
	h := counter*0x9e3779b1 + uint32(keys)
	h = (h ^ h>>16) * 0x85ebca6b
	h = ((h ^ h>>13) + uint32(keys>>32)) * 0xc2b2ae35
	return h ^ h>>16
}

// AddNoise adds white complex Gaussian noise. The value added to x[i] depends
// only on key and index+i. It is the Box-Muller transform of two hashes, whose
// tail is true down to a probability of 2^-31.
func AddNoise(x []complex64, key uint64, index int64, rms float32) {
	for len(x) > 0 {
		page, counter := uint64(index)/pageSamples, uint32(uint64(index)%pageSamples)
		part := x[:min(len(x), int(pageSamples-counter))]
		radiusKeys, angleKeys := Hash(key, 2*page), Hash(key, 2*page+1)
		for i := addNoiseVector(part, counter, radiusKeys, angleKeys, rms); i < len(part); i++ {
			c := counter + uint32(i)
			part[i] += gaussian(mix32(c, radiusKeys), mix32(c, angleKeys), rms)
		}
		x, index = x[len(part):], index+int64(len(part))
	}
}

func gaussian(radiusBits, angleBits uint32, rms float32) complex64 {
	uniform := (float32(radiusBits>>1) + 0.5) / (1 << 31)
	radius := rms * float32(math.Sqrt(-math.Log(float64(uniform))))
	// The upper bits give an angle in the right half plane, and the lowest mirrors it.
	sin, cos := math.Sincos(float64(int32(angleBits)) * (math.Pi / (1 << 32)))
	if angleBits&1 != 0 {
		cos = -cos
	}
	return complex(radius*float32(cos), radius*float32(sin))
}
