package access

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/fded-project/fded/pkg/textfile"
)

const maxPEMBytes = 1 << 20

// TLSFiles name a node's certificates.
type TLSFiles struct {
	CA   string `toml:"ca"` // signs the clients' certificates
	Cert string `toml:"cert"`
	Key  string `toml:"key"`
	// Revoked lists the client certificates that are no longer let in, by name or by file.
	Revoked []string `toml:"revoked"`
	// Dir is where a file in Revoked is looked for.
	Dir string `toml:"-"`
}

// Enabled reports whether any file is named.
func (f TLSFiles) Enabled() bool { return f.CA != "" || f.Cert != "" || f.Key != "" }

// Keys are a loaded set of TLSFiles.
type Keys struct {
	own         tls.Certificate
	authorities []*x509.Certificate
	revoked     revocations
}

// Load reads and checks the files.
func (f TLSFiles) Load() (*Keys, error) {
	if f.CA == "" || f.Cert == "" || f.Key == "" {
		return nil, errors.New("TLS needs all three of a CA, a certificate and a key: `fdecli certs` makes them")
	}
	authorities, err := ReadCertificates(f.CA)
	if err != nil {
		return nil, err
	}
	own, err := ReadKeyPair(f.Cert, f.Key)
	if err != nil {
		return nil, err
	}
	if usage := own.Leaf.ExtKeyUsage; len(usage) > 0 &&
		!slices.Contains(usage, x509.ExtKeyUsageServerAuth) && !slices.Contains(usage, x509.ExtKeyUsageAny) {
		return nil, fmt.Errorf("%s is not a node's certificate: it does not allow server authentication", f.Cert)
	}
	return &Keys{own: own, authorities: authorities, revoked: f.readRevocations()}, nil
}

// Revoked lists the names that are refused.
func (k *Keys) Revoked() []string { return k.revoked.names }

// Doubts describes each revocation that may match nobody.
func (k *Keys) Doubts() []string { return k.revoked.doubts }

// Expiry is when the node's own certificate ends.
func (k *Keys) Expiry() time.Time { return k.own.Leaf.NotAfter }

// ReadCertificates returns every certificate in a PEM file, and at least one.
func ReadCertificates(path string) ([]*x509.Certificate, error) {
	text, err := textfile.Read(path, maxPEMBytes)
	if err != nil {
		return nil, err
	}
	var certs []*x509.Certificate
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != "CERTIFICATE" {
			continue
		}
		cert, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		certs = append(certs, cert)
	}
	if len(certs) == 0 {
		return nil, fmt.Errorf("%s holds no PEM certificate", path)
	}
	return certs, nil
}

// ReadKeyPair loads a certificate that is still valid, with its key.
func ReadKeyPair(certPath, keyPath string) (tls.Certificate, error) {
	certText, err := textfile.Read(certPath, maxPEMBytes)
	if err != nil {
		return tls.Certificate{}, err
	}
	keyText, err := textfile.Read(keyPath, maxPEMBytes)
	if errors.Is(err, os.ErrPermission) {
		err = fmt.Errorf("%w: let uid %d or one of its groups read it", err, os.Getuid())
	}
	if err != nil {
		return tls.Certificate{}, err
	}
	pair, err := tls.X509KeyPair(certText, keyText)
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("%s and %s: %w", certPath, keyPath, err)
	}
	if time.Now().After(pair.Leaf.NotAfter) {
		return tls.Certificate{}, fmt.Errorf("%s expired on %s", certPath, pair.Leaf.NotAfter.Format(time.DateOnly))
	}
	return pair, nil
}

// Keyring holds the Keys in force. A nil Keyring stands for no TLS.
type Keyring struct {
	keys atomic.Pointer[Keys]
}

// NewKeyring starts with keys.
func NewKeyring(keys *Keys) *Keyring {
	r := &Keyring{}
	r.Replace(keys)
	return r
}

// Replace puts keys in force, for connections that are already open too.
func (r *Keyring) Replace(keys *Keys) { r.keys.Store(keys) }

func (r *Keyring) serverConfig(protocol string) *tls.Config {
	return &tls.Config{
		MinVersion: tls.VersionTLS12,
		GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) {
			keys := r.keys.Load()
			pool := x509.NewCertPool()
			for _, authority := range keys.authorities {
				pool.AddCert(authority)
			}
			return &tls.Config{
				MinVersion:             tls.VersionTLS12,
				NextProtos:             []string{protocol},
				Certificates:           []tls.Certificate{keys.own},
				ClientAuth:             tls.RequireAndVerifyClientCert,
				ClientCAs:              pool,
				SessionTicketsDisabled: true,
			}, nil
		},
	}
}

// admit judges the chains that a handshake verified. It runs again for each
// call, because a connection can outlast its certificate or a reload.
func (r *Keyring) admit(chains [][]*x509.Certificate, now time.Time) (Role, error) {
	if len(chains) == 0 {
		return "", errors.New("a client certificate is needed")
	}
	keys, leaf := r.keys.Load(), chains[0][0]
	name := leaf.Subject.CommonName
	stillTrusted := func(chain []*x509.Certificate) bool {
		return slices.ContainsFunc(keys.authorities, chain[len(chain)-1].Equal)
	}
	switch {
	case now.After(leaf.NotAfter):
		return "", fmt.Errorf("the certificate %q expired on %s", name, leaf.NotAfter.Format(time.DateOnly))
	case keys.revoked.cover(name):
		return "", fmt.Errorf("the certificate %q is revoked", name)
	case !slices.ContainsFunc(chains, stillTrusted):
		return "", fmt.Errorf("the authority that signed the certificate %q is no longer trusted", name)
	}
	return roleOf(leaf)
}
