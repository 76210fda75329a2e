package link

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/egts"
)

// These tests use real sockets and processes, and so real time.

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(20 * second); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("%s did not come", what)
		}
	}
}

func (r *rig) awaitDetail(t *testing.T, want string) {
	t.Helper()
	eventually(t, "the reason "+want, func() bool { return strings.Contains(r.state().Detail, want) })
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func save(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// A credential is a certificate that signs itself.
type credential struct{ certificate, key string }

func newCredential(t *testing.T, validFor time.Duration) credential {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{
		NotBefore: time.Now().Add(-48 * time.Hour), NotAfter: time.Now().Add(validFor),
		DNSNames: []string{"platform.test"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	return credential{
		string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})),
		string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})),
	}
}

// serve admits every unit on a port of loopback.
func serve(t *testing.T, secure *tls.Config) (address string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	if secure != nil {
		listener = tls.NewListener(listener, secure)
	}
	verdict := encode(t, egts.NewResponse(0, 0, egts.ResultOK, egts.ToUnit(egts.ServiceAuth, 0, &egts.ResultCode{})))
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			for buffer := make([]byte, 4096); err == nil; {
				if _, err = conn.Read(buffer); err == nil {
					_, err = conn.Write(verdict)
				}
			}
			_ = conn.Close()
		}
	}()
	return listener.Addr().String()
}

// U-A10.2.2.
func TestTCPAndTLS(t *testing.T) {
	platform, unit, expired := newCredential(t, time.Hour), newCredential(t, time.Hour), newCredential(t, -time.Hour)
	server := func(own credential, wantsUnit bool) *tls.Config {
		pair, err := tls.X509KeyPair([]byte(own.certificate), []byte(own.key))
		must(t, err)
		cfg := &tls.Config{Certificates: []tls.Certificate{pair}, ClientCAs: x509.NewCertPool()}
		if cfg.ClientCAs.AppendCertsFromPEM([]byte(unit.certificate)); wantsUnit {
			cfg.ClientAuth = tls.RequireAndVerifyClientCert
		}
		return cfg
	}
	trusted, own := save(t, platform.certificate), save(t, unit.certificate)
	fromNotepad := save(t, "\ufeff"+strings.ReplaceAll(platform.certificate, "\n", "\r\n"))
	tests := []struct {
		name    string
		server  *tls.Config
		unit    TLS
		failure string
	}{
		{"plain", nil, TLS{}, ""},
		{"by address", server(platform, false), TLS{On: true, CAFile: trusted}, ""},
		{"by name, with BOM and CRLF", server(platform, false), TLS{On: true, CAFile: fromNotepad, ServerName: "platform.test"}, ""},
		{"both sides", server(platform, true), TLS{On: true, CAFile: trusted, CertFile: own, KeyFile: save(t, unit.key)}, ""},
		{"another name", server(platform, false), TLS{On: true, CAFile: trusted, ServerName: "other.test"}, "not other.test"},
		{"another authority", server(unit, false), TLS{On: true, CAFile: trusted}, "unknown authority"},
		{"expired", server(expired, false), TLS{On: true, CAFile: save(t, expired.certificate)}, "expired"},
		{"a plain platform", nil, TLS{On: true, CAFile: trusted}, "does not look like a TLS handshake"},
		{"no file", nil, TLS{On: true, CAFile: trusted + ".gone"}, "no such file"},
		{"no certificate", nil, TLS{On: true, CAFile: save(t, unit.key)}, "holds no certificate"},
		{"the wrong key", nil, TLS{On: true, CertFile: own, KeyFile: save(t, platform.key)}, "does not match"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			r := newRig(t, NewDialer(""), func(c *Config) { c.Server, c.TLS = serve(t, tt.server), tt.unit })
			r.Do(core.SetLink{On: true})
			eventually(t, "an outcome", func() bool { return len(eventsOf[core.LinkChanged](r)) > 1 })
			got := eventsOf[core.LinkChanged](r)[1]
			if (got.State == core.LinkUp) != (tt.failure == "") || !strings.Contains(got.Detail, tt.failure) {
				t.Errorf("the link is %s (%q), want the failure %q", got.State, got.Detail, tt.failure)
			}
		})
	}
}

