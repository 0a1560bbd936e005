package access

import (
	"crypto/x509"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"
)

// ClientFilePrefix starts the names of a client's files, as `fdecli certs` writes them.
const ClientFilePrefix = "client-"

const maxNameRunes = 64 // X.509's limit

var certificateSuffixes = []string{".crt", ".pem", ".cer", ".key", ".p12", ".pfx"}

// revocations are the entries of TLSFiles.Revoked, understood.
type revocations struct {
	refused []string // every common name that an entry can mean
	names   []string // the one that each most likely means
	doubts  []string
}

func (r revocations) cover(name string) bool { return containsFold(r.refused, name) }

func containsFold(names []string, name string) bool {
	return slices.ContainsFunc(names, func(n string) bool { return strings.EqualFold(strings.TrimSpace(n), strings.TrimSpace(name)) })
}

// readRevocations errs towards refusing: an entry covers the name as written, the
// name in the file that it names, and the name that such a file would hold.
func (f TLSFiles) readRevocations() (r revocations) {
	if len(f.Revoked) == 0 {
		return r
	}
	known := clientNamesIn(filepath.Dir(f.CA))
	for _, entry := range f.Revoked {
		entry = strings.TrimSpace(entry)
		stem, isFile := fileStem(entry)
		name := cutPrefixFold(cutPrefixFold(stem, "CN="), ClientFilePrefix)
		r.refused = append(r.refused, entry, stem, name)
		doubt := ""
		switch cert := f.findCertificate(entry, stem); {
		case cert != nil:
			name = cert.Subject.CommonName
			r.refused = append(r.refused, name)
			if _, err := roleOf(cert); err != nil {
				doubt = "is not a client's certificate"
			}
		case containsFold(known, entry):
			name = entry
		case containsFold(known, name):
		case name == "" || utf8.RuneCountInString(name) > maxNameRunes:
			doubt = "cannot be a certificate's name"
		case strings.ContainsAny(name, ",;*?"):
			doubt = "is taken as one name: give each its own entry, without wildcards"
		case len(known) > 0:
			doubt = fmt.Sprintf("matches none of the clients in %s (%s)", filepath.Dir(f.CA), strings.Join(known, ", "))
		case isFile && name == stem:
			doubt = fmt.Sprintf("is no certificate that can be read here, so it is taken as the name %q", name)
		case strings.HasPrefix(stem, "node-"):
			doubt = "looks like a node's certificate, and only clients' can be revoked"
		}
		if r.names = append(r.names, name); doubt != "" {
			r.doubts = append(r.doubts, fmt.Sprintf("tls.revoked: %q %s", entry, doubt))
		}
	}
	r.refused = slices.DeleteFunc(r.refused, func(name string) bool { return name == "" })
	return r
}

// fileStem takes off the folder and the extension of what looks like a file's name.
func fileStem(entry string) (stem string, isFile bool) {
	stem = entry[strings.LastIndexAny(entry, `/\`)+1:]
	if extension := filepath.Ext(stem); containsFold(certificateSuffixes, extension) {
		stem = strings.TrimSuffix(stem, extension)
	}
	return stem, stem != entry
}

func cutPrefixFold(text, prefix string) string {
	if len(text) > len(prefix) && strings.EqualFold(text[:len(prefix)], prefix) {
		return text[len(prefix):]
	}
	return text
}

// findCertificate looks for the entry as a file, beside the config and beside the CA.
func (f TLSFiles) findCertificate(entry, stem string) *x509.Certificate {
	for _, dir := range []string{f.Dir, filepath.Dir(f.CA)} {
		for _, path := range []string{entry, filepath.Join(filepath.Dir(entry), stem+".crt"), stem + ".crt", stem + ".pem"} {
			if !filepath.IsAbs(path) {
				path = filepath.Join(dir, path)
			}
			if cert := leafIn(path); cert != nil {
				return cert
			}
		}
	}
	return nil
}

func leafIn(path string) *x509.Certificate {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	certs, err := ReadCertificates(path)
	if err != nil {
		return nil
	}
	return certs[0]
}

func clientNamesIn(dir string) (names []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if _, isFile := fileStem(entry.Name()); !isFile || strings.EqualFold(filepath.Ext(entry.Name()), ".key") {
			continue
		}
		if cert := leafIn(filepath.Join(dir, entry.Name())); cert != nil {
			if _, err := roleOf(cert); err == nil {
				names = append(names, cert.Subject.CommonName)
			}
		}
	}
	return names
}
