package daemon_test

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"net"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/platform"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/link"
	"github.com/eravd/eravd/pkg/egts"
)

const platformAddress = "platform.test:20629"

// A servedUnit has the lab's platform at the far end of its link.
type servedUnit struct{ *unit }

// withPlatform plays a story, in which the unit must break no rule of EGTS and
// must never be connected in a call.
func withPlatform(t *testing.T, settings world.Settings, opt platform.Options, story func(servedUnit)) {
	t.Helper()
	settings = world.Settings{"operator.server": `"` + platformAddress + `"`}.With(settings)
	simulate(t, world.Options{Settings: settings}, func(u *unit) {
		opt.Timeline = u.Timeline
		s := servedUnit{u}
		s.Platform.Close()
		s.Platform = platform.New(opt)
		s.Change = func(d *daemon.Devices) { d.Link, d.GNSS = s.watched(d.Link), nil }
		story(s)
		if violations := s.Platform.Violations(); len(violations) > 0 {
			s.t.Errorf("violations: %q", violations)
		}
	})
}

// watched checks at the unit's own end, for a platform that has stalled does not
// see the connection close.
func (s servedUnit) watched(dial link.Dialer) link.Dialer {
	return func(ctx context.Context, address string) (net.Conn, error) {
		conn, err := dial(ctx, address)
		if err != nil {
			return nil, err
		}
		opened := time.Now()
		return watchedConn{conn, func() {
			for _, call := range s.Module.Dials() {
				if call.Emergency && call.At.Before(time.Now()) && (call.EndedAt.IsZero() || call.EndedAt.After(opened)) {
					s.t.Errorf("connected from %v to %v, in the call of %v", opened, time.Now(), call.At)
				}
			}
		}}, nil
	}
}

type watchedConn struct {
	net.Conn
	closing func()
}

func (c watchedConn) Close() error {
	c.closing()
	return c.Conn.Close()
}

// finishCall ends the call that is starting, once its MSD has come.
func (s servedUnit) finishCall() {
	s.t.Helper()
	s.awaitMSD(time.Minute, len(s.PSAP.MSDs())+1)
	time.Sleep(4 * time.Second) // for the acknowledgements
	s.hangUp()
}

// afterSOS makes a call, and returns the session that follows it.
func (s servedUnit) afterSOS() *platform.Session {
	s.t.Helper()
	s.PressSOS()
	s.finishCall()
	return s.session()
}

func (s servedUnit) session() *platform.Session {
	s.t.Helper()
	synctest.Wait()
	ctx, cancel := context.WithTimeout(s.t.Context(), time.Minute)
	defer cancel()
	session, err := s.Platform.Await(ctx)
	s.must(err)
	return session
}

func (s servedUnit) wantOutcome(session *platform.Session, order string, want egts.Outcome) *egts.CommandData {
	s.t.Helper()
	command, err := platform.ParseOrder(order)
	s.must(err)
	answer, err := session.Send(s.t.Context(), command)
	if s.must(err); answer.Outcome != want {
		s.t.Errorf("%s: %v, want %v", order, answer.Outcome, want)
	}
	return answer
}

func (s servedUnit) wantValue(session *platform.Session, name, want string) {
	s.t.Helper()
	if got, err := session.Read(s.t.Context(), name); got != want || err != nil {
		s.t.Errorf("%s = %q, %v; want %q", name, got, err, want)
	}
}

// wantSilence lets time pass, in which the unit must be off the network.
func (s servedUnit) wantSilence(d time.Duration) {
	s.t.Helper()
	before := len(s.Platform.Sessions())
	if time.Sleep(d); s.Platform.Connected() || len(s.Platform.Sessions()) != before || s.Module.Registered() {
		s.t.Fatal("the unit is on the network")
	}
}

