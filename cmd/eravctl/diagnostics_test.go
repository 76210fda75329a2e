package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/bus/unittest"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modbus"
	"github.com/eravd/eravd/pkg/msd"
)

var obedient = unittest.Script{Decide: func(_ *unittest.Unit, event core.Event, s *core.Status) error {
	switch e := event.(type) {
	case core.VolumeRequested:
		s.Volume = e.Level
	case core.Passengers:
		s.Passengers = e
	case core.TransportsSwitched:
		s.TransportsOff = e.Off
	}
	return nil
}}

func TestVolumeAndPassengers(t *testing.T) {
	startScripted(t, ready, obedient)
	expect(t, nil, "volume 08", 0, "8 of 10")
	expect(t, nil, "volume 11", 2, "from 0 to 10")
	expect(t, nil, "volume --json", 0, `{"volume":8}`)
	expect(t, nil, "passengers 0", 0, "passengers  0")
	expect(t, nil, "passengers 255", 2, "from 0 to 254")
	expect(t, nil, "passengers Unknown --json", 0, `{"passengers":-1}`)
}

// TestTransportsSwitchOneByOne shows U-A11.4.9.7.
func TestTransportsSwitchOneByOne(t *testing.T) {
	startScripted(t, ready, obedient)
	expect(t, nil, "transports off", 2, "name what")
	expect(t, nil, "transports off sms fax", 2, `"fax"`)
	expect(t, nil, "transports off In-Band", 0, "inband  off\nsms     on\npacket  on\n")
	expect(t, nil, "transports off SMS,packet", 0, "inband  off\nsms     off\npacket  off\n")
	expect(t, nil, "transports on sms --json", 0, `{"inband":false,"packet":false,"sms":true}`)
	expect(t, nil, "status", 0, "transports off      inband, packet\n")
	expect(t, nil, "transports on --json", 0, `{"inband":true,"packet":true,"sms":true}`)
}

// TestVersions shows U-A6.2.2.2g.
func TestVersions(t *testing.T) {
	startScripted(t, ready, unittest.Script{Parts: bus.Identity{
		Modem:    core.ModemIdentified{Maker: "Lab", Model: "M\x1b1", Revision: "R2", IMEI: "490154203237518"},
		Receiver: core.ReceiverIdentified{Hardware: "H", Software: "S"},
	}})
	for _, want := range []string{
		`"software":"eravd 1.2.3","serial":""},{"part":"system"`,
		`{"part":"modem","hardware":"Lab M\u001b1","software":"R2","serial":"490154203237518"},{"part":"gnss-receiver","hardware":"H","software":"S"`,
		`{"part":"inband-modem","hardware":"processor, avx2","software":"eravd 1.2.3, imported tables"`,
	} {
		expect(t, nil, "versions --json", 0, want)
	}
	expect(t, nil, "versions", 0, `Lab M\x1b1`)
}

func TestParameterValuesArriveAsTyped(t *testing.T) {
	changes := make(chan string, 1)
	startScripted(t, ready, unittest.Script{Parameter: bus.Parameter{Key: "a.b_c", Source: "default"}, Change: func(key string, value *string) error {
		if value == nil {
			return errors.New(key + " is not set")
		}
		changes <- key + "=" + *value
		return nil
	}})
	for args, want := range map[string]string{"A.B-c 5m": "A.B-c=5m", "a.b_c -- -5": "a.b_c=-5", "a.b_c -": "a.b_c=secret", "a.b_c \xff": "a.b_c=я"} {
		expect(t, strings.NewReader("\uFEFFsecret\r\n"), "parameters set "+args, 0, "a.b_c")
		if len(changes) == 0 || <-changes != want {
			t.Errorf("%q did not set %s", args, want)
		}
	}
	expect(t, nil, "parameters unset x", 1, "x is not set")
	expect(t, nil, "parameters B_C", 0, "a.b_c")
	expect(t, nil, "parameters zz", 1, `"zz"`)
	expect(t, nil, "parameters --changed --json", 0, "[]")
}

func TestMemoryIsDecoded(t *testing.T) {
	wire, err := msd.Message{
		Version: msd.Version2, ID: 1, Automatic: true, VehicleType: 1, Timestamp: 1800000000, Position: msd.PositionOf(55.75, 37.5),
	}.MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	u := startScripted(t, ready, unittest.Script{Stored: core.Memory{
		Records: []core.Record{{ID: 7, MSD: wire, Delivery: core.DeliveredBySMS}, {ID: 8, MSD: []byte{9}, Delivery: core.Pending}},
		CrashData: []core.CrashData{{
			Record: 7, ProfileStart: -20, Profile: []core.ProfileSample{{}, {Millis: 5, X: -315, Z: 4}},
			Track: []core.TrackPoint{{Millis: -1000, Place: core.Place{Latitude: 1, Longitude: 2}, Speed: new(core.MetresPerSecond(10))}},
		}},
	}})
	for args, wants := range map[string][]string{
		"memory":               {"7   2027-01-15 08:00:00  automatic   55.750000, 37.500000  sms       2 samples, 1 fixes\n", "unreadable", "Last position: none"},
		"memory 7":             {"started automatically", "1.000000, 2.000000  36.0          unknown\n", "-15                -31.5     0.0       0.4\n"},
		"memory read 8":        {"Unreadable", "Bytes       09\n"},
		"memory --json":        {fmt.Sprintf(`{"records":[{"id":7,"delivery":"sms","hex":"%x","msd":{`, wire), `"crash_data":{"record":7`},
		"memory read 8 --json": {`"hex":"09","error":"`},
	} {
		for _, want := range wants {
			expect(t, nil, args, 0, want)
		}
	}
	expect(t, nil, "memory 9", 1, "no record 9")
	expect(t, nil, "check memory", 1, "found an error")
	expect(t, nil, "memory clear", 2, "--yes")
	expect(t, typed(t, "n\n"), "memory clear", 1, "nothing was erased")
	if len(u.Events) > 0 {
		t.Errorf("unconfirmed: %#v", <-u.Events)
	}
}

