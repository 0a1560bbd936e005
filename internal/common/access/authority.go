package access

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net"
	"time"
)

// clockSkew lets a new certificate work on a node whose clock is behind.
const clockSkew = 24 * time.Hour

// Credential is a certificate with its private key.
type Credential struct{ tls.Certificate }

// NewAuthority makes a testbed's CA.
func NewAuthority(until time.Time) (Credential, error) {
	return Credential{}.sign(&x509.Certificate{
		// A name of its own lets a browser tell two testbeds apart.
		Subject:  pkix.Name{CommonName: "fded testbed CA " + rand.Text()[:8]},
		NotAfter: until, KeyUsage: x509.KeyUsageCertSign,
		IsCA: true, MaxPathLenZero: true,
	})
}

// ReadAuthority loads a CA that can sign.
func ReadAuthority(certPath, keyPath string) (Credential, error) {
	pair, err := ReadKeyPair(certPath, keyPath)
	if err == nil && !pair.Leaf.IsCA {
		err = fmt.Errorf("%s is not a CA's certificate", certPath)
	}
	return Credential{pair}, err
}

// IssueNode signs the certificate of a node that clients reach by these names
// or IP addresses. It cannot serve as a client's, so one node cannot control another.
func (c Credential) IssueNode(name string, hosts []string, until time.Time) (Credential, error) {
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, NotAfter: until,
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
	}
	for _, host := range hosts {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	return c.sign(template)
}

// IssueClient signs the certificate of a person or a program.
func (c Credential) IssueClient(name string, role Role, until time.Time) (Credential, error) {
	return c.sign(&x509.Certificate{
		Subject: pkix.Name{CommonName: name, OrganizationalUnit: []string{string(role)}}, NotAfter: until,
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	})
}

// sign makes a key and its certificate, which a zero Credential lets sign itself.
func (c Credential) sign(template *x509.Certificate) (Credential, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return Credential{}, err
	}
	template.NotBefore, template.BasicConstraintsValid = time.Now().Add(-clockSkew), true
	parent, signer := c.Leaf, c.PrivateKey
	if parent == nil {
		parent, signer = template, key
	}
	if template.NotAfter.After(parent.NotAfter) {
		template.NotAfter = parent.NotAfter
	}
	der, err := x509.CreateCertificate(rand.Reader, template, parent, key.Public(), signer)
	if err != nil {
		return Credential{}, err
	}
	leaf, err := x509.ParseCertificate(der)
	return Credential{tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}}, err
}

// PEM returns the text of the two files.
func (c Credential) PEM() (cert, key []byte, err error) {
	der, err := x509.MarshalPKCS8PrivateKey(c.PrivateKey)
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: c.Leaf.Raw}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), err
}
