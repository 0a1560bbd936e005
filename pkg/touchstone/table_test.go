package touchstone

import (
	"slices"
	"strings"
	"testing"
)

// Each has S11 of 0.5 at 900 MHz and -0.1j at 910.5 MHz, laid out as that kind of tool does.
var exports = map[string]string{
	"Keysight":        "!CSV A.01.01\n!Source: Standard\n\nBEGIN CH1_DATA\nFreq(Hz),S11(REAL),S11(IMAG)\n900000000,0.5,0\n910500000,0,-0.1\nEND\n",
	"option line too": "# Hz S RI R 50\nBEGIN CH1_DATA\nFreq,S11(REAL),S11(IMAG)\n900000000,0.5,0\n910500000,0,-0.1\nEND\n",
	"a block a trace": "BEGIN CH1_DATA\nFreq(Hz),S11 Log Mag(dB)\n9e8,-6.0206\n9.105e8,-20\nEND\n\nBEGIN CH2_DATA\nFreq(Hz),S11 Phase(°)\n9e8,0\n9.105e8,-90\nEND\n",
	"FieldFox":        "! FILETYPE CSV\n! DATA Freq,S11 Real,S11 Imag\n! FREQ UNIT MHz\nBEGIN\n900,0.5,0\n910.5,0,-0.1\nEND\n",
	"R&S":             "# Version 1.00\n#\nfreq[Hz];re:Trc1_S11;im:Trc1_S11;\n9,0E8;0,5;0;\n9,105E8;0;-0,1;\n",
	"older R&S":       "freq;dbTrc1_S11;angTrc1_S11;\n900000000;-6.0206;0;\n910500000;-20;-90;\n",
	"Copper Mountain": "! Maker, model, 1234\n! 01.02.2024 10:00:00\n! Stimulus(Hz),\tS11(Real),\tS11(Imag)\n9e8,\t0.5,\t0\n9.105e8,\t0,\t-0.1\n",
	"field solver":    "\"Freq [GHz]\",\"mag(S(1,1)) []\",\"ang_rad(S(1,1)) [rad]\"\n0.9,0.5,0\n0.9105,0.1,-1.57079633\n",
	"R and X":         "#Frequency(MHz);R;X\n900;150;0\n910.5;49.009901;-9.9009901\n",
	"with SWR":        "Freq(MHz),SWR,Rs,Xs,|Z|,Theta\n900,inf,150,0,150,0\n910.5,1.2,49.009901,-9.9009901,50,-11.4\n",
	"return loss":     "My antenna\nStart frequency,900\n\nFrequency (kHz)\tReturn loss (dB)\tPhase (deg)\n900000\t6.0206\t0\n910500\t20\t-90\n",
	"other order":     ",S11_Imaginary,frequency_hz,S11_Real\n0,0,9e8,0.5\n1,-0.1,9.105e8,0\n,,,\n,,END\n",
	"row of units":    "sep=;\nFrequency;S11;S11\nMHz;dB;deg\n910,5;-20;-90\n900;-6,0206;0\n",
	"quoted commas":   "FreqMHz,ReS11,ImS11\n900,\"0,5\",0\n\"910,5\",0,\"-0,1\"\n",
	"spaces":          "% Freq (MHz)  S11R  S11I\n900  0.5  0\n910.5  0  -0.1\n",
	"named above":     "PARAMETER:,S11\nPNT,FREQ1.GHZ,REAL1,IMAG1\n1,0.9,0.5,0\n2,0.9105,0,-0.1\n",
	"heading again":   "f/MHz,re S11,im S11\n900,0.5,0\nf/MHz,re S11,im S11\n910.5,0,-0.1\n",
}

func TestExportsAreReadByTheirLabels(t *testing.T) {
	for name, text := range exports {
		n := mustParse(t, "a.csv", text)
		if !slices.Equal(n.FreqsHz, []float64{900e6, 910.5e6}) || n.Ports != 1 || !near(n.S[0][0], 0.5) || !near(n.S[1][0], -0.1i) || n.Warnings != nil {
			t.Errorf("%s gives %+v", name, n)
		}
	}
}