// TestUpdate shows U-A6.2.2.2i and G-6.11.13.
func TestUpdate(t *testing.T) {
	u := startScripted(t, core.Status{Update: core.Update{Stage: core.UpdateStaged, Version: "2.0"}}, unittest.Script{Import: func(r io.Reader) error {
		if image, err := io.ReadAll(r); err != nil || string(image) != "signed" {
			return errors.Join(err, errors.New("the signature is wrong"))
		}
		return nil
	}})
	file := filepath.Join(t.TempDir(), "image")
	expect(t, nil, "update send "+file, 1, "no such file")
	expect(t, nil, "update send "+filepath.Dir(file), 1, "is a directory")
	if err := os.WriteFile(file, []byte("signed"), 0o600); err != nil {
		t.Fatal(err)
	}
	expect(t, nil, "update send "+file, 0, "staged, version 2.0")
	expect(t, strings.NewReader("forged"), "update send -", 1, "the signature is wrong")
	expect(t, nil, "update --json", 0, `{"running":"1.2.3","stage":"staged","version":"2.0","percent":0}`)
	for args, want := range map[string]core.Event{
		"update install": core.InstallRequested{}, "restart": core.RestartRequested{}, "position erase": core.PositionErased{},
	} {
		if expect(t, nil, args, 0, ""); len(u.Events) != 1 || <-u.Events != want {
			t.Errorf("%s gave no %#v", args, want)
		}
	}
}

func TestModbus(t *testing.T) {
	answers := map[string]string{
		"17 03006b0002": "0304022b0064", "17 010013000a": "0102cd01", "17 0500acff00": "0500acff00", "0 060001ffff": "",
		"17 0400000001": "8402", "17 0200000001": "0202", "17 11": "110101", "17 0600010002": "0600010003",
	}
	startScripted(t, ready, unittest.Script{Modbus: func(unit uint8, request []byte) ([]byte, error) {
		if answer, ok := answers[fmt.Sprintf("%d %x", unit, request)]; ok {
			return parseHex(answer)
		}
		return nil, modbus.ErrNoAnswer
	}})
	expect(t, nil, "modbus read 17 holding-register 0x6B 2", 0, "107      555    0x022b\n108      100    0x0064\n")
	expect(t, nil, "modbus read 17 coil 19 10 --json", 0, `{"address":26,"value":1},{"address":27,"value":1},{"address":28,"value":0}]`)
	expect(t, nil, "modbus write 17 coil 172 1", 0, "Written")
	expect(t, nil, "modbus write 0 holding-register 1 65535", 0, "Written")
	expect(t, nil, "modbus raw 17 0x11", 0, "11 01 01\n")
	expect(t, nil, "modbus read 17 input-register 0", 1, "exception 2: illegal data address")
	expect(t, nil, "modbus read 17 discrete-input 0", 1, "does not fit")
	expect(t, nil, "modbus write 17 holding-register 1 2", 1, "does not fit")
	expect(t, nil, "modbus read 18 coil 0", 1, "no answer")
	for _, args := range []string{"read 0 coil 0", "read 1 coil 65535 2", "read 1 input-register 0 126", "write 1 coil 0 2", "raw 248 01", "raw 1 3 00", "raw 1 zz"} {
		expect(t, nil, "modbus "+args, 2, "")
	}
}

func TestNumbersAndBytesReadAsTheyAreWritten(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, data := rapid.Uint16().Draw(t, "n"), rapid.SliceOf(rapid.Byte()).Draw(t, "data")
		text := fmt.Sprintf(rapid.SampledFrom([]string{"%d", "%06d", "%#x", "%#X"}).Draw(t, "form"), n)
		if got, err := parseNumber[uint16]("n", text, 0, 65535); err != nil || got != n {
			t.Errorf("%q = %d, %v", text, got, err)
		}
		text = fmt.Sprintf(rapid.SampledFrom([]string{"%x", "% X", "% #x"}).Draw(t, "hex form"), data)
		if got, err := parseHex(text); err != nil || !bytes.Equal(got, data) {
			t.Errorf("%q = %x, %v", text, got, err)
		}
	})
}

func FuzzModbusText(f *testing.F) {
	f.Add("01 02 cd:01", "10")
	f.Fuzz(func(t *testing.T, text, number string) {
		answer, _ := parseHex(text)
		count, _ := parseNumber[uint16]("count", number, 1, maxBitsRead)
		for table := range readFunctions {
			if values, err := valuesIn(answer, table, 0, count); err == nil && len(values) != int(count) {
				t.Errorf("%d values of %d", len(values), count)
			}
		}
	})
}
