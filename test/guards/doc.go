// Package guards deletes each guard of the transmitter in turn, and checks that a test notices.
//
//	go test -tags guards ./test/guards
package guards
