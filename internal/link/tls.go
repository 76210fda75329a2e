package link

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"

	"github.com/eravd/eravd/internal/textfile"
)

const maxPEMSize = 1 << 20

// load reads the files, and returns nil if TLS is off.
func (t TLS) load(server string) (*tls.Config, error) {
	if !t.On {
		return nil, nil //nolint:nilnil // no TLS
	}
	host, _, err := net.SplitHostPort(server)
	if err != nil {
		return nil, err
	}
	cfg := &tls.Config{ServerName: cmp.Or(t.ServerName, host), MinVersion: tls.VersionTLS12}
	if t.CAFile != "" {
		authorities, err := readPEM(t.CAFile)
		if err != nil {
			return nil, err
		}
		if cfg.RootCAs = x509.NewCertPool(); !cfg.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, fmt.Errorf("%s holds no certificate in PEM", t.CAFile)
		}
	}
	if t.CertFile != "" {
		own, err := t.ownCertificate()
		if err != nil {
			return nil, err
		}
		cfg.Certificates = []tls.Certificate{own}
	}
	return cfg, nil
}

func (t TLS) ownCertificate() (tls.Certificate, error) {
	certificate, err := readPEM(t.CertFile)
	if err != nil {
		return tls.Certificate{}, err
	}
	key, err := readPEM(t.KeyFile)
	if err != nil {
		return tls.Certificate{}, err
	}
	pair, err := tls.X509KeyPair(certificate, key)
	if err != nil {
		return pair, fmt.Errorf("%s with %s: %w", t.CertFile, t.KeyFile, err)
	}
	return pair, nil
}

func readPEM(path string) ([]byte, error) { return textfile.Read(path, nil, maxPEMSize) }

func protect(ctx context.Context, plain net.Conn, cfg *tls.Config) (net.Conn, error) {
	if cfg == nil {
		return plain, nil
	}
	conn := tls.Client(plain, cfg)
	return conn, conn.HandshakeContext(ctx)
}
