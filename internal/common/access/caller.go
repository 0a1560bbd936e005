package access

import (
	"context"
	"crypto/x509"
	"errors"
	"net"
	"sync/atomic"

	"go.uber.org/zap"
	"google.golang.org/grpc/credentials"
)

// caller is who holds one connection.
type caller struct {
	credentials.CommonAuthInfo
	name   string
	viaTLS bool
	chains [][]*x509.Certificate
	sent   atomic.Bool // a payload from this connection has been logged
}

func (*caller) AuthType() string { return "fded" }

// transport identifies callers as they connect, so that one gRPC server can
// take both the Unix socket and the TCP port.
type transport struct {
	tls credentials.TransportCredentials // nil without TLS
	log *zap.Logger
}

func (t transport) ServerHandshake(conn net.Conn) (net.Conn, credentials.AuthInfo, error) {
	switch {
	case conn.LocalAddr().Network() == "unix":
		return conn, &caller{name: unixPeer(conn)}, nil
	case t.tls == nil:
		return conn, &caller{name: "tcp " + conn.RemoteAddr().String()}, nil
	}
	secured, info, err := t.tls.ServerHandshake(conn)
	if err != nil {
		t.log.Warn("connection refused", zap.Stringer("from", conn.RemoteAddr()), zap.Error(err))
		return nil, nil, err
	}
	tlsInfo, _ := info.(credentials.TLSInfo)
	who := &caller{CommonAuthInfo: tlsInfo.CommonAuthInfo, viaTLS: true, chains: tlsInfo.State.VerifiedChains}
	if len(who.chains) > 0 {
		who.name = "certificate " + who.chains[0][0].Subject.CommonName + " at " + conn.RemoteAddr().String()
	}
	return secured, who, nil
}

func (transport) ClientHandshake(context.Context, string, net.Conn) (net.Conn, credentials.AuthInfo, error) {
	return nil, nil, errors.New("these credentials are for servers")
}

func (transport) Info() credentials.ProtocolInfo {
	return credentials.ProtocolInfo{SecurityProtocol: "fded"}
}

func (t transport) Clone() credentials.TransportCredentials { return t }

func (transport) OverrideServerName(string) error { return nil }
