package conform

import (
	"bytes"
	"context"
	"io"
	"strconv"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/audio"
	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/lab/receiver"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/slots"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/internal/store"
	"github.com/eravd/eravd/internal/stream"
)

func set(key, value string) Options { return Options{Settings: world.Settings{key: value}} }

// unwired leaves one pin out of the configuration.
func unwired(missing pins.Pin) Options {
	var wired []string
	for pin := pins.SOS; pin <= pins.ModemReset; pin++ {
		if pin != missing {
			wired = append(wired, strconv.Quote(pin.String()))
		}
	}
	return set("pins.wired", "["+strings.Join(wired, ", ")+"]")
}

func tampered(change func(*sim.Sim, *daemon.Devices)) Options {
	return Options{tamper: func(s *sim.Sim) {
		usual := s.Change
		s.Change = func(d *daemon.Devices) {
			usual(d)
			change(s, d)
		}
	}}
}

// forgetfulDisk says that it has written, and has not.
type forgetfulDisk struct{ store.Disk }

func (forgetfulDisk) Write(string, []byte) error { return nil }

func forgetful(_ *sim.Sim, d *daemon.Devices) { d.Disk = forgetfulDisk{d.Disk} }

// tap changes all that a device writes to the unit.
type tap struct {
	io.ReadWriteCloser
	change func([]byte) []byte
}

func (t tap) Write(data []byte) (int, error) {
	_, err := t.ReadWriteCloser.Write(t.change(data))
	return len(data), err
}

func tapped(s *sim.Sim, serve func(context.Context, io.ReadWriteCloser), change func([]byte) []byte) stream.Opener {
	return s.Wire(func(ctx context.Context, conn io.ReadWriteCloser) { serve(ctx, tap{conn, change}) })
}

// misread replaces text in the receiver's sentences, and mends their checksums.
func misread(replacements ...string) Options {
	replacer := strings.NewReplacer(replacements...)
	return tampered(func(s *sim.Sim, d *daemon.Devices) {
		d.GNSS = tapped(s, s.Sky.Serve, func(wire []byte) (changed []byte) {
			for line := range bytes.Lines(wire) {
				if from, to := bytes.LastIndex(line, []byte("$GN")), bytes.LastIndexByte(line, '*'); from >= 0 && to > from {
					changed = append(changed, line[:from]...)
					line = []byte(receiver.Sentence(replacer.Replace(string(line[from+1 : to]))))
				}
				changed = append(changed, line...)
			}
			return changed
		})
	})
}

func deadMicrophone(s *sim.Sim, d *daemon.Devices) {
	d.Cabin = audio.Stream(tapped(s, s.Cabin.Serve, func(sound []byte) []byte { return make([]byte, len(sound)) }))
}

// TestBenchCanFail breaks the unit through its configuration and devices. The test of
// that function must fail, at the step that looks at it; and a test of another
// function must not.
func TestBenchCanFail(t *testing.T) {
	t.Parallel()
	for _, tt := range []struct {
		name          string
		broken        Options
		test, failure string
		unaffected    string
	}{
		{"wrong category", set("modem.commands.dial_automatic", `["AT+CECALL=2"]`), "6.1.1", "6.1.1.5: It is an eCall of the category automatic", "6.2.1"},
		{"wrong VIN", set("vehicle.vin", `"ERATESTCAR0000002"`), "6.2.1", "6.2.1.5: VIN", "6.12"},
		{"no in-band transfer", set("inband.far_end", `"psap"`), "6.2.1", "6.2.1.5: An MSD arrives in-band", "6.12"},
		{"wrong SMS number", set("sms.number", `"+12025550199"`), "6.1.2", "6.1.2.6: It goes to ECALL_SMS_FALLBACK_NUMBER", "6.12"},
		{"late SMS", set("inband.time_limit", `"50s"`), "A11.4.1", "4.1.3: It arrives within 20 s", "6.1.1"},
		{"position 1.8 km off", misread(",5545.", ",5546."), "6.3", "6.3.6: The position is the receiver's", "6.12"},
		{"wrong course", misread(",128.00,", ",308.00,"), "6.6", "6.6.6: The direction is that of travel", "6.3"},
		{"estimate trusted", misread(",E,V", ",A,V", ",E,6,", ",E,1,", ",K,E", ",K,A"), "A11.4.2", "4.2.5: positionCanBeTrusted", "6.1.1"},
		{"receiver not erased", set("gnss.receiver", `"generic"`), "6.5", "6.5.5: The receiver is told", "6.1.1"},
		{"no mute", unwired(pins.RadioMute), "6.7", "6.7.7: radio_mute", "6.2.1"},
		{"one-way voice", tampered(deadMicrophone), "6.7", "6.7.6: There is voice both ways", "6.2.1"},
		{"no status lamp", unwired(pins.StatusLamp), "6.8", "6.8.4: status_lamp", "6.1.1"},
		{"software not checked", set("unit.image_sums", `""`), "6.9", "6.9.9: It reports as sound", "6.1.1"},
		{"no Garage pin", unwired(pins.GarageMode), "6.10", "6.10.4: garage_mode", "6.2.1"},
		{"no cancelling", set("call.can_cancel", "false"), "6.12", "6.12.6: The unit hangs up", "6.2.1"},
		{"no redial", set("call.manual_attempts", "1"), "6.13", "6.13.10: The emergency call is connected", "6.2.1"},
		{"no retry of an SMS", set("sms.retries", "0"), "6.13", "6.13.18: An MSD arrives by SMS", "6.2.1"},
		{"MSD not stored", tampered(forgetful), "6.13", "added: An MSD arrives by SMS", "6.2.1"},
		{"parameter not stored", tampered(forgetful), "6.17", "6.17 (4): ECALL_SMS_FALLBACK_NUMBER", "6.20"},
		{"gives up on a good battery", Options{Settings: world.Settings{"power.empty_percent": "60", "power.low_percent": "70"}},
			"6.14", "6.14.11: The unit runs on its battery", "6.2.1"},
		{"never deregisters", set("modem.silence", `"none"`), "6.15", "6.15.5: It deregisters", "6.2.1"},
		{"commands ignored", set("operator.senders", `["+12025550199"]`), "6.19", "6.19 (2): The unit confirms", "6.2.1"},
		{"new software does not boot", tampered(func(s *sim.Sim, _ *daemon.Devices) { s.Slots.SetFault(slots.Fault{WillNotBoot: true}) }),
			"6.21", "6.21 (3): The unit boots other software", "6.2.1"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			t.Parallel()
			if tests, _ := Select(tt.test); testing.Short() && !tests[0].Short {
				t.Skip("takes seconds")
			}
			for _, r := range mustRun(t, tt.broken, tt.test, tt.unaffected) {
				if r.ID == tt.unaffected {
					wantBest(t, []Result{r})
				} else if r.Verdict != Fail || !strings.HasPrefix(r.Failure(), tt.failure) {
					t.Errorf("%s is %s: %s\nwant the failure %s\n%s", r.ID, r.Verdict, r.Failure(), tt.failure, story(r))
				}
			}
		})
	}
}
