package soak

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/audio"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/store"
)

// A unit is broken from outside: by settings and devices of which the rules know nothing.

func setting(key, value string) func(*sim.Sim) {
	return func(s *sim.Sim) { s.Settings[key] = value }
}

func devices(change func(*daemon.Devices)) func(*sim.Sim) {
	return func(s *sim.Sim) { s.Change = change }
}

// lyingDisk says that a file is written, and writes it after a delay or, with none, never.
type lyingDisk struct {
	store.Disk
	delay time.Duration
}

func (d lyingDisk) Write(name string, data []byte) error {
	if d.delay > 0 {
		time.AfterFunc(d.delay, func() { _ = d.Disk.Write(name, data) })
	}
	return nil
}

type unreadableDisk struct{ store.Disk }

func (unreadableDisk) List() ([]string, error) { return nil, nil }

type keepingDisk struct{ store.Disk }

func (keepingDisk) Erase(string) error { return nil }

func TestEachRuleCanFail(t *testing.T) {
	call, smsOnly := act{sos(20 * sec)}, func(u *unit) { u.way = core.NoWay }
	killedInCall := act{sos(20 * sec), at(21*sec, "the power is cut", 2*sec)}
	var roughRoad act
	for moment := 20 * sec; moment < 40*sec; moment += 2 * sec {
		roughRoad = append(roughRoad, at(moment, "the road is rough", sec))
	}
	for _, tt := range []struct {
		name  string
		fit   func(*unit)
		acts  []act
		spoil func(*sim.Sim)
		rule  Rule
		what  string
	}{
		{"crashes are ignored", nil, []act{{at(20*sec, "the vehicle crashes", sec)}}, setting("trigger.no_automatic", "true"), CallGoesOut, "no dial"},
		{"the dial is a second late", nil, []act{{at(20*sec, "SOS is pressed", 2*sec)}}, setting("trigger.sos_hold", `"1.3s"`), CallGoesOut, "no dial"},
		{
			"one attempt only", nil, []act{{at(19*sec, "the PSAP is busy", 5*sec), sos(20 * sec)}},
			setting("call.manual_attempts", "1"), CallGoesOut, "no dial",
		},
		{
			"a drop passes for a hang-up", nil, []act{{sos(20 * sec), at(24*sec, "the network drops", 0)}},
			rewriting("+CEER: ", "+CEER: Normal call clearing\r\n"), CallGoesOut, "no dial",
		},
		{
			"a power cut ends the duty to call", nil, []act{killedInCall},
			devices(func(d *daemon.Devices) { d.Disk = unreadableDisk{d.Disk} }), CallGoesOut, "no dial",
		},
		{"the wrong category", nil, []act{call}, setting("modem.commands.dial_manual", `["AT+CECALL=3"]`), CallGoesOut, "dialled as automatic"},
		{"no category", nil, []act{call}, setting("modem.dialect", `"plain"`), CallGoesOut, "no eCall category"},
		{
			"no microphone", func(u *unit) { u.operator.HangUpAfter = 8 * sec }, []act{call},
			devices(func(d *daemon.Devices) { d.Cabin = audio.Device{} }), CallGoesOut, "does not hear",
		},

		{"nothing is stored", nil, []act{call}, devices(func(d *daemon.Devices) { d.Disk = lyingDisk{d.Disk, 0} }), NoMSDLost, "not on the disk"},
		{
			"the dial comes before the disk", func(u *unit) { u.module.Delays.Search = 20 * ms }, []act{call},
			devices(func(d *daemon.Devices) { d.Disk = lyingDisk{d.Disk, 150 * ms} }), NoMSDLost, "dialled before",
		},
		{"no in-band transfer", nil, []act{call}, setting("inband.far_end", `"psap"`), NoMSDLost, "did not carry"},
		{"no retry", smsOnly, []act{{at(19*sec, "the SMS centre", 20*sec), sos(20 * sec)}}, setting("sms.retries", "0"), NoMSDLost, "given up"},
		{"an SMS is never sent", smsOnly, []act{call}, func(s *sim.Sim) { s.Module.FailSMS(true) }, NoMSDLost, "never arrived"},
		{
			"an SMS that went nowhere counts as sent", smsOnly, []act{call},
			func(s *sim.Sim) { s.Module.FailSMS(true); rewriting("+CMS ERROR: 500", "+CMGS: 1\r\n\r\nOK")(s) }, NoMSDLost, "marked as delivered",
		},

		{"a brush of SOS", nil, []act{{at(20*sec, "SOS is brushed", 100*ms)}}, setting("trigger.sos_hold", `"0s"`), NoFalseCall, "no emergency"},
		{"a glitch", nil, []act{{at(20*sec, "the crash line chatters", 300*ms)}}, setting("pins.crash_debounce", `"1ms"`), NoFalseCall, "no emergency"},
		{"a pothole", nil, []act{roughRoad}, setting("trigger.asi15_threshold", "0.5"), NoFalseCall, "did not happen"},
		{"a stranger's order", nil, []act{call, {at(0, "a stranger orders", 0)}}, setting("operator.senders", "[]"), NoFalseCall, "no emergency"},
		{"a hang-up passes for a drop", nil, []act{call}, both(rewriting("Normal call clearing", "Temporary failure"), setting("call.max_drops", "1")), NoFalseCall, "no emergency"},
		{
			"AUX cancels nothing", nil, []act{{at(19*sec, "the PSAP is busy", 9*sec), sos(20 * sec), at(23*sec, "AUX", 100*ms)}},
			setting("call.can_cancel", "false"), NoFalseCall, "no emergency",
		},

		{"always registered", nil, []act{{at(time.Minute, "SOS is brushed", 50*ms)}}, setting("modem.silence", `"none"`), SilentUntilNeeded, "registered"},
		{
			"a minute too long after a call", nil, []act{call, {at(0, "the daemon is killed until", window-20*sec)}},
			setting("call.registration_time", `"21m"`), SilentUntilNeeded, "registered",
		},
		{"the MSD goes to a stranger", smsOnly, []act{call}, setting("sms.number", `"`+stranger+`"`), SilentUntilNeeded, "to a stranger"},
		{
			"the VIN in the log", nil, []act{call},
			devices(func(d *daemon.Devices) {
				d.GNSS = func(context.Context) (io.ReadWriteCloser, error) { return nil, errors.New(world.VIN) }
			}), SilentUntilNeeded, "the log holds",
		},
		{
			"a record outlives 13 h", func(u *unit) { u.profile = core.PanEuropean }, []act{call, {at(0, "the power is cut for a night", 14*time.Hour)}},
			devices(func(d *daemon.Devices) { d.Disk = keepingDisk{d.Disk} }), SilentUntilNeeded, "older than",
		},
	} {
		t.Run(string(tt.rule)+"/"+tt.name, func(t *testing.T) {
			plan := schedule{plainUnit(), tt.acts}
			if tt.fit != nil {
				tt.fit(&plan.unit)
			}
			wantNoViolation(t, plan)
			r := run(0, plan, Options{Story: true, spoil: tt.spoil})
			if !slices.ContainsFunc(r.Violations, func(v Violation) bool { return v.Rule == tt.rule && strings.Contains(v.What, tt.what) }) {
				t.Errorf("got %v\n%s", r.Violations, r.Story)
			}
		})
	}
}

func both(a, b func(*sim.Sim)) func(*sim.Sim) { return func(s *sim.Sim) { a(s); b(s) } }

// rewriting has the wire change what the module says.
func rewriting(said, heard string) func(*sim.Sim) {
	return devices(func(d *daemon.Devices) {
		open := d.Modem
		d.Modem = func(ctx context.Context) (io.ReadWriteCloser, error) {
			module, err := open(ctx)
			if err != nil {
				return nil, err
			}
			return rewriter{module, said, heard}, nil
		}
	})
}

type rewriter struct {
	io.ReadWriteCloser
	said, heard string
}

func (r rewriter) Read(p []byte) (int, error) {
	n, err := r.ReadWriteCloser.Read(p)
	return copy(p, strings.ReplaceAll(string(p[:n]), r.said, r.heard)), err
}

func TestPrivateMatchesWhatTheLabWouldLeak(t *testing.T) {
	for _, line := range []string{world.VIN, psap.Number, "lat 55.7531", "03736.93600,E", "015C0681D54970D65C3597CA0420C414"} {
		if !private.MatchString(line) {
			t.Errorf("%q may be logged", line)
		}
	}
}
