package stream

import (
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/lab/port"
	_ "github.com/eravd/eravd/internal/testenv" // seeds rapid
)

func open(t *testing.T, address string) (io.ReadWriteCloser, error) {
	t.Helper()
	a, err := ParseAddress(address)
	if err != nil {
		t.Fatal(err)
	}
	return a.Opener(115200)(t.Context())
}

func TestTTYIsRawAndKeepsDTR(t *testing.T) {
	device, err := port.OpenPTY()
	if err != nil {
		t.Fatal(err)
	}
	defer device.Close()
	probe, err := os.OpenFile(device.Path(), os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer probe.Close()
	fd := int(probe.Fd())
	settings, _ := unix.IoctlGetTermios(fd, unix.TCGETS)
	settings.Cflag |= unix.HUPCL
	if err := unix.IoctlSetTermios(fd, unix.TCSETS, settings); err != nil {
		t.Fatal(err)
	}

	host, err := open(t, device.Path())
	if err != nil {
		t.Fatal(err)
	}
	defer host.Close()
	if settings, _ = unix.IoctlGetTermios(fd, unix.TCGETS); settings.Cflag&unix.HUPCL != 0 {
		t.Error("HUPCL is still set")
	}
	const awkward = "\r\n\x00\x03\x11\x13\x1a\xff"
	if _, err := io.WriteString(device, awkward); err != nil {
		t.Fatal(err)
	}
	got := make([]byte, len(awkward))
	if _, err := io.ReadFull(host, got); err != nil || string(got) != awkward {
		t.Errorf("read %q, %v", got, err)
	}
}

func TestSocket(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s")
	listener, err := net.Listen("unix", path)
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	host, err := open(t, "unix:"+path)
	if err != nil {
		t.Fatal(err)
	}
	host.Close()
}

func TestPlainFileIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := open(t, path); err == nil || !strings.Contains(err.Error(), "not a serial port") {
		t.Errorf("error = %v", err)
	}
}

func TestAddresses(t *testing.T) {
	for _, bad := range []string{"", "ttyUSB2", "unix:run/x", "tcp:127.0.0.1", "tcp::80", "tcp:127.0.0.1:0", "udp:127.0.0.1:5"} {
		if a, err := ParseAddress(bad); err == nil {
			t.Errorf("ParseAddress(%q) = %v", bad, a)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		s := rapid.StringMatching(`(unix:)?/[a-z/:]{1,9}|tcp:127\.0\.0\.1:[1-9][0-9]{0,3}`).Draw(t, "address")
		if a, err := ParseAddress(s); err != nil || a.String() != s {
			t.Fatalf("ParseAddress(%q) = %v, %v", s, a, err)
		}
	})
}

func FuzzParseAddress(f *testing.F) {
	for _, seed := range []string{"/dev/ttyS0", "UNIX:@pcm", "tcp:[::1]:7"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		if a, err := ParseAddress(s); err == nil {
			if again, err := ParseAddress(a.String()); err != nil || again != a {
				t.Errorf("%q reads back as %v, %v", a, again, err)
			}
		}
	})
}