func TestHandshakeThatStalls(t *testing.T) {
	trusted := save(t, newCredential(t, time.Hour).certificate)
	scene(t, func(r *rig) {
		r.Do(core.SetLink{On: true})
		wait(connectTimeout)
		r.wantState(core.LinkConnecting, "TLS: context deadline")
	}, func(c *Config) { c.TLS = TLS{On: true, CAFile: trusted} })
}

func TestMissingInterfaceIsNotReplaced(t *testing.T) {
	conn, err := NewDialer("eravd-none0")(t.Context(), serve(t, nil))
	if err == nil {
		_ = conn.Close()
	}
	if !strings.Contains(fmt.Sprint(err), `interface "eravd-none0"`) {
		t.Errorf("got %v, want an error that names the interface", err)
	}
}

// bearerRig returns a unit that reaches no platform, and what its bearer command
// has been told. The command goes on with the given lines of shell.
func bearerRig(t *testing.T, then string, options ...option) (r *rig, awaitCalls func(string)) {
	calls := save(t, "")
	script := save(t, `printf '%s %s;' "$2" "$ERAVD_APN" >>"$1"`+"\n"+then)
	r = newRig(t, func(context.Context, string) (net.Conn, error) { return nil, errors.New("no route") },
		append([]option{func(c *Config) { c.APN, c.BearerCommand = "era", []string{"sh", script, calls} }}, options...)...)
	r.Do(core.SetLink{On: true})
	return r, func(want string) {
		t.Helper()
		eventually(t, "the calls "+want, func() bool {
			got, _ := os.ReadFile(calls)
			return strings.HasPrefix(string(got), want)
		})
	}
}

func TestBearerGetsTheAPNAsText(t *testing.T) {
	t.Parallel()
	mark := filepath.Join(t.TempDir(), "mark")
	apn := fmt.Sprintf("a\"; touch %s; $(touch %[1]s) `touch %[1]s`\n-x", mark)
	r, awaitCalls := bearerRig(t, "")
	r.awaitDetail(t, "no route")
	r.cfg.APN = apn
	r.Reconfigure(r.cfg)
	awaitCalls("up era;down era;up " + apn + ";")
	r.Do(core.SetLink{})
	awaitCalls("up era;down era;up " + apn + ";down " + apn + ";")
	if _, err := os.Stat(mark); err == nil {
		t.Error("the APN was run")
	}
}

// U-A10.4.7.3.2f.
func TestBearerIsRebuiltAfterFailures(t *testing.T) {
	t.Parallel()
	_, awaitCalls := bearerRig(t, "", func(c *Config) { c.CheckInAttempts, c.ReconnectPause = 2, 0 })
	awaitCalls("up era;down era;up era;")
}

func TestBearerFailureIsToldWithoutItsOutput(t *testing.T) {
	t.Parallel()
	r, awaitCalls := bearerRig(t, "echo s3cret; echo s3cret >&2; exit 3")
	r.awaitDetail(t, `bearer command "up": exit status 3; no route`)
	r.stop()
	awaitCalls("up era;down era;")
	equal(t, "secret in the log", strings.Contains(fmt.Sprint(r.logs.All()), "s3cret"), false)
}

func TestBearerThatHangs(t *testing.T) {
	t.Parallel()
	const hangs = `[ "$2" = down ] || sleep 100`
	r, _ := bearerRig(t, hangs, func(c *Config) { c.BearerTimeout = 100 * time.Millisecond })
	r.awaitDetail(t, "no end within 100ms")

	r, awaitCalls := bearerRig(t, hangs)
	awaitCalls("up era;")
	r.Do(core.SetLink{})
	awaitCalls("up era;down era;")
	equal(t, "state", r.state().State, core.LinkOff)
}
