package certscmd

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/fded-project/fded/internal/common/access"
)

const authorityStem = "ca"

// certificate is one pair of files.
type certificate struct {
	Kind    string    `json:"kind"` // ca, node, or a client's role
	Name    string    `json:"name"`
	Hosts   []string  `json:"hosts"`
	Expires time.Time `json:"expires"`
	Cert    string    `json:"cert"`
	Key     string    `json:"key"`

	credential access.Credential
}

func newCertificate(dir, stem, kind string, c access.Credential) certificate {
	path := filepath.Join(dir, stem)
	return certificate{
		Kind: kind, Name: c.Leaf.Subject.CommonName, Hosts: []string{}, Expires: c.Leaf.NotAfter,
		Cert: path + ".crt", Key: path + ".key", credential: c,
	}
}

// issue writes all the certificates, or none.
func issue(dir string, holders []holder, until time.Time) ([]certificate, error) {
	var made []certificate
	authority, isNew, err := findAuthority(dir)
	if err != nil {
		return nil, err
	}
	if isNew {
		made = append(made, newCertificate(dir, authorityStem, "ca", authority))
	}
	for _, h := range holders {
		var signed access.Credential
		kind := string(h.role)
		if h.role == "" {
			kind = "node"
			signed, err = authority.IssueNode(h.name, h.hosts, until)
		} else {
			signed, err = authority.IssueClient(h.name, h.role, until)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", h.name, err)
		}
		c := newCertificate(dir, h.fileStem(), kind, signed)
		c.Hosts = append(c.Hosts, h.hosts...)
		made = append(made, c)
	}
	return made, writeAll(dir, made)
}

func findAuthority(dir string) (authority access.Credential, isNew bool, err error) {
	certPath, keyPath := filepath.Join(dir, authorityStem+".crt"), filepath.Join(dir, authorityStem+".key")
	switch {
	case missing(certPath) && missing(keyPath):
		authority, err = access.NewAuthority(time.Now().AddDate(0, 0, maxDays))
		return authority, true, err
	case missing(keyPath):
		return authority, false, fmt.Errorf("%s is missing: run this where the CA's key is kept", keyPath)
	}
	authority, err = access.ReadAuthority(certPath, keyPath)
	return authority, false, err
}

func missing(path string) bool {
	_, err := os.Lstat(path)
	return errors.Is(err, fs.ErrNotExist)
}

func writeAll(dir string, made []certificate) (err error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	var created []string
	defer func() {
		if err != nil {
			for _, path := range created {
				_ = os.Remove(path)
			}
		}
	}()
	create := func(path string, data []byte, perm fs.FileMode) error {
		f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
		if errors.Is(err, fs.ErrExist) {
			return fmt.Errorf("%s already exists, so nothing was written: to renew it, move it and its pair away", path)
		}
		if err != nil {
			return err
		}
		created = append(created, path)
		_, err = f.Write(data)
		return errors.Join(err, f.Sync(), f.Close())
	}
	for _, c := range made {
		cert, key, err := c.credential.PEM()
		if err != nil {
			return err
		}
		if err := create(c.Cert, cert, 0o644); err != nil {
			return err
		}
		if err := create(c.Key, key, 0o600); err != nil {
			return err
		}
	}
	return nil
}
