package plain

import "testing"

func TestText(t *testing.T) {
	for text, want := range map[string]string{`café "a"`: `café "a"`, "a\x1b[2J\nb": `a\x1b[2J\nb`, "\u009b": `\u009b`} {
		if got := Text(text); got != want {
			t.Errorf("%q gives %q", text, got)
		}
	}
}