// orderBySMS sends each order in an SMS, and wants it confirmed.
func (s servedUnit) orderBySMS(orders ...string) {
	s.t.Helper()
	for _, order := range orders {
		command, err := platform.ParseOrder(order)
		s.must(err)
		packet, _, err := s.PSAP.Encode(psap.Unit{}, command)
		before := len(s.PSAP.Confirmations())
		s.must(errors.Join(err, s.Module.DeliverSMS(psap.Number, packet)))
		s.await(time.Minute, "confirmation of "+order, func() bool { return len(s.PSAP.Confirmations()) > before })
		if got := s.PSAP.Confirmations()[before].Outcome; got != egts.OutcomeOK {
			s.t.Fatalf("%s: %v", order, got)
		}
	}
}

// R-9.3.1a, R-9.2.3, U-A10.4.7.2a.
func TestLinkIsUpOnlyInTheWindowAfterACall(t *testing.T) {
	settings := world.Settings{"call.registration_time": `"20m"`, "operator.user": `"unit"`, "operator.password": `"secret"`}
	withPlatform(t, settings, platform.Options{Login: &platform.Login{User: "unit", Password: "secret"}}, func(s servedUnit) {
		s.start()
		s.wantSilence(10 * time.Minute)
		session := s.afterSOS()
		if said := session.Unit(); said.Identity.UnitID != 1 || len(said.Identity.IMEI.Value) != 15 || said.Vehicle.Value.VIN.String() != world.VIN {
			s.t.Errorf("the unit said %+v", said)
		}
		time.Sleep(21 * time.Minute)
		if opened, closed := session.Span(); closed.Sub(opened).Round(time.Minute) != 20*time.Minute {
			s.t.Errorf("connected for %v", closed.Sub(opened))
		}
		s.wantSilence(10 * time.Minute)
		if s.logged("secret") > 0 {
			s.t.Error("the password is in the log")
		}
	})
}

func TestSOSComesBeforeTheLink(t *testing.T) {
	faults := map[string]platform.Faults{
		"none": {}, "down": {Down: true}, "silent": {Silent: true}, "stalled": {Stalled: true},
		"slow": {Delay: 4 * time.Second}, "refusing": {RefuseAuth: egts.ResultAuthDenied},
	}
	withPlatform(t, nil, platform.Options{}, func(s servedUnit) {
		s.start()
		s.afterSOS()
		sosToDial := func() time.Duration {
			pressed := time.Now()
			s.PressSOS()
			s.finishCall()
			dials := s.Module.Dials()
			return dials[len(dials)-1].At.Sub(pressed)
		}
		for _, name := range slices.Sorted(maps.Keys(faults)) {
			s.Platform.Misbehave(faults[name])
			for _, session := range s.Platform.Sessions() {
				session.Close()
			}
			time.Sleep(32 * time.Second) // into the next attempt
			if took := sosToDial(); took > 300*time.Millisecond {
				s.t.Errorf("%s: dialled %v after the button went down", name, took)
			}
			s.Platform.Misbehave(platform.Faults{})
		}
	})
}

// U-A10.4.7.3.1b, U-A10.4.7.3.2b, U-A10.4.7.3.2c, U-A10.4.7.3.2d, U-A10.5.4a.
func TestEveryCommandOverTheLink(t *testing.T) {
	settings := world.Settings{"test.number": `"` + cellular.TestNumber + `"`}
	withPlatform(t, settings, platform.Options{}, func(s servedUnit) {
		s.start()
		session := s.afterSOS()
		for _, order := range []string{"call=manual", "msd", "0x0005", "0x7777", "raw-data=9:0300", "delete=VIN"} {
			s.wantOutcome(session, order, egts.OutcomeIllegal)
		}
		s.wantOutcome(session, "profile", egts.OutcomeNegative)
		s.wantOutcome(session, "track", egts.OutcomeNegative)
		s.wantOutcome(session, "start-test=9", egts.OutcomeError)
		if results := s.wantOutcome(session, "start-test", egts.OutcomeOK).Data; len(results) != 8 || results[7] != byte(egts.ResultOK) {
			s.t.Errorf("the tests gave %v", results)
		}

		for _, undo := range []string{"delete=CCFT", "config-reset"} {
			s.wantOutcome(session, "CCFT=30", egts.OutcomeOK)
			s.wantValue(session, "CCFT", "30")
			s.wantOutcome(session, undo, egts.OutcomeOK)
			s.wantValue(session, "CCFT", "60")
		}

		s.wantOutcome(session, "test-mode=start", egts.OutcomeOK)
		if !s.awaitMSD(30*time.Second, 2).Message.TestCall {
			s.t.Error("no test call")
		}
		time.Sleep(30 * time.Second)
		session = s.session()
		s.wantOutcome(session, "test-mode=end", egts.OutcomeOK)

		s.wantOutcome(session, "restart", egts.OutcomeOK)
		s.await(time.Minute, "restart", func() bool { return len(s.Timeline.Entries(sim.LifeKind)) == 2 })
		session = s.session()

		s.wantOutcome(session, "auth-code=sesame", egts.OutcomeOK)
		s.wantOutcome(session, "deregister", egts.OutcomeIllegal)
		leave := psap.Deregistration()
		leave.AuthCode = "sesame"
		_, err := session.Do(s.t.Context(), leave)
		s.must(err)
		time.Sleep(10 * time.Second)
		s.wantSilence(5 * time.Minute)
	})
}

