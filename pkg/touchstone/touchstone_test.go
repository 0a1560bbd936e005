package touchstone

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/testkit/measured"
)

func mustParse(t *testing.T, name, text string) *Network {
	t.Helper()
	n, err := Parse([]byte(text), name)
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return n
}

func near(a, b complex128) bool { return cmplx.Abs(a-b) < 1e-6 }

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}

// The last point's S21 (or S11) at 50 ohm, from scikit-rf or, for the files it
// cannot read, from NumPy.
func TestMeasuredFiles(t *testing.T) {
	for _, c := range []struct {
		name          string
		ports, points int
		lastHz        float64
		want          complex128
	}{
		{"antennas/matched-885.s1p", 1, 2601, 2e9, 0.52240209 - 0.502504123i},
		{"antennas/vehicle.s1p", 1, 40001, 1.2e9, -0.365199627 - 0.0824713066i},
		{"antennas/whip.s1p", 1, 40001, 1.2e9, 0.3424484 - 0.751576513i},
		{"antennas/yagi-pair-000.s2p", 2, 801, 975.02e6, -0.00988265494 + 0.0115105331i},
		{"antennas/yagi-pair-090.s2p", 2, 801, 975.02e6, 0.00150087292 + 0.000213626962i},
		{"touchstone/agilent_e5061b_db.S2P", 2, 95, 176258471.25, -0.731941306 + 0.512954535i},
		{"touchstone/agilent_e5071b_75ohm.s4p", 4, 205, 4.5e9, -0.00109342824 + 0.00385261555i},
		{"touchstone/latin1_comment.s2p", 2, 1, 1e9, -1 + 1i},
		{"touchstone/lowercase_noise.s2p", 2, 11, 2e9, 10},
		{"touchstone/picovna_decimal_comma.s1p", 1, 10001, 7.5e9, -0.597730724 - 0.725879383i},
		{"touchstone/rs_zvb20_db.s1p", 1, 95, 118301596.461, 0.994238913 - 0.102088273i},
		{"touchstone/rs_zvr_indented_option.s2p", 2, 1, 1e3, 0.999997697 - 3.49065047e-07i},
		{"touchstone/utf8_bom.s2p", 2, 1, 1e9, -1 + 1i},
		{"touchstone/v2_ansys_3port.ts", 3, 1, 0, 0.00142781815},
		{"touchstone/v2_noise.ts", 2, 2, 22e9, 1.06766894 + 0.599039769i},
		{"touchstone/z_params_75ohm.s1p", 1, 5, 500e6, -0.99902716 - 0.02997299i},
	} {
		t.Run(c.name, func(t *testing.T) {
			n, err := ReadFile(measured.Path(t, c.name))
			if err != nil {
				t.Fatal(err)
			}
			if len(n.Warnings) > 0 {
				t.Error(n.Warnings)
			}
			got, err := n.At(min(2, c.ports), 1, []float64{c.lastHz})
			if err != nil || n.Ports != c.ports || len(n.FreqsHz) != c.points || !near(got[0], c.want) {
				t.Errorf("%d ports, %d points, %v, %v", n.Ports, len(n.FreqsHz), got, err)
			}
		})
	}
}

const version2 = "[Version] 2.0\n%s\n[Number of Ports] 2\n[Number of Frequencies] 1\n%s\n[Network Data]\n1 %s\n[End]\nignored"

