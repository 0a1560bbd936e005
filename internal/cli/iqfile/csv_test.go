package iqfile

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"unicode/utf16"
)

func TestCSVAsPeopleSaveIt(t *testing.T) {
	const plain = "0.5,-1\n-0.25,2e-3\n"
	for name, content := range map[string]string{
		"plain":          plain,
		"no last end":    strings.TrimSpace(plain),
		"windows":        "\ufeffI,Q\r\n0.5,-1\r\n-0.25,2e-3\r\n,\r\n\x1a",
		"old mac":        "0.5,-1\r-0.25,2e-3\r",
		"utf-16":         pack(little, utf16.Encode([]rune("\ufeffI\tQ\n0.5\t-1\n-0.25\t2e-3\n"))),
		"decimal commas": "Re;Im\n0,5;-1\n\u22120,25;2E-03\n",
		"quoted":         `"I","Q"` + "\n" + `"0,5","-1"` + "\n" + `"-0,25","0,002"`,
		"titles":         "I/Q export, run 3\nRate,20000000\n\nTime (s),I (V),Q (V)\ns,V,V\n0,0.5,-1\n# later\n5e-8,-0.25,2e-3\n",
		"comments":       "# rate,20e6\n" + plain,
		"q first":        "imag,real\n-1,0.5\n2e-3,-0.25\n",
		"pandas":         ",i,q\n0,0.5,-1\n1,-0.25,0.002\n",
		"pandas complex": ",0\n0,(0.5-1j)\n1,(-0.25+0.002j)\n",
		"matlab complex": "0.5 - 1i\n-0.25 + 0.002i\n",
		"wide digits":    "０.５,-１\n-0.25,2e-3\n",
	} {
		wantSamples(t, write(t, name+".csv", content), "", []complex64{0.5 - 1i, -0.25 + 2e-3i})
	}
	wantSamples(t, write(t, "counts.csv", "0,1\n-4432,7\n"), "", []complex64{1i, -4432 + 7i})
	wantSamples(t, write(t, "rounded.csv", "1.414,2\n0.5,1\n"), "", []complex64{1.414 + 2i, 0.5 + 1i})
}

func TestCSVIsNeverGuessedAt(t *testing.T) {
	var timed strings.Builder
	for k := range 20 {
		fmt.Fprintf(&timed, "%g,0.5\n", float64(k)*5e-8)
	}
	many := strings.Repeat("3,-7\n", 300)
	for _, c := range []struct{ content, cause string }{
		{"I,Q\nn/a,1\n2,3\n", `"n/a,1", above it, may be a title or a damaged sample`},
		{"0.5,\n2,3\n", "damaged sample"},
		{"#DIV/0!,1\n2,3\n", "damaged sample"},
		{many + "#N/A,1\n", `line 301: "#N/A" is not a number`},
		{many + "1,2,3\n", "line 301"},
		{many + "1\n", "line 301"},
		{many + `"-4,432",1`, `line 301: among whole numbers, "-4,432"`},
		{"I;Q\n12;-4.432\n", "thousands separator"},
		{"0,1\n0.5,0.25\n", "columns' numbers"},
		{"Magnitude,Phase\n1,2\n", "I and Q are needed"},
		{timed.String(), "counts up evenly"},
		{"1,2,3\n", "3 columns"},
		{"1+2i,3+4i\n", "one sample a line"},
		{"1\n2\n", "no line with two numbers"},
		{strings.Repeat("1,", lineLimitBytes), "longer than 64 KiB"},
	} {
		wantRefusal(t, write(t, "a.csv", c.content), c.cause)
	}
}

func TestCSVLimit(t *testing.T) {
	path := write(t, "a.csv", "1,2\n")
	if err := os.Truncate(path, csvLimitBytes+1); err != nil {
		t.Fatal(err)
	}
	wantRefusal(t, path, "the limit for text is 512 MiB")
}
