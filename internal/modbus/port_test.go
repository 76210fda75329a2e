package modbus_test

import (
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/eravd/eravd/internal/lab/port"
	"github.com/eravd/eravd/internal/lab/rtu"
	"github.com/eravd/eravd/internal/modbus"
)

const patient = 20 * time.Second

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func openOnPTY(t *testing.T, p modbus.Port) (*port.PTY, modbus.Master) {
	pty := must(port.OpenPTY())
	p.Path = pty.Path()
	master := must(p.Open(t.Context()))
	t.Cleanup(func() {
		master.Close()
		pty.Close()
	})
	return pty, master
}

func waiting(timeout time.Duration) modbus.Port {
	return modbus.Port{Baud: 115200, StopBits: 1, Parity: modbus.NoParity, Timeout: timeout}
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for limit := time.Now().Add(patient); !done(); time.Sleep(time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatal("never: " + what)
		}
	}
}

func TestEveryTableOnATTY(t *testing.T) { // R-ZH.2.1.3a, R-ZH.2.1.3d
	var bus rtu.Bus
	pty, master := openOnPTY(t, waiting(patient))
	go func() { _ = bus.Serve(pty) }()
	for table, n := range map[modbus.Table]uint16{modbus.Coil: 1, modbus.DiscreteInput: 1, modbus.HoldingRegister: 0x0D0A, modbus.InputRegister: 0x1311} {
		p := modbus.Point{Unit: 247, Table: table, Address: n}
		bus.Set(p, n)
		if got, err := master.Read(p); got != n || err != nil {
			t.Errorf("%s reads %d, %v", p, got, err)
		}
		if table != modbus.Coil && table != modbus.HoldingRegister {
			continue
		}
		if err := master.Write(p, n-1); err != nil || bus.Get(p) != n-1 {
			t.Errorf("%s is %d after a write, %v", p, bus.Get(p), err)
		}
	}
	_, err := master.Read(modbus.Point{Unit: 247, Table: modbus.Coil, Address: 999})
	if !errors.Is(err, modbus.Failure("illegal data address")) || bus.BadFrames() > 0 {
		t.Errorf("error = %v, and %d bad frames", err, bus.BadFrames())
	}
}

func TestBroadcast(t *testing.T) { // R-ZH.2.1.3d
	var bus rtu.Bus
	bus.Set(lamp(1).Point, 0)
	bus.Set(lamp(2).Point, 0)
	pty, master := openOnPTY(t, waiting(10*time.Millisecond))
	go func() { _ = bus.Serve(pty) }()
	if err := master.Write(lamp(modbus.Broadcast).Point, 1); err != nil {
		t.Fatal(err)
	}
	eventually(t, "both lamps", func() bool { return bus.Get(lamp(1).Point) == 1 && bus.Get(lamp(2).Point) == 1 })
}

// A pty keeps these flags, though not the one that turns parity on.
func TestLineSettings(t *testing.T) { // R-ZH.2.1.3b, U-6.10
	const shown = unix.CBAUD | unix.CSTOPB | unix.PARODD
	for p, want := range map[modbus.Port]uint32{
		{Baud: 19200, StopBits: 1, Parity: modbus.NoParity}:    unix.B19200,
		{Baud: 115200, StopBits: 2, Parity: modbus.OddParity}:  unix.B115200 | unix.CSTOPB | unix.PARODD,
		{Baud: 921600, StopBits: 1, Parity: modbus.EvenParity}: unix.B921600,
	} {
		pty, _ := openOnPTY(t, p)
		got := must(unix.IoctlGetTermios(int(pty.Fd()), unix.TCGETS))
		if got.Cflag&shown != want || (got.Iflag&unix.INPCK != 0) != (p.Parity != modbus.NoParity) {
			t.Errorf("%+v gives %+v", p, got)
		}
	}
	for _, baud := range modbus.Bauds {
		openOnPTY(t, modbus.Port{Baud: baud, StopBits: 1})
	}
}

var (
	register = modbus.Point{Unit: 1, Table: modbus.HoldingRegister}
	// Unit 1 says that a register holds 0, or 1.
	holds0, holds1 = "\x01\x03\x02\x00\x00\xB8\x44", "\x01\x03\x02\x00\x01\x79\x84"
)

func answerOnce(t *testing.T, pty *port.PTY, answer string) {
	go func() {
		request := make([]byte, 8)
		if _, err := io.ReadFull(pty, request); err != nil || string(request) != "\x01\x03\x00\x00\x00\x01\x84\x0A" {
			t.Errorf("request % X, %v", request, err)
		}
		_, _ = pty.WriteString(answer)
	}()
}

func TestLateAnswerIsNotTakenForTheNext(t *testing.T) {
	pty, master := openOnPTY(t, waiting(patient))
	must(pty.WriteString(holds1))
	eventually(t, "the late answer", func() bool { return must(pty.Unread()) == len(holds1) })
	answerOnce(t, pty, holds0)
	if n, err := master.Read(register); n != 0 || err != nil {
		t.Errorf("read %d, %v", n, err)
	}
}

func TestBadAnswerIsAFailureAndNoValue(t *testing.T) {
	pty, master := openOnPTY(t, waiting(patient))
	for _, answer := range []string{holds1[:5] + holds0[5:], strings.Repeat("\x01", 300), "$GPRMC,,V,,,,,,,,,,N*53\r\n"} {
		answerOnce(t, pty, answer)
		_, err := master.Read(register)
		if _, failed := errors.AsType[modbus.Failure](err); !failed {
			t.Errorf("%q gives %v", answer, err)
		}
	}
}

func TestSilenceAndHangUpDiffer(t *testing.T) {
	pty, master := openOnPTY(t, waiting(10*time.Millisecond))
	if _, err := master.Read(register); !errors.Is(err, modbus.ErrNoAnswer) {
		t.Errorf("silence gives %v", err)
	}
	pty.Close()
	if _, err := master.Read(register); !errors.Is(err, unix.EIO) {
		t.Errorf("a hang-up gives %v", err)
	}
}

func TestSecondMasterIsRefused(t *testing.T) {
	second := waiting(patient)
	pty, _ := openOnPTY(t, second)
	second.Path = pty.Path()
	if _, err := rtu.Probe(t.Context(), second, 1, []byte{17}); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("error = %v", err)
	}
}
