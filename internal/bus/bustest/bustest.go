// Package bustest runs a private dbus-daemon for a test.
package bustest

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/godbus/dbus/v5"

	"github.com/eravd/eravd/internal/testenv"
)

// Open is a policy that allows everything.
const Open = `<policy context="default">
  <allow own="*"/> <allow send_destination="*"/> <allow receive_sender="*"/>
</policy>`

// Bus is a private bus.
type Bus struct {
	Address string

	tb      testing.TB
	config  string
	process *exec.Cmd
}

// Start starts a bus with the given policy elements, and ends it with the test.
func Start(tb testing.TB, policy string) *Bus {
	tb.Helper()
	// A directory named after the test can be too long for a socket's path.
	dir, err := os.MkdirTemp("", "bus") //nolint:usetesting // see above
	if err != nil {
		tb.Fatal(err)
	}
	b := &Bus{
		Address: "unix:path=" + dbus.EscapeBusAddressValue(filepath.Join(dir, "socket")),
		tb:      tb, config: filepath.Join(dir, "bus.conf"),
	}
	tb.Cleanup(func() {
		b.Kill()
		_ = os.RemoveAll(dir)
	})
	config := fmt.Sprintf("<busconfig><listen>%s</listen><auth>EXTERNAL</auth>%s</busconfig>", b.Address, policy)
	if err := os.WriteFile(b.config, []byte(config), 0o600); err != nil {
		tb.Fatal(err)
	}
	b.Restart()
	return b
}

// Restart starts the bus anew at the same address.
func (b *Bus) Restart() {
	b.tb.Helper()
	b.Kill()
	cmd := exec.Command(testenv.Program(b.tb, "dbus-daemon", "dbus-daemon"),
		"--nofork", "--nosyslog", "--print-address", "--config-file", b.config)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		b.tb.Fatal(err)
	}
	b.process = cmd
	if _, err := bufio.NewReader(stdout).ReadString('\n'); err != nil {
		b.Kill()
		b.tb.Fatalf("dbus-daemon did not start: %s", &stderr)
	}
}

// Freeze stops the bus with its connections open.
func (b *Bus) Freeze() { b.signal(syscall.SIGSTOP) }

// Thaw undoes [Bus.Freeze].
func (b *Bus) Thaw() { b.signal(syscall.SIGCONT) }

// Kill ends the bus without warning.
func (b *Bus) Kill() {
	if b.process != nil {
		b.signal(syscall.SIGKILL)
		_ = b.process.Wait() // reports the signal
		b.process = nil
	}
}

func (b *Bus) signal(s syscall.Signal) {
	if err := b.process.Process.Signal(s); err != nil {
		b.tb.Error(err)
	}
}
