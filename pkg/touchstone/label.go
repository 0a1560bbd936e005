package touchstone

import (
	"regexp"
	"strings"
)

// part is what a column holds.
type part int

const (
	unusable part = iota // SWR, delay, a point's number and the like
	frequency
	realPart
	imaginaryPart
	decibels
	loss      // decibels, with either sign
	magnitude // linear, unless its values are negative
	angle     // with no unit given
	degrees
	radians
)

// parameter is an entry of the S matrix, or an impedance. Zero ports mean unnamed.
type parameter struct {
	row, col  int
	impedance bool
}

// column is what a label, such as "S11(REAL)" or "Freq [MHz]", says.
type column struct {
	label string
	parameter
	part   part
	unitHz float64 // of a frequency; 0 if not given
}

var (
	namePattern  = regexp.MustCompile(`([sz])_?[(\[]?([1-9])[,_]? ?([1-9])\b`)
	tracePattern = regexp.MustCompile(`(trc|trace|tr|mem|ch) ?\d+`)
	wordPattern  = regexp.MustCompile(`\pL+|°`)
	// A letter straight after a name, as in S11dB, would hide the name's end.
	digitThenWord = regexp.MustCompile(`(\d\d)([_\pL])`)
	// These turn a parameter into something else, even where the label names it.
	derivedPattern = regexp.MustCompile(`swr|delay|admittance|siemens|parallel|\|x|\by\b`)
)

// What each word of a label says. Of several parts, the later constant is the more exact.
var (
	frequencyWords = wordSet("f freq frequency frequencies frequenz frequence fréquence stimulus") //nolint:misspell // French, typed without its accent
	impedanceWords = wordSet("z zin zs zmag impedance ohm ohms ω r rs rseries resistance x xs xseries reactance")
	s11Words       = wordSet("gamma γ rho reflection return returnloss returnphase rl")
	s21Words       = wordSet("transmission transmissionloss transmissionphase insertion")
	fillerWords    = wordSet("s in of part data coefficient series value")
	partWords      = map[part]map[string]bool{
		realPart:      wordSet("re real r rs rseries resistance"),
		imaginaryPart: wordSet("im imag imaginary i x xs xseries reactance"),
		decibels:      wordSet("db log logmag mlog magdb dbmag"),
		loss:          wordSet("loss returnloss transmissionloss rl"),
		magnitude:     wordSet("mag magnitude lin linear linmag mlin abs amplitude zmag m u"),
		angle:         wordSet("ang angle phase phas arg phi theta a returnphase transmissionphase"),
		degrees:       wordSet("deg degree degrees ° phasedeg"),
		radians:       wordSet("rad radian radians"),
	}
)

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

// namesIn lists the S and Z parameters that text names, and returns the rest in lower case.
func namesIn(text string) (names []parameter, rest string) {
	text = digitThenWord.ReplaceAllString(strings.ToLower(text), "$1 $2")
	for _, m := range namePattern.FindAllStringSubmatch(text, -1) {
		names = append(names, parameter{int(m[2][0] - '0'), int(m[3][0] - '0'), m[1] == "z"})
	}
	return names, namePattern.ReplaceAllString(text, " ")
}

func parseLabel(label string) column {
	c := column{label: label}
	names, rest := namesIn(label)
	words := wordPattern.FindAllString(tracePattern.ReplaceAllString(rest, " "), -1)
	if unitHz, ok := frequencyUnit(words); ok {
		c.part, c.unitHz = frequency, unitHz
		return c
	}
	if len(names) > 1 || derivedPattern.MatchString(rest) {
		return c
	}
	if len(names) == 1 {
		c.parameter = names[0]
	}
	for _, word := range words {
		said := partOf(word)
		switch {
		case impedanceWords[word]:
			// S11R is the real part of S11, and a lone R a resistance.
			c.impedance = c.impedance || word != "r" || len(names) == 0
		case s11Words[word] && c.row == 0:
			c.row, c.col = 1, 1
		case s21Words[word] && c.row == 0:
			c.row, c.col = 2, 1
		case said == unusable && !fillerWords[word] && len(names) == 0:
			return column{label: label}
		}
		c.part = moreExact(c.part, said)
	}
	if c.part == unusable && strings.Count(label, "|") == 2 {
		c.part = magnitude
	}
	if c.impedance && c.row == 0 {
		c.row, c.col = 1, 1
	}
	return c
}

func partOf(word string) part {
	for p, words := range partWords {
		if words[word] {
			return p
		}
	}
	return unusable
}

// moreExact settles labels such as "Magnitude (dB)" and "Phase (rad)".
func moreExact(a, b part) part {
	low, high := min(a, b), max(a, b)
	if high == magnitude && low != unusable {
		return low
	}
	return high
}

func frequencyUnit(words []string) (unitHz float64, isFrequency bool) {
	for _, word := range words {
		// The unit may be joined on, as in FreqMHz.
		for unit, hz := range unitsHz {
			if stem, ok := strings.CutSuffix(word, unit); ok && (stem == "" || frequencyWords[stem]) {
				word, unitHz = "freq", hz
				break
			}
		}
		if frequencyWords[word] {
			isFrequency = true
		} else if !fillerWords[word] {
			return 0, false
		}
	}
	return unitHz, isFrequency
}