// One network, converted to each form with NumPy.
var forms = map[string]string{
	"S at 75":       "# S RI R 75\n1 -0.1569948 0.086067441 0.33257704 0.080686439 0.20083462 -0.012880733 -0.27878206 -0.33316787",
	"S at 75, 25":   "# S RI R 75 25\n1 " + at75And25,
	"v2 references": fmt.Sprintf(version2, "# S RI R 50", "[Reference] 75\n25", at75And25),
	"field solver": "# GHZ S RI\n1 0.063671201 0.10996302 0.34365433 0.077970222 0.20657859 -0.016343553 -0.26260989 -0.36608303\n" +
		"! Gamma ! 0 1 0 1\n! Port Impedance48 -2\n!  70 3\n",
	"v1 Z":        "# Z RI R 100\n1 .6 .1 .35 .02 .2 -.05 .4 -.3",
	"v1 Y":        "# Y RI R 100\n1 2.1140851 -0.1636595 -1.2071237 -0.86784496 -0.82953784 -0.276063 1.9198518 1.7229209",
	"v1 H":        "# H RI R 100\n1 .4702 .0364 -0.536 -0.452 0.38 0.16 1.6 1.2",
	"v2 Z":        fmt.Sprintf(version2, "# Z RI R 100", "[Two-Port Data Order] 21_12", "60 10 35 2 20 -5 40 -30"),
	"v2 Z, 12_21": fmt.Sprintf(version2, "# Z RI", "[two-port data order] 12_21", "60 10 20\n-5 35 2 40 -30"),
	"v2 Y":        fmt.Sprintf(version2, "# Y RI R 75", "", "0.021140851 -0.001636595 -0.012071237 -0.0086784496 -0.0082953784 -0.00276063 0.019198518 0.017229209"),
	"v2 G": fmt.Sprintf(version2, "# G RI", "[Begin Information]\n[Maker] us\n1 2\n[End Information]",
		"0.016216216 -0.0027027027 0.57297297 -0.062162162 -0.31081081 0.13513514 28.851351 -25.891892"),
}

const at75And25 = "-0.19368885 0.072038961 0.30743499 0.14070297 0.19721829 0.025212795 0.31999375 -0.32519072"

func TestEveryFormGivesTheSameMatrix(t *testing.T) {
	want := []complex128{0.031361643 + 0.084935102i, 0.21128723 - 0.0022586329i, 0.34417363 + 0.10321952i, -0.072850628 - 0.36143379i}
	for name, text := range forms {
		if n := mustParse(t, "", text); !slices.EqualFunc(n.S[0], want, near) {
			t.Errorf("%s gives %v", name, n.S[0])
		}
	}
}

func TestFiftyOhmDataAreUntouched(t *testing.T) {
	n := mustParse(t, "pair.s2p", "# MHz S RI R 50\n900 0.1 0.2 0.3 0.4 0 0 0 0\n! Port Impedance 48 1 52 1\n")
	if want := []complex128{0.1 + 0.2i, 0, 0.3 + 0.4i, 0}; !slices.Equal(n.S[0], want) {
		t.Errorf("got %v", n.S[0])
	}
}

func TestThroughSurvivesRenormalising(t *testing.T) {
	if n := mustParse(t, "", "# S RI R 75\n1 0 0 1 0 1 0 0 0"); !slices.EqualFunc(n.S[0], []complex128{0, 1, 1, 0}, near) {
		t.Errorf("got %v", n.S[0])
	}
}

func TestTriangularMatrices(t *testing.T) {
	for format, data := range map[string]string{"Lower": "1 0\n2 0 4 0\n3 0 5 0 6 0", "Upper": "1 0 2 0 3 0\n4 0 5 0\n6 0"} {
		n := mustParse(t, "", "[Version] 2.1\n# RI\n[Number of Ports] 3\n[Matrix Format] "+format+"\n[Network Data]\n1 "+data)
		if !slices.Equal(n.S[0], []complex128{1, 2, 3, 2, 4, 5, 3, 5, 6}) {
			t.Errorf("%s gives %v", format, n.S[0])
		}
	}
}

func TestPortsComeFromTheContent(t *testing.T) {
	for _, ports := range []int{1, 3, 4, 5, 12} {
		var text strings.Builder
		text.WriteString("# RI\n")
		for f := 1; f <= 3; f++ {
			fmt.Fprint(&text, f)
			for i := range ports * ports {
				row, col := i/ports+1, i%ports+1
				fmt.Fprintf(&text, " %d %d", row, col)
				if col%4 == 0 || col == ports {
					text.WriteString("\n")
				}
			}
		}
		for _, name := range []string{"", "a.txt", "wrong.s2p"} {
			n := mustParse(t, name, text.String())
			got, err := n.At(ports, 1, []float64{2e9})
			if err != nil || n.Ports != ports || got[0] != complex(float64(ports), 1) {
				t.Errorf("%d ports named %q: %d ports, %v, %v", ports, name, n.Ports, got, err)
			}
		}
	}
}