func TestExportsAreRefusedWithTheCause(t *testing.T) {
	const labels = "Freq(MHz),S11(real),S11(imag)\n"
	for text, want := range map[string][]string{
		"Freq(Hz),S11(dB),S21(dB)\n9e8,-6,-30\n":                                  {"line 1", "S11 has no phase"},
		"\"# Channel 1\"\nFrequency, Formatted Data, Formatted Data\n9e8, 1, 0\n": {"line 2", "do not say what"},
		"Freq(Hz),SWR\n9e8,1.5\n":                                                 {"do not say what"},
		"Freq(Hz),re(Y11),im(Y11)\n9e8,1,0\n":                                     {"do not say what"},
		"Freq(Hz),re(Z11),im(Z11),re(Z21),im(Z21)\n9e8,1,0,1,0\n":                 {"Z matrix"},
		"Freq,S11 re,S11 im\n900,0.5,0\n":                                         {"gives no unit"},
		"Freq(MHz),S11 dB,S11 phase\n900,-6,1.5\n":                                {"radians"},
		labels:                                                       {"no rows"},
		labels + "900,0,5,0,1\n":                                     {"line 2", "decimal commas"},
		labels + "900,0.5,0\n910,0.5\n":                              {"line 3", "2 cells"},
		labels + "900,0.5,0\n910,,0\n":                               {"line 3", "not a finite number"},
		labels + "900,0.5,0\n91O,0.5,0\n":                            {"line 3", "not a row of numbers"},
		labels + "9OO,0.5,0\n910,0.5,0\n":                            {"line 2", "not a row of numbers"},
		labels + "900,9.9e37,0\n":                                    {"line 2", "out of range"},
		"BEGIN\n" + labels + "900,0.5,0\n":                           {"line 1", "cut short"},
		labels + "900,1,0\n910,1,0\n900,1,0\n":                       {"line 4", "goes back"},
		labels + "900,1,0\nFreq(MHz),S21(real),S21(imag)\n901,1,0\n": {"line 3", "frequencies differ"},
	} {
		_, err := Parse([]byte(text), "a.csv")
		wantError(t, err, want...)
	}
}

func TestDoubtsAreWarnedOf(t *testing.T) {
	const twoPort = "1 1 0 2 0 3 0 4 0\n"
	for _, c := range []struct {
		text, warning string
		row, col      int
		want          complex128
	}{
		{"# RI\n! freq reS11 imS11 reS12 imS12 reS21 imS21 reS22 imS22\n" + twoPort, "read by their labels", 2, 1, 3},
		{"!Freq S22 S21 S12 S11\n# RI\n" + twoPort, "read by their labels", 1, 1, 4},
		{"# RI\n!Freq S11 S21 S31\n!S12 S22 S32\n!S13 S23 S33\n1 1 0 2 0 3 0\n4 0 5 0 6 0\n7 0 8 0 9 0\n", "read by their labels", 2, 1, 2},
		{"! Params: S11 S12 S21 S22\n# RI\n" + twoPort, "in the standard order", 2, 1, 2},
		{"# RI\n! freq[GHz] re:S21 im:S21\n1 0.1 0\n", "trace S21", 2, 1, 0.1},
		{"# RI\n! freq dB(S11) ang(S11)\n1 -0.5 0\n", "read as RI", 1, 1, -0.5},
		{"# RI\n! freq(MHz) re im\n1 0.5 0\n", "option line's unit", 1, 1, 0.5},
		{"# RI\n#Frequency(GHz);R;X\n1;40;0\n", "impedances", 1, 1, 40},
		{"# RI R\n1 0.5 0\n", "taken as 50 ohm", 1, 1, 0.5},
		{"# RI\n1 0.5 0\n1 0.4 0\n1 0.3 0\n1 0.2 0\n", "repeat a frequency", 1, 1, 0.5},
		{"Points 21\nfreq,re,im\n1e9,0.5,0\n", "name no parameter", 1, 1, 0.5},
		{"freq,S21 mag,S21 deg\n1e9,-20,0\n", "read as dB", 2, 1, 0.1},
		{"freq,S11 re,S11 im,S21 dB\n1e9,0.5,0,-20\n", "S21 is left out", 1, 1, 0.5},
		{"freq;re:Trc1_S21;im:Trc1_S21;re:Mem2[Trc1]_S21;im:Mem2[Trc1]_S21\n1e9;0.5;0;0.1;0\n", "repeats an earlier", 2, 1, 0.5},
	} {
		n := mustParse(t, "", c.text)
		got, err := n.At(c.row, c.col, []float64{1e9})
		if err != nil || !near(got[0], c.want) || !strings.Contains(strings.Join(n.Warnings, "\n"), c.warning) {
			t.Errorf("%q gives %v, %v, %q", c.text, got, err, n.Warnings)
		}
	}
}

func TestBareRTakesTheReferenceFromComments(t *testing.T) {
	n := mustParse(t, "a.s1p", "# MHz S RI R\n900 0 0\n! Port Impedance 75 0\n")
	if !near(n.S[0][0], 0.2) || n.Warnings != nil {
		t.Errorf("got %+v", n)
	}
}
