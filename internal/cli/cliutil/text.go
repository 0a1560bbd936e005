package cliutil

import (
	"strconv"
	"strings"
	"unicode"
)

// Plain escapes control characters, so that text from a file, a config or a
// peer cannot drive the terminal or forge a line.
func Plain(text string) string {
	if !strings.ContainsFunc(text, unicode.IsControl) {
		return text
	}
	quoted := strconv.Quote(text)
	return quoted[1 : len(quoted)-1]
}