func TestSweepsSavedAnotherWay(t *testing.T) {
	for name, text := range map[string]string{
		"plain":            "# MHz S RI R 50\n900 0.5 0\n910.5 0 -0.1\n",
		"any order, case":  "#r50 ri mhz\r\n\r\n900\t.5 0 ! note\r\n+910.5 0 -1E-1",
		"complex R":        "# MHz S RI R (50+0j)\n900 0.5 0\n910.5 0 -0.1\n",
		"ohms":             "# MHz S RI R 50,0 Ohm\n900 0.5 0\n910.5 0 -0.1\n",
		"defaults":         "#\n0.9 0.5 0\n0.9105 0.1 -90\n",
		"dB":               "# kHz dB\n900e3 -6.0206 0\n910500 -20 270\n",
		"decimal commas":   "# MHz RI\n900,0 0,5 0\n910,5 0 -1,0E-1\n",
		"semicolons":       "# MHz RI\n900;0,5;0\n910,5;0;-0,1;\n",
		"commas between":   "# MHz RI\n900,0.5,0\n910.5, 0, -0.1\n",
		"pasted":           "# MHz RI\n900\u00a00.5 0\n9.105D+02 0 −0.1\n",
		"title and remark": "My antenna\n# taken on Monday\n# MHz RI\n900 0.5 0\n# MHz RI\n910.5 0 -0.1\n",
		"segment join":     "# MHz RI\n900 0.5 0\n900 0.51 0\n910.5 0 -0.1\n",
		"falling":          "# MHz RI\n910.5 0 -0.1\n900 0.5 0\n",
		"extra columns":    "# MHz RI\n900 0.5 0 1 1\n910.5 0 -0.1 1 1\n",
	} {
		n := mustParse(t, "a.s1p", text)
		if !slices.Equal(n.FreqsHz, []float64{900e6, 910.5e6}) || n.Ports != 1 || !near(n.S[0][0], 0.5) || !near(n.S[1][0], -0.1i) {
			t.Errorf("%s gives %+v", name, n)
		}
	}
}

func TestTwoPortLayouts(t *testing.T) {
	const data = "1 -inf 0 0 0 -9 0 -9 0\n2 -inf 0 20 0 -9 0 -9 0\n"
	for name, text := range map[string]string{
		"long noise block": data + "1 1 1 1 1\n1.5 1 1 1 1\n2 1 1 1 1\n",
		"one noise line":   data + "2 1 1 1 1\n",
		"wrapped":          "1 -9 0 0 0\n-9 0 -9 0\n2 -9 0 20 0\n-9 0 -9 0\n",
		"one path":         "1 -9 0 0 0\n2 -9 0 20 0\n",
	} {
		n := mustParse(t, "a.S2P", "# DB\n"+text)
		if got, err := n.At(2, 1, []float64{1e9, 1.25e9, 2e9}); err != nil || !slices.EqualFunc(got, []complex128{1, 3.25, 10}, near) {
			t.Errorf("%s gives %v, %v", name, got, err)
		}
	}
	_, err := mustParse(t, "a.s2p", "#\n1 1 0 1 0\n").At(2, 2, []float64{1e9})
	wantError(t, err, "no columns for S22")
}