// G-6.17b, U-A10.4.7.3.2e. The table is the platform's, not the daemon's.
func TestEveryParameterOverTheLink(t *testing.T) {
	values := map[string]string{
		"EGTS_GPRS_APN": "era.test", "EGTS_SERVER_ADDRESS": "other.test:1", "ECALL_TEST_NUMBER": cellular.TestNumber,
		"ECALL_SMS_FALLBACK_NUMBER": "+12025550199", "EGTS_SIM_PIN": "1234", "RS485_BAUD_RATE": "115200",
		"CRASH_RECORD_TIME": "200", "CRASH_SIGNAL_INTERNAL": "true", "CRASH_SIGNAL_EXTERNAL": "true",
		"ECALL_MANUAL_CAN_CANCEL": "false", "EGTS_SERVICE_AUTH_METHOD": "0", "MSD_MAX_TRANSMISSION_TIME": "15",
		"ECALL_MODE_PIN": "0", "GARAGE_MODE_PIN": "0", // this unit has no connector
	}
	withPlatform(t, nil, platform.Options{}, func(s servedUnit) {
		s.start()
		session := s.afterSOS()
		want := map[string]string{}
		for _, p := range platform.Parameters() {
			if p.Access == platform.Removed {
				s.wantOutcome(session, p.Name, egts.OutcomeIllegal)
				s.wantOutcome(session, "delete="+p.Name, egts.OutcomeIllegal)
				continue
			}
			old, err := session.Read(s.t.Context(), p.Name)
			if err != nil {
				s.t.Error(err)
				continue
			}
			if want[p.Name] = old; p.Access != platform.Settable {
				s.wantOutcome(session, p.Name+"="+old, egts.OutcomeIllegal)
				continue
			}
			if p.Type == platform.Int {
				s.wantOutcome(session, p.Name+"=-1", egts.OutcomeError)
			}
			number, _ := strconv.Atoi(old)
			want[p.Name] = cmp.Or(values[p.Name], strconv.Itoa(number+1))
			s.wantOutcome(session, p.Name+"="+want[p.Name], egts.OutcomeOK)
			time.Sleep(5 * time.Second) // for a new connection, if the change needs one
			session = s.session()
		}
		s.start()
		session = s.session()
		for name, value := range want {
			s.wantValue(session, name, value)
		}
	})
}

