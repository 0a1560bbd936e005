package sigmf

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"strconv"
	"strings"

	"github.com/fded-project/fded/pkg/textfile"
)

// enoughValues is the fewest non-zero values from which a type is judged.
const enoughValues = 64

// probe returns the start of data and stretches from all over it, each a whole
// number of samples of any type, so that silence or a burst does not decide.
func probe(data *io.SectionReader) []byte {
	const stretches, stretchBytes = 32, 2048
	step := max(data.Size()/stretches&^15, stretchBytes)
	excerpt := make([]byte, stretches*stretchBytes)
	filled := 0
	for i := range int64(stretches) {
		n, _ := data.ReadAt(excerpt[filled:filled+stretchBytes], i*step) // Read reports errors
		filled += n
	}
	return excerpt[:filled]
}

var foreignFormats = []struct{ magic, what string }{
	{"\x93NUMPY", "a NumPy .npy file, not bare samples"},
	{"MATLAB ", "a MATLAB file, not bare samples"},
	{"\x89HDF\r\n", "an HDF5 file: export the samples"},
	{"RIFF", "a WAV file, not bare samples"},
	{"PK\x03\x04", "a zip archive: unpack it first"},
	{"\x1f\x8b\x08\x00", "compressed with gzip: unpack it first"},
	{"\x1f\x8b\x08\x08", "compressed with gzip: unpack it first"},
	{"\xfd7zXZ\x00", "compressed with xz: unpack it first"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd: unpack it first"},
	{"\x89PNG", "a picture, not IQ samples"},
	{"version https://git-lfs", "a Git LFS pointer: fetch the samples with git lfs pull"},
}

func checkNotForeign(excerpt []byte) error {
	for _, format := range foreignFormats {
		if bytes.HasPrefix(excerpt, []byte(format.magic)) {
			return errors.New("the file is " + format.what)
		}
	}
	// Small positive 16-bit integers cannot be told from UTF-16 that has no mark.
	if bytes.IndexByte(excerpt, 0) >= 0 && !bytes.HasPrefix(excerpt, []byte("\xff\xfe")) {
		return nil
	}
	// Real samples are full of control characters, which Decode calls binary.
	text, err := textfile.Decode(excerpt)
	if err != nil || len(text) < 8 || 4*len(text) < len(excerpt) || !bytes.ContainsAny(text, "\n ,") {
		return nil
	}
	ascii := 0
	for _, c := range text {
		if c < 0x7f {
			ascii++
		}
	}
	if 10*ascii > 9*len(text) && isWriting(string(text)) {
		return errors.New("the file is text, not binary IQ samples")
	}
	return nil
}

// isWriting tells text from 8-bit samples whose DC offset makes them printable.
// Those cannot reach down to a line feed without passing other control characters.
func isWriting(text string) bool {
	if strings.ContainsFunc(text, func(r rune) bool { return r < ' ' && r != '\n' && r != '\t' }) {
		return false
	}
	fields := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" ,;\t", r) })
	numbers := 0
	for _, field := range fields {
		if _, err := strconv.ParseComplex(field, 128); err == nil {
			numbers++
		}
	}
	return strings.Contains(text, "\n") || len(fields) > len(text)/40 && 10*numbers > 9*len(fields)
}

// checkPlausible refuses bytes that are evidently of another type. When in doubt it passes them.
// One kind of integer is told from another only in a bare file, so metadata can overrule that.
func (t datatype) checkPlausible(excerpt []byte, bare bool) error {
	actual := ""
	switch {
	case t.kind != 'f' && (looksLikeFloat32(excerpt, 0, t.order) || looksLikeFloat32(excerpt, 4, t.order)):
		actual = "floats, such as cf32"
	case t.partBytes == 8 && t.order == binary.LittleEndian && looksLikeFloat32(excerpt, 0, t.order):
		actual = "32-bit floats (cf32)"
	case t.kind == 'f' && t.isWild(excerpt):
		actual = "integers, such as ci16, or floats of another width or byte order"
	case t.kind != 'f' && bare:
		actual = t.otherIntegers(excerpt)
	}
	if actual == "" {
		return nil
	}
	err := fmt.Errorf("the samples are labelled %s, but look like %s", t.name, actual)
	if bare {
		return fmt.Errorf("%w is wrong: %w", ErrSampleType, err)
	}
	return err
}

// isWild reports whether the floats mix astronomical and minute values, or are
// nearly all subnormal. Integers read as floats do; no signal at any scale does.
func (t datatype) isWild(excerpt []byte) bool {
	var count, huge, small, subnormal int
	for at := 0; at+t.partBytes <= len(excerpt); at += t.partBytes {
		size := math.Abs(t.part(excerpt[at:]))
		// Arithmetic makes NaNs with no payload; small negative integers make others.
		plainNaN := math.IsNaN(size) && math.Float64bits(size)<<13>>14 == 0
		if size == 0 || math.IsInf(size, 0) || plainNaN {
			continue
		}
		count++
		if !(size < 0x1p32) {
			huge++
		} else if size < 0x1p-8 {
			small++
		}
		if size < 0x1p-126 {
			subnormal++
		}
	}
	return count >= enoughValues && (10*min(huge, small) > count || 10*subnormal > 9*count)
}

// looksLikeFloat32 judges every other 32-bit word, from offset. Floats of a
// signal have moderate, varied exponents and both signs. So do half-scale QPSK
// integers, but those look the same in the word's lower half too.
func looksLikeFloat32(excerpt []byte, offset int, order binary.ByteOrder) bool {
	const lowest, highest = 127 - 40, 127 + 20
	exponent := func(word uint32) uint32 { return word >> 23 & 0xff }
	moderate := func(word uint32) bool { return exponent(word) >= lowest && exponent(word) <= highest }
	var count, upper, lower, negative int
	var exponents uint64
	for at := offset; at+4 <= len(excerpt); at += 8 {
		word := order.Uint32(excerpt[at:])
		if word<<1 == 0 {
			continue
		}
		count++
		negative += int(word >> 31)
		if moderate(word) {
			upper++
			exponents |= 1 << (exponent(word) - lowest)
		}
		if moderate(word << 16) {
			lower++
		}
	}
	return count >= enoughValues && 100*upper > 97*count && 10*lower < 8*count &&
		negative > 0 && negative < count && bits.OnesCount64(exponents) >= 3
}