func TestDamageIsLocated(t *testing.T) {
	const good = "1 1 0 1 0 1 0 1 0\n"
	for text, want := range map[string][]string{
		"":                                      {"empty"},
		"Dear diary\n":                          {"not a sweep"},
		good:                                    {"line 1", "no option line"},
		"! nothing\n# MHz\n":                    {"line 2", "before any data"},
		"# MHzz S RI\n" + good:                  {"line 1", `"MHzz"`},
		"\n# MHz R 0\n" + good:                  {"line 2", "positive"},
		"# MHz R NaN\n" + good:                  {"line 1", "positive"},
		"# R 50 50 50\n" + good:                 {"line 1", "3 reference impedances"},
		"#\n" + good + "2 1 0 1 0":              {"line 3", "cut short"},
		"#\n" + good + "2 1 0 1 0 1 0 1 1e":     {"line 3", `"1e"`},
		"#\n" + good + "2 NaN 0 1 0 1 0 1 0":    {"line 3", `"NaN"`},
		"#\n" + good + "2 9.9e37 0 1 0 1 0 1 0": {"line 3", "out of range"},
		"#\n1 1 0\n" + good + good:              {"line 2", "3 numbers", "needs 9"},
		"#\n" + good + "2 1 0 1 0\n" + good:     {"line 3", "5 numbers"},
		"#\n1 1 0\n3 1 0\n2 1 0\n":              {"line 4", "goes back to 2000 MHz"},
		"#\n-1 1 0\n3 1 0\n":                    {"line 2", "not a frequency"},
		"# Hz\n900,000 0.5 0\n":                 {"line 2", "thousands"},
		"#\n" + good + "# MHz\n" + good:         {"line 3", "second"},
		"# Z RI\n1 -1 0\n2 1 0\n":               {"line 2", "no S parameters"},
		"# H\n1 1 0\n2 1 0\n":                   {"two ports"},
		"[Version] 3.0\n":                       {"line 1", "version"},
		"#\n[Number of Ports] 99999999\n":       {"line 2", "count"},
		"#\n[Mixed-Mode Order] D1,2 C1,2\n":     {"line 2", "mixed-mode"},
		"#\n[Number of Prots] 2\n":              {"line 2", "Prots"},
		"#\n[Number of Frequencies] 2\n" + good: {"line 3", "after 1 frequencies"},
	} {
		_, err := Parse([]byte(text), "a.s2p")
		wantError(t, err, want...)
	}
}

func TestAtStaysInsideTheSweep(t *testing.T) {
	n := mustParse(t, "", "# GHz RI\n0.875 1 0\n0.97502 0 1\n")
	_, err := n.At(1, 1, []float64{970e6, 980e6})
	wantError(t, err, "covers 875 MHz to 975.02 MHz", "970 MHz to 980 MHz")
	_, err = n.At(1, 1, []float64{math.NaN()})
	wantError(t, err, "covers")
	_, err = n.At(2, 1, []float64{900e6})
	wantError(t, err, "1-port sweep has no S21")
}

func TestParseParam(t *testing.T) {
	for name, want := range map[string][2]int{
		"s21": {2, 1}, " S11 ": {1, 1}, "S12,3": {12, 3}, "S(2, 1)": {2, 1}, "s1_10": {1, 10},
		"": {}, "S2": {}, "S01": {}, "S123": {}, "Z11": {},
	} {
		if row, col, err := ParseParam(name); [2]int{row, col} != want || (err != nil) != (row == 0) {
			t.Errorf("%q gives %d, %d, %v", name, row, col, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range forms {
		f.Add(text, "a.s2p")
	}
	for _, text := range exports {
		f.Add(text, "a.csv")
	}
	f.Add("# DB\n! freq S11 S12 S21 S22\n1 1 0 2 0 3 0 4 0\n", "")
	f.Add("# MHz\n1,5 1 0 1 0\n2 1 0 1 0\n", "a.s1p")
	f.Add("[Version] 2.0\n#\n[Number of Ports] 2\n[Matrix Format] Lower\n1 1 0 2 0 3 0\n[Noise Data]\n", "")
	f.Fuzz(func(t *testing.T, text, name string) {
		n, err := Parse([]byte(text), name)
		if err != nil {
			return
		}
		row, col, _ := ParseParam(n.Params()[0])
		first, err := n.At(row, col, n.FreqsHz)
		if err != nil || len(first) == 0 || !slices.IsSorted(n.FreqsHz) {
			t.Fatalf("%v at %v", err, n.FreqsHz)
		}
		for i, matrix := range n.S {
			if len(matrix) != n.Ports*n.Ports || slices.ContainsFunc(matrix, cmplx.IsInf) || first[i] != matrix[(row-1)*n.Ports+col-1] {
				t.Fatalf("point %d is %v", i, matrix)
			}
		}
	})
}
