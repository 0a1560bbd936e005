package touchstone

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// options is what the line that starts with # says.
type options struct {
	unitHz       float64
	parameter    string       // s, z, y, h or g
	format       string       // ri, ma or db
	referenceOhm []complex128 // none (50 ohm), one for all ports, or one each
	bareR        bool         // as field solvers write it, with the impedances in comments
}

var unitsHz = map[string]float64{"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}

// parseOptions also reports how many words it knew: none, in a remark.
func parseOptions(text string) (o options, known int, err error) {
	o = options{unitHz: 1e9, parameter: "s", format: "ma"}
	afterR := false
	for _, typed := range strings.Fields(text) {
		word := strings.Trim(strings.ToLower(typed), ",;")
		number, isR := strings.CutPrefix(word, "r")
		number = strings.TrimRight(strings.TrimPrefix(number, "="), "ohmsω")
		// scikit-rf has written complex references, as in "R (50+0j)".
		ohm, notNumber := strconv.ParseComplex(strings.ReplaceAll(otherSpellings.Replace(number), "j", "i"), 128)
		switch {
		case unitsHz[word] != 0:
			o.unitHz = unitsHz[word]
		case slices.Contains([]string{"s", "z", "y", "h", "g"}, word):
			o.parameter = word
		case slices.Contains([]string{"ri", "ma", "db"}, word):
			o.format = word
		case (isR || afterR) && notNumber == nil:
			o.referenceOhm, afterR = append(o.referenceOhm, ohm), true
		case (isR || afterR) && number == "":
			afterR = true
		default:
			if err == nil {
				err = fmt.Errorf(`unknown word %.40q in the option line, which should read like "# MHz S RI R 50"`, typed)
			}
			continue
		}
		known++
	}
	o.bareR = afterR && len(o.referenceOhm) == 0
	return o, known, err
}

func (d *document) scanOptions(number int, text string) error {
	o, known, err := parseOptions(text)
	switch {
	case err != nil && (known == 0 || d.hasOptions):
		return nil // a remark
	case err != nil:
		return err
	case !d.hasOptions:
		if d.referenceLine != 0 {
			o.referenceOhm = d.referenceOhm
		} else {
			d.referenceLine = number
		}
		d.options, d.hasOptions, d.statesOptions = o, true, known > 0
	case known > 0 && len(d.rows) > 0 && !d.version2 && !o.equal(d.options):
		// The standard ignores later option lines, but this one would misread what follows.
		return errors.New("a second, different option line: split joined sweeps into a file each")
	}
	return nil
}

func (o options) isFiftyOhm() bool {
	return !slices.ContainsFunc(o.referenceOhm, func(z complex128) bool { return z != systemOhm })
}

func (o options) equal(p options) bool {
	return o.unitHz == p.unitHz && o.parameter == p.parameter && o.format == p.format &&
		slices.Equal(o.referenceOhm, p.referenceOhm)
}

func (d *document) scanKeyword(number int, content string) error {
	name, argument, closed := strings.Cut(content[1:], "]")
	keyword := strings.NewReplacer(" ", "", "\t", "", "-", "", "_", "").Replace(strings.ToLower(name))
	argument = strings.ToLower(strings.TrimSpace(argument))
	if d.section == inInformation && keyword != "endinformation" {
		return nil
	}
	if !closed {
		return fmt.Errorf("%.40q lacks its closing bracket", content)
	}
	var err error
	switch keyword {
	case "version":
		d.version2 = strings.HasPrefix(argument, "2")
		if !d.version2 && !strings.HasPrefix(argument, "1") {
			err = fmt.Errorf("version %.20q is not supported, only 1 and 2", argument)
		}
	case "numberofports":
		d.ports, err = parseCount(argument, maxPorts)
	case "numberoffrequencies":
		d.frequencies, err = parseCount(argument, limitBytes)
	case "twoportdataorder":
		d.s12First = argument == "12_21"
		if !d.s12First && argument != "21_12" {
			err = fmt.Errorf("the two-port data order must be 12_21 or 21_12, not %.20q", argument)
		}
	case "matrixformat":
		d.matrixFormat = argument
		if !slices.Contains([]string{"full", "lower", "upper"}, argument) {
			err = fmt.Errorf("the matrix format must be Full, Lower or Upper, not %.20q", argument)
		}
	case "reference":
		d.section, d.referenceLine = inReference, number
		var ohms []float64
		ohms, err = new(numberReader).read(argument)
		d.referenceOhm = appendOhms(nil, ohms)
	case "networkdata", "endinformation":
		d.section = inNetwork
	case "noisedata":
		d.section = inNoise
	case "begininformation":
		d.section = inInformation
	case "end":
		d.section = pastEnd
	case "numberofnoisefrequencies":
	case "mixedmodeorder":
		err = errors.New("mixed-mode parameters are not supported: export single-ended ones")
	default:
		if d.hasOptions || d.version2 { // otherwise this may be another kind of file
			err = fmt.Errorf("unknown or unsupported keyword %.40q", "["+name+"]")
		}
	}
	return err
}

func appendOhms(references []complex128, ohms []float64) []complex128 {
	for _, ohm := range ohms {
		references = append(references, complex(ohm, 0))
	}
	return references
}

func parseCount(text string, most int) (int, error) {
	count, err := strconv.Atoi(text)
	if err != nil || count < 1 || count > most {
		return 0, fmt.Errorf("%.20q is not a count from 1 to %d", text, most)
	}
	return count, nil
}
