package modbus_test

import (
	"bytes"
	"errors"
	"io"
	"sync"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/lab/rtu"
	"github.com/eravd/eravd/internal/modbus"
	"github.com/eravd/eravd/pkg/egts"
)

var readStatus = []byte{4, 0x01, 0x00, 0, 1}

func TestRawExchangeOnATTY(t *testing.T) {
	var bus rtu.Bus
	pty, master := openOnPTY(t, waiting(patient))
	go func() { _ = bus.Serve(pty) }()
	bus.Set(status, 0x0D0A)
	for _, tt := range [][2][]byte{{readStatus, {4, 2, 0x0D, 0x0A}}, {{0x41, 1, 2}, {0xC1, 1}}} {
		if got, err := master.Exchange(status.Unit, tt[0]); !bytes.Equal(got, tt[1]) || err != nil {
			t.Errorf("% x is answered % x, %v", tt[0], got, err)
		}
		if n, err := master.Read(status); n != 0x0D0A || err != nil || bus.BadFrames() > 0 {
			t.Errorf("the next poll reads %#x, %v", n, err)
		}
	}
}

func TestRawExchangeWithNoGoodAnswer(t *testing.T) {
	for name, answer := range map[string][]byte{"silence": nil, "damage": {2, 4, 2, 0, 0, 1, 1}, "a flood": make([]byte, 2000)} {
		pty, master := openOnPTY(t, waiting(100*time.Millisecond))
		go func() {
			_, _ = io.ReadFull(pty, make([]byte, 8))
			_, _ = pty.Write(answer)
		}()
		got, err := master.Exchange(status.Unit, readStatus)
		if _, failed := errors.AsType[modbus.Failure](err); got != nil || !failed {
			t.Errorf("%s: % x, %v", name, got, err)
		}
	}
}

// U-A10.4.7.3.2a.
func TestRawDataGoesToItsModule(t *testing.T) {
	onLine(t, modbus.Config{Inputs: []modbus.Input{crash}}, func(r *rig) {
		relay := func(module uint16, data []byte) *egts.CommandData {
			return r.Relay(r.T.Context(), &egts.CommandData{Type: egts.TypeCommand, Module: module, Code: egts.CodeRawData, Data: data})
		}
		if got := relay(2, readStatus); got.Outcome != egts.OutcomeError {
			r.T.Errorf("with no port: %+v", got)
		}
		r.settle()
		if got := relay(2, readStatus); got.Outcome != egts.OutcomeOK || got.Module != 2 || !bytes.Equal(got.Data, []byte{4, 2, 0, 0}) {
			r.T.Errorf("%+v", got)
		}
		for _, got := range []*egts.CommandData{
			relay(9, readStatus), relay(258, readStatus), relay(2, nil), relay(2, []byte{0x84}), relay(2, bytes.Repeat([]byte{4}, 254)),
		} {
			if got.Outcome == egts.OutcomeOK {
				r.T.Errorf("%+v", got)
			}
		}
		r.Expect(time.Second)
	})
}

func TestRawRequestsDoNotHoldUpTheButton(t *testing.T) {
	onLine(t, modbus.Config{Inputs: []modbus.Input{sos}}, func(r *rig) {
		r.settle()
		var askers sync.WaitGroup
		defer askers.Wait()
		for range 20 {
			askers.Go(func() {
				for until := time.Now().Add(5 * time.Second); time.Now().Before(until); time.Sleep(time.Millisecond) {
					if _, err := r.Actor.Exchange(r.T.Context(), 9, readStatus); !errors.Is(err, modbus.ErrNoAnswer) && !errors.Is(err, modbus.ErrBusy) {
						r.T.Error(err)
					}
				}
			})
		}
		time.Sleep(time.Second)
		r.bus.Set(button, 1)
		r.Expect(4*poll, "sos on")
	})
}
