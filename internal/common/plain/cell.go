package plain

import "regexp"

// formulaStart matches where a spreadsheet would begin a formula: at the start
// of a cell, or after what another locale takes for the end of one.
var formulaStart = regexp.MustCompile(`(^|[;\t\r\n])([\s"]*[=+\-@])`)

// Cell keeps text that goes into a CSV file from acting as a formula.
func Cell(text string) string { return formulaStart.ReplaceAllString(text, "$1'$2") }