// R-7.3.4a, R-7.3.4b, R-7.3.4c, U-A10.4.7.2b, U-A10.4.7.2.9a, U-A10.4.7.2.9b.
func TestFirstConfiguration(t *testing.T) {
	orders := []string{"EGTS_GPRS_APN=era.test", "EGTS_SERVER_ADDRESS=" + platformAddress, "UNIT_ID=7"}
	file := []byte(strings.Join(orders, "\r\n"))
	pushFile := func(ctx context.Context, session *platform.Session) error {
		return session.Push(ctx, platform.Configuration(file))
	}
	sendOrders := func(ctx context.Context, session *platform.Session) (err error) {
		for _, order := range orders {
			name, value, _ := strings.Cut(order, "=")
			err = errors.Join(err, session.Set(ctx, name, value))
		}
		return err
	}
	type overTCP func(context.Context, *platform.Session) error
	ways := []struct {
		name                        string
		bySMS                       func(servedUnit)
		beforeRefusal, afterRefusal overTCP
	}{
		{name: "commands by SMS", bySMS: func(s servedUnit) { s.orderBySMS(orders...) }},
		{name: "a file by SMS", bySMS: func(s servedUnit) {
			packet, number, err := s.PSAP.EncodeConfiguration(psap.Unit{}, append([]byte(strings.Repeat("# more than one SMS\n", 9)), file...))
			s.must(errors.Join(err, s.Module.DeliverSMS(psap.Number, packet)))
			s.await(time.Minute, "confirmation", func() bool {
				return slices.Equal(s.Platform.OtherRecords(), []egts.RecordResponse{{Number: number}})
			})
		}},
		{name: "a file before the refusal", beforeRefusal: pushFile},
		{name: "a file after the refusal", afterRefusal: pushFile},
		{name: "commands before the refusal", beforeRefusal: sendOrders},
		{name: "commands after the refusal", afterRefusal: sendOrders},
	}
	for _, way := range ways {
		t.Run(way.name, func(t *testing.T) {
			settings, opt := world.Settings{"unit.configured": "false", "unit.id": "0"}, platform.Options{Units: []uint32{7}}
			if way.bySMS != nil {
				settings["operator.server"] = `""`
			}
			if way.beforeRefusal != nil {
				opt.FirstContact = func(ctx context.Context, session *platform.Session) {
					if err := way.beforeRefusal(ctx, session); err != nil {
						t.Error(err)
					}
				}
			}
			withPlatform(t, settings, opt, func(s servedUnit) {
				s.start()
				s.PressSOS()
				s.wantSilence(time.Minute)
				s.wantDials()
				s.aux(200 * time.Millisecond)
				s.await(time.Minute, "registration", s.Module.Registered)
				if way.bySMS != nil {
					way.bySMS(s)
				} else if way.afterRefusal != nil {
					ctx, cancel := context.WithTimeout(s.t.Context(), time.Minute)
					defer cancel()
					session, err := s.Platform.AwaitUnknown(ctx)
					s.must(err)
					s.must(way.afterRefusal(ctx, session))
				}
				s.wantValue(s.session(), "UNIT_ID", "7")
				if connections := len(s.Platform.Sessions()); connections != 1 {
					s.t.Errorf("it took %d connections", connections)
				}
				time.Sleep(3 * time.Minute)
				s.wantSilence(time.Minute)

				s.start()
				if s.afterSOS(); s.Module.APN() != "era.test" {
					s.t.Errorf("APN = %q", s.Module.APN())
				}
			})
		})
	}
}

// wantCrashData compares what the platform has with the unit's disk.
func (s servedUnit) wantCrashData(got []platform.Crash, count int) {
	s.t.Helper()
	stored := s.Disk.Contents().CrashData
	if len(stored) != count || len(got) != count {
		s.t.Fatalf("%d crashes on disk, %d at the platform, want %d", len(stored), len(got), count)
	}
	for i, want := range stored {
		at := want.Trigger.Add(time.Duration(want.ProfileStart) * time.Millisecond)
		sameSample := func(got platform.Sample, want core.ProfileSample) bool {
			at = at.Add(time.Duration(want.Millis) * time.Millisecond)
			return got.UTC.Equal(at) && got.X == float64(want.X)/10 && got.Y == float64(want.Y)/10 && got.Z == float64(want.Z)/10
		}
		sameFix := func(got platform.Fix, point core.TrackPoint) bool {
			late := got.UTC.Sub(want.Trigger) - time.Duration(point.Millis)*time.Millisecond
			return late.Abs() <= 100*time.Millisecond && math.Abs(got.Lat-float64(point.Latitude))+math.Abs(got.Lon-float64(point.Longitude)) < 1e-6
		}
		if got[i].Event != uint32(want.Record) || len(want.Profile) < 900 || !slices.EqualFunc(got[i].Profile, want.Profile, sameSample) {
			s.t.Errorf("event %d has %d samples, unlike the %d of crash %d", got[i].Event, len(got[i].Profile), len(want.Profile), want.Record)
		}
		if len(want.Track) < 70 || !slices.EqualFunc(got[i].Track, want.Track, sameFix) {
			s.t.Errorf("event %d has %d points, unlike the %d on disk", got[i].Event, len(got[i].Track), len(want.Track))
		}
	}
}

