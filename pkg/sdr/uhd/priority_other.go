//go:build !linux

package uhd

import "errors"

// raisePriority always fails here.
func raisePriority() error { return errors.New("real-time priority is only asked for on Linux") }
