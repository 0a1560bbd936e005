package client

import (
	"context"
	"errors"
	"io"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/fded-project/fded/internal/common/plain"
)

// Error is a failed call, in plain words. status.Code works on it.
type Error struct {
	Target Target
	Code   codes.Code
	Cause  string
	// Unreachable means that no daemon answered, as opposed to one that refused.
	Unreachable bool
	// Permanent means that waiting for the daemon will not help.
	Permanent bool
}

func (e *Error) Error() string { return e.Target.String() + ": " + e.Cause }

// GRPCStatus is what the status package looks for.
func (e *Error) GRPCStatus() *status.Status { return status.New(e.Code, e.Cause) }

// Is matches the context's errors, which gRPC turns into codes.
func (e *Error) Is(target error) bool {
	return target == context.Canceled && e.Code == codes.Canceled ||
		target == context.DeadlineExceeded && e.Code == codes.DeadlineExceeded
}

// Cause returns err's text without the name of the node.
func Cause(err error) string {
	var failed *Error
	if errors.As(err, &failed) {
		return strings.TrimPrefix(err.Error(), failed.Target.String()+": ")
	}
	return err.Error()
}

// Unreachable reports whether err means that no daemon answered.
func Unreachable(err error) bool {
	var failed *Error
	return errors.As(err, &failed) && failed.Unreachable
}

// gRPC keeps only the text of a transport's error, so its causes are known by
// their words. The first match counts.
var transportCauses = []struct {
	words, cause string
	permanent    bool
}{
	{"connection refused", "nothing is listening there; is fded running?", false},
	{"no such file", "there is no such socket; is fded running?", false},
	{"permission denied", "you may not open the socket; join the group that owns it, and log in again", true},
	{"no such host", "the host's name is unknown", false},
	{"no route to host", "there is no route to the host", false},
	{"network is unreachable", "there is no route to the host", false},
	{"does not look like a TLS handshake", "the node does not use TLS; leave out the TLS flags", true},
	{"tls: expired certificate", "the node refused your certificate, which has expired", true},
	{"remote error: tls:", "the node refused your certificate; it must come from the node's own CA", true},
	{"signed by unknown authority", "the node's certificate is not from your CA", true},
	{"x509: certificate has expired", "the node's certificate has expired, or this host's clock is wrong", true},
	{"HTTP/1.1 header", "that is a web port, not the gRPC port", true},
	{"frame too large", "that is not a gRPC port", true},
	{"i/o timeout", "no answer", false},
	{"deadline exceeded", "no answer", false},
	{"use of closed network connection", "no answer", false},
}

func (n *Node) explain(err error) error {
	if err == nil || errors.Is(err, io.EOF) {
		return err
	}
	s := status.Convert(err)
	e := &Error{Target: n.Target, Code: s.Code(), Cause: plain.Text(s.Message())}
	switch e.Code {
	case codes.Canceled:
		e.Cause = "interrupted"
	case codes.DeadlineExceeded:
		e.Cause = "no answer in time"
	case codes.Unimplemented:
		e.Permanent = true
		if strings.HasPrefix(e.Cause, "unknown ") {
			e.Cause = "the daemon does not have that call (" + e.Cause + ")"
		}
	case codes.Unauthenticated, codes.PermissionDenied:
		e.Permanent = true
	case codes.Unavailable:
		e.explainTransport()
	}
	return e
}

func (e *Error) explainTransport() {
	has := func(words string) bool { return strings.Contains(e.Cause, words) }
	connecting := has("connection error") || has("transport:") || has("write tcp") || has("write unix")
	if !connecting {
		if has("error reading from server") || has("transport is closing") || has("goaway") || has("keepalive") {
			e.Unreachable, e.Cause = true, "the connection was lost"
		}
		return // otherwise the daemon's own words
	}
	e.Unreachable = true
	for _, known := range transportCauses {
		if has(known.words) {
			e.Cause, e.Permanent = "cannot connect: "+known.cause, known.permanent
			return
		}
	}
	_, certificate, aboutCertificate := strings.Cut(e.Cause, "x509: ")
	switch {
	case aboutCertificate:
		e.Cause, e.Permanent = "cannot connect: the node's "+strings.TrimSuffix(certificate, `"`), true
	case has("Error while dialing: "):
		_, cause, _ := strings.Cut(e.Cause, "Error while dialing: ")
		e.Cause = "cannot connect: " + strings.TrimSuffix(cause, `"`)
	case e.Target.TLS == TLS{}:
		e.Cause = "cannot connect: the other end hung up; if the node uses TLS, give --tls-ca, --tls-cert and --tls-key"
	default:
		e.Cause = "cannot connect: the other end hung up; it may have refused your certificate"
	}
}

func (n *Node) contextError(err error) *Error {
	return &Error{Target: n.Target, Code: status.FromContextError(err).Code(), Cause: "interrupted"}
}

// streamEnded explains the end of a stream that should have gone on.
func (n *Node) streamEnded(err error) error {
	if errors.Is(err, io.EOF) {
		return &Error{Target: n.Target, Code: codes.Unavailable, Cause: "the daemon has stopped", Unreachable: true}
	}
	return err
}