// U-A10.3.4.2, U-A10.4.6.4, U-A10.5.3.2.
func TestCrashDataUpload(t *testing.T) {
	const cutAt = 3
	awaitCut := func(s servedUnit) {
		s.await(time.Minute, "break", func() bool { return len(s.Platform.Pieces()) >= cutAt })
		time.Sleep(time.Second)
	}
	breaks := []struct {
		name    string
		faults  platform.Faults
		then    func(servedUnit)
		repeats int
	}{
		{"lost packets", platform.Faults{Drop: 3}, func(servedUnit) {}, 0},
		{"a cut", platform.Faults{CutAtPiece: cutAt}, awaitCut, 1},
		{"a cut and a kill", platform.Faults{CutAtPiece: cutAt}, func(s servedUnit) {
			awaitCut(s)
			s.Kill()
			s.start()
		}, 1},
		{"an SOS", platform.Faults{Delay: 3 * time.Second}, func(s servedUnit) {
			s.PressSOS()
			s.finishCall()
		}, 1},
		{"a refusal", platform.Faults{RefuseRecords: egts.ResultIOError}, func(s servedUnit) {
			time.Sleep(time.Minute)
			s.Platform.Misbehave(platform.Faults{})
			time.Sleep(4 * time.Minute)
		}, 0},
	}
	for _, tt := range breaks {
		t.Run(tt.name, func(t *testing.T) {
			withPlatform(t, nil, platform.Options{}, func(s servedUnit) {
				s.Change = func(d *daemon.Devices) { d.Link = s.watched(d.Link) }
				s.start()
				s.Sky.Steer(90, 15)
				for range 2 {
					time.Sleep(65 * time.Second)
					s.crash()
					s.finishCall()
				}
				time.Sleep(30 * time.Second)
				if len(s.Platform.Pieces()) > 0 {
					s.t.Fatal("crash data came unasked")
				}
				s.Platform.Misbehave(tt.faults)
				s.orderBySMS("profile", "track")
				tt.then(s)
				time.Sleep(2 * time.Minute)
				s.wantCrashData(s.Platform.Crashes(), 2)
				// A profile takes four pieces, and a track one.
				if pieces := len(s.Platform.Pieces()); pieces > 2*(4+1)+tt.repeats {
					s.t.Errorf("%d pieces came: the upload began anew", pieces)
				}
			})
		})
	}
}

func TestFetchGetsAllOfAnUploadThatAnotherPlatformBrokeOff(t *testing.T) {
	withPlatform(t, nil, platform.Options{}, func(s servedUnit) {
		s.Change = nil
		s.start()
		time.Sleep(65 * time.Second)
		s.crash()
		s.finishCall()
		s.Platform.Misbehave(platform.Faults{CutAtPiece: 2})
		session := s.session()
		s.wantOutcome(session, "profile", egts.OutcomeOK)
		s.await(time.Minute, "break", func() bool { return !s.Platform.Connected() })
		s.Stop()
		s.Platform.Close()
		s.Platform = platform.New(platform.Options{Timeline: s.Timeline})
		s.start()
		crashes, err := s.session().FetchCrashData(s.t.Context(), 5*time.Second)
		s.must(err)
		s.wantCrashData(crashes, 1)
	})
}
