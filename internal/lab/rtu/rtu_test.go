package rtu

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/modbus"
	_ "github.com/eravd/eravd/internal/testenv"
)

func TestCRCCheckValue(t *testing.T) {
	if got := crc([]byte("123456789")); got != 0x4B37 {
		t.Errorf("crc = 0x%04X", got)
	}
}

func smallBus() *Bus {
	var b Bus
	for address := range uint16(10) {
		b.Set(modbus.Point{Unit: 1, Table: modbus.Coil, Address: address}, address%2)
		b.Set(modbus.Point{Unit: 1, Table: modbus.InputRegister, Address: address}, 0x100+address)
	}
	return &b
}

func TestPeripheralIsStrict(t *testing.T) {
	for request, want := range map[string]string{
		"010000000A": "0102AA02", "0400080002": "040401080109", "050001FF00": "050001FF00",
		"0400090002": "8402", "0400000000": "8403", "040000007E": "8403", "04000000": "8403", "0500010001": "8503",
		"0600000001": "8602", "2B0E0100": "AB01",
	} {
		pdu, _ := hex.DecodeString(request)
		if got := fmt.Sprintf("%X", smallBus().handle(1, pdu)); got != want {
			t.Errorf("%s gets %s, want %s", request, got, want)
		}
	}
}

func TestBadFramesAreCountedAndNotAnswered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		bus := smallBus()
		master, line := net.Pipe()
		defer master.Close()
		go func() { _ = bus.Serve(line) }()
		read := []byte{1, 0, 0, 0, 1}
		for _, frame := range [][]byte{seal(1, read)[:7], seal(modbus.Broadcast, read), seal(2, read)} {
			_, _ = master.Write(frame) // an answer would block the next
			time.Sleep(time.Second)
		}
		if bus.BadFrames() != 2 {
			t.Errorf("%d bad frames", bus.BadFrames())
		}
	})
}

func TestProbeRefusesAnotherExchangesAnswer(t *testing.T) {
	for want, frame := range map[string][]byte{
		"no answer": nil, "no valid CRC": {1, 3, 0, 0, 0}, "from unit 2": seal(2, []byte{3, 0}), "to function 4": seal(1, []byte{4, 0}),
	} {
		if _, err := check(frame, 1, 3); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("% X gives %v, want %s", frame, err, want)
		}
	}
}

// checkExchange holds for any request: its answer is one that the probe takes.
func checkExchange(fatalf func(string, ...any), request []byte) {
	_, _ = check(request, 1, 3)
	if len(request) == 0 || request[0]&exceptionFlag != 0 {
		return
	}
	answer := smallBus().handle(1, request)
	got, err := check(seal(1, answer), 1, request[0])
	if err != Exception(answer[1]) && !bytes.Equal(got, answer) { //nolint:errorlint // check does not wrap
		fatalf("% X is answered % X, and read as % X, %v", request, answer, got, err)
	}
}

func TestAnyRequestIsAnswered(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		checkExchange(t.Fatalf, rapid.SliceOfN(rapid.ByteRange(0, 9), 4, 6).Draw(t, "request"))
	})
}

func FuzzExchange(f *testing.F) {
	f.Add([]byte{1, 0, 0, 0, 10})
	f.Add(seal(1, []byte{0x83, 2}))
	f.Fuzz(func(t *testing.T, request []byte) { checkExchange(t.Fatalf, request) })
}
