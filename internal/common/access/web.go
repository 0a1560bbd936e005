package access

import (
	"context"
	"crypto/tls"
	"log"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"go.uber.org/zap"
)

// recheckInterval bounds how long a response that streams can outlast its certificate.
const recheckInterval = time.Second

// Web puts a read-only site behind the guard. Serve the returned handler on the
// returned listener.
func (g *Guard) Web(listener net.Listener, site http.Handler) (net.Listener, http.Handler) {
	if g.keyring != nil {
		return tls.NewListener(listener, g.keyring.serverConfig("http/1.1")), g.requireRole(site)
	}
	if addr, ok := listener.Addr().(*net.TCPAddr); ok && !addr.IP.IsLoopback() {
		return listener, site // CheckExposure allowed this only as unsafe
	}
	return listener, requireLocalHost(site)
}

// WebErrorLog takes an http.Server's complaints, which are mostly refused handshakes.
func (g *Guard) WebErrorLog() *log.Logger {
	return log.New(complaints{g.refusals}, "", 0)
}

type complaints struct{ log *zap.Logger }

// Write keeps the text in a field, where it is escaped and does not defeat sampling.
func (c complaints) Write(line []byte) (int, error) {
	c.log.Warn("web connection failed", zap.String("error", strings.TrimSpace(string(line))))
	return len(line), nil
}

func (g *Guard) requireRole(site http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		admit := func() error {
			_, err := g.keyring.admit(r.TLS.VerifiedChains, time.Now())
			return err
		}
		if err := admit(); err != nil {
			g.refusals.Warn("web request refused", zap.String("from", r.RemoteAddr), zap.Error(err))
			http.Error(w, err.Error(), http.StatusForbidden)
			return
		}
		ctx, cancel := context.WithCancel(r.Context())
		defer cancel()
		go func() {
			defer cancel()
			for admit() == nil {
				select {
				case <-ctx.Done():
					return
				case <-time.After(recheckInterval):
				}
			}
		}()
		site.ServeHTTP(w, r.WithContext(ctx))
	})
}

// requireLocalHost stops DNS rebinding, in which a foreign page points its own
// name at loopback and has the operator's browser read the site for it.
func requireLocalHost(site http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host := (&url.URL{Host: r.Host}).Hostname()
		ip, _ := netip.ParseAddr(host)
		if !ip.IsLoopback() && !strings.EqualFold(strings.TrimSuffix(host, "."), "localhost") {
			http.Error(w, "without TLS, this page answers only to localhost or a loopback address", http.StatusForbidden)
			return
		}
		site.ServeHTTP(w, r)
	})
}
