// Package plain keeps other people's text from acting as anything but text.
package plain

import (
	"strconv"
	"strings"
	"unicode"
)

// Text escapes control characters, so that text from a file, a config or a
// peer cannot drive the terminal or forge a line.
func Text(text string) string {
	if !strings.ContainsFunc(text, unicode.IsControl) {
		return text
	}
	quoted := strconv.Quote(text)
	return quoted[1 : len(quoted)-1]
}
