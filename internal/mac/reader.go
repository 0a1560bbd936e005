package mac

// Reader takes big-endian fields from a frame, and gives zeros past its end.
type Reader struct {
	Rest []byte
	Bad  bool // a field was cut short or impossible
}

// Take returns the next n bytes, which stay part of the frame.
func (r *Reader) Take(n int) []byte {
	if n > len(r.Rest) {
		r.Bad = true
		return nil
	}
	field := r.Rest[:n]
	r.Rest = r.Rest[n:]
	return field
}

// Number returns the next number of that many bytes.
func (r *Reader) Number(size int) uint64 {
	var v uint64
	for _, b := range r.Take(size) {
		v = v<<8 | uint64(b)
	}
	return v
}
