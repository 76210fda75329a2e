package platform_test

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/lab/platform"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/pkg/egts"
)

func vectors(t *testing.T) map[string][]byte {
	t.Helper()
	all := map[string][]byte{}
	for _, v := range testenv.Manifest[struct{ Name, Hex string }](t, "egts", "packets.jsonl") {
		all[v.Name], _ = hex.DecodeString(v.Hex)
	}
	return all
}

// The platform's answers are the recorded ones, byte for byte but for its own counters.
func TestRecordedDialogues(t *testing.T) {
	v := vectors(t)
	play(t, platform.Options{}, func(u *peer) {
		answer := func(sent, name string) *egts.Packet {
			for b := range slices.Chunk(v[sent], 1) {
				u.write(b)
			}
			got := u.read()
			want, err := egts.Decode(v[name])
			u.must(err)
			want.ID, want.Records[0].Number = got.ID, got.Records[0].Number
			if wire, _ := want.MarshalBinary(); !bytes.Equal(u.packets.Bytes(), wire) {
				u.t.Fatalf("%s: got %x, want %x", name, u.packets.Bytes(), wire)
			}
			return got
		}
		answer("auth-1-term-identity", "auth-2-ack")
		result := answer("", "auth-5-result-code")
		answer("auth-3-vehicle-data", "auth-4-ack")
		u.packet, u.record = 0x2c, 0x4b
		u.confirm(result, egts.ResultOK)
		s, err := u.Await(u.t.Context())
		u.must(err)
		if vin := s.Unit().Vehicle.Value.VIN.String(); vin != "XXXTEST0000000001" {
			u.t.Errorf("VIN = %q", vin)
		}
		u.wantViolations()

		answer("ecall-track-71-points", "ecall-track-ack")
		answer("ecall-accel-401-samples", "ecall-accel-ack")
		crash := u.Crashes()[0]
		if len(crash.Track) != 71 || len(crash.Profile) != 401 || !crash.Track[0].UTC.IsZero() || crash.Track[70].Offset != 63*time.Second {
			u.t.Errorf("%d points, the last at %v, and %d samples", len(crash.Track), crash.Track[len(crash.Track)-1].Offset, len(crash.Profile))
		}
	})
}

func TestAuthorisation(t *testing.T) {
	login := &platform.Login{User: "unit", Password: "secret"}
	tests := []struct {
		name     string
		opt      platform.Options
		id       uint32
		password string
		want     egts.Result
		stays    bool
	}{
		{"any ID", platform.Options{}, 9, "", egts.ResultOK, true},
		{"an unknown ID", platform.Options{Units: []uint32{1}}, 9, "", egts.ResultIDNotFound, false},
		{"the ID 0", platform.Options{}, 0, "", egts.ResultIDNotFound, true},
		{"the ID 0 with a known IMEI", platform.Options{IMEIs: []string{"004400000000016"}}, 0, "", egts.ResultOK, true},
		{"the password", platform.Options{Login: login}, 9, "secret", egts.ResultOK, true},
		{"a wrong password", platform.Options{Login: login}, 9, "guess", egts.ResultAuthDenied, false},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			play(t, tt.opt, func(u *peer) {
				u.say(egts.ServiceAuth, &egts.TermIdentity{UnitID: tt.id, IMEI: egts.Some(egts.Text("004400000000016"))})
				if tt.password != "" {
					u.hear(egts.ResultOK)
					u.say(egts.ServiceAuth, &egts.AuthInfo{User: egts.Text("unit"), Password: egts.Text(tt.password)})
				}
				if got := u.result(); got != tt.want {
					u.t.Errorf("result = %v, want %v", got, tt.want)
				}
				time.Sleep(time.Hour)
				u.wantConnected(tt.stays)
				u.wantViolations()
			})
		})
	}
}

func TestFirstContactComesBeforeTheRefusal(t *testing.T) {
	var pushed error
	opt := platform.Options{FirstContact: func(ctx context.Context, s *platform.Session) {
		pushed = s.Push(ctx, platform.Configuration([]byte("file")))
	}}
	play(t, opt, func(u *peer) {
		u.say(egts.ServiceAuth, &egts.TermIdentity{})
		if service, result := u.hear(egts.ResultOK).Service, u.result(); service != egts.ServiceFirmware || result != egts.ResultIDNotFound {
			u.t.Fatalf("got %v, then %v", service, result)
		}
		u.authorise()
		u.must(pushed)
		u.wantViolations()
	})
}

func TestViolations(t *testing.T) {
	notice := &egts.CommandData{Type: egts.TypeMessageFromUnit, Data: []byte("hello")}
	tests := []struct {
		violation string
		misdeed   func(*peer) egts.Result
		want      egts.Result
	}{
		{"no identity", func(u *peer) egts.Result {
			time.Sleep(6 * time.Second)
			u.wantConnected(false)
			return 0
		}, 0},
		{"before authorisation", func(u *peer) egts.Result { return u.say(egts.ServiceCommands, notice) }, egts.ResultAuthDenied},
		{"does not send RESULT_CODE", func(u *peer) egts.Result { return u.say(egts.ServiceAuth, &egts.ResultCode{}) }, egts.ResultUnsupportedType},
		{"does not exist", func(u *peer) egts.Result { return u.say(77, &egts.Raw{SubrecordType: 1}) }, egts.ResultServiceNotFound},
		{"not permitted", func(u *peer) egts.Result {
			u.authorise()
			return u.say(egts.ServiceECall, egts.NewRawMSD([]byte{1}))
		}, egts.ResultServiceDenied},
		{"packet 3 follows 1", func(u *peer) egts.Result {
			u.authorise()
			u.packet++
			return u.say(egts.ServiceCommands, notice)
		}, 0},
		{"record 1 follows 1", func(u *peer) egts.Result {
			u.authorise()
			u.record--
			return u.say(egts.ServiceCommands, notice)
		}, 0},
		{"a response to packet 0", func(u *peer) egts.Result {
			u.authorise()
			u.write(u.encode(egts.NewResponse(0, 0, egts.ResultOK)))
			return 0
		}, 0},
		{"data checksum", func(u *peer) egts.Result {
			wire := u.encode(egts.NewPacket(0, egts.FromUnit(egts.ServiceCommands, 0, notice)))
			wire[len(wire)-1]++
			u.write(wire)
			u.wantConnected(true)
			return u.read().Result
		}, egts.ResultDataChecksum},
		{"protocol version", func(u *peer) egts.Result {
			u.write([]byte("GET / HTTP/1.1\r\n"))
			defer u.wantConnected(false)
			return u.read().Result
		}, egts.ResultUnsupportedProtocol},
		{"sent 4 times", func(u *peer) egts.Result {
			u.say(egts.ServiceAuth, &egts.TermIdentity{UnitID: 1})
			start := time.Now()
			if _, _ = io.Copy(io.Discard, u.conn); time.Since(start) != 20*time.Second {
				u.t.Errorf("closed after %v", time.Since(start))
			}
			return 0
		}, 0},
	}
	for _, tt := range tests {
		t.Run(tt.violation, func(t *testing.T) {
			play(t, platform.Options{Services: []egts.Service{egts.ServiceCommands}}, func(u *peer) {
				if got := tt.misdeed(u); got != tt.want {
					u.t.Errorf("result = %v, want %v", got, tt.want)
				}
				u.wantViolations(tt.violation)
			})
		})
	}
}

func TestRepeatIsConfirmedAndTakenOnce(t *testing.T) {
	play(t, platform.Options{}, func(u *peer) {
		u.authorise()
		wire := u.encode(egts.NewPacket(0, egts.FromUnit(egts.ServiceCommands, 0, &egts.CommandData{Type: egts.TypeMessageFromUnit, Data: []byte("hello")})))
		u.Misbehave(platform.Faults{Drop: 1})
		u.write(wire)
		for range 2 {
			u.write(wire)
			u.read()
		}
		if got := u.Notices(); len(got) != 1 || got[0].Text != "hello" {
			u.t.Errorf("notices = %v", got)
		}
		u.wantViolations()
	})
}

func TestFileSentBySMSMayShareItsNumberWithARecord(t *testing.T) {
	play(t, platform.Options{}, func(u *peer) {
		u.authorise() // in records 0 and 1
		for number := range uint16(3) {
			u.write(u.encode(egts.NewPacket(0, egts.FromUnit(egts.ServiceFirmware, 0, &egts.RecordResponse{Number: number}))))
			u.read()
		}
		if got := u.OtherRecords(); len(got) != 3 {
			u.t.Errorf("got %v", got)
		}
	})
}

func TestCommands(t *testing.T) {
	play(t, platform.Options{AuthCode: "code"}, func(u *peer) {
		s := u.authorise()
		var value string
		wait := aside(func() (err error) {
			value, err = s.Read(u.t.Context(), "ccft")
			return err
		})
		c := u.hear(egts.ResultOK).Subrecords[0].(*egts.CommandData)
		u.say(egts.ServiceCommands, c.Confirm(egts.OutcomeInProgress))
		u.say(egts.ServiceCommands, c.Answer(egts.IntData(60)))
		if u.must(wait()); value != "60" || c.Code != 0x0217 || string(c.AuthCode.Value) != "code" {
			u.t.Errorf("%+v gave %q", c, value)
		}

		wait = aside(func() error { return s.Set(u.t.Context(), "VIN", "X") })
		refusal := u.hear(egts.ResultOK).Subrecords[0].(*egts.CommandData).Confirm(egts.OutcomeIllegal)
		refusal.Sender++
		u.say(egts.ServiceCommands, refusal)
		if refused, ok := errors.AsType[*platform.RefusedError](wait()); !ok || refused.Outcome != egts.OutcomeIllegal {
			u.t.Errorf("got %v", refused)
		}
		u.wantViolations("SID")

		wait = aside(func() error {
			_, err := s.Send(u.t.Context(), psap.Restart())
			return err
		})
		u.hear(egts.ResultOK)
		u.conn.Close()
		if err := wait(); !errors.Is(err, platform.ErrClosed) {
			u.t.Errorf("got %v", err)
		}
	})
}

func TestPush(t *testing.T) {
	image := bytes.Repeat([]byte("image"), 500)
	play(t, platform.Options{}, func(u *peer) {
		s := u.authorise()
		o := platform.Software(image, 0x0222)
		var progress []int
		o.Progress = func(p platform.Progress) { progress = append(progress, p.Bytes) }
		wait := aside(func() error { return s.Push(u.t.Context(), o) })
		var got []byte
		for _, status := range []egts.Result{egts.ResultInProgress, egts.ResultInProgress, egts.ResultOK} {
			got = append(got, u.hear(status).Subrecords[0].(*egts.PartData).Data...)
		}
		u.must(wait())
		header, got, err := egts.CutObjectHeader(got)
		if u.must(err); !bytes.Equal(got, image) || header.Checksum != egts.Checksum(image) || !slices.Equal(progress, []int{1000, 2000, 2500}) {
			u.t.Errorf("%+v, %d bytes, progress %v", header, len(got), progress)
		}

		wait = aside(func() error { return s.Push(u.t.Context(), o) })
		u.hear(egts.ResultNoResources)
		if refused, ok := errors.AsType[*platform.ObjectError](wait()); !ok || refused.Status != egts.ResultNoResources {
			u.t.Errorf("got %v", refused)
		}

		if o.Whole = true; s.Push(u.t.Context(), o) == nil {
			u.t.Error("a packet larger than the unit's buffer was sent")
		}

		o.Whole, o.CutAfter = false, 1
		wait = aside(func() error { return s.Push(u.t.Context(), o) })
		u.hear(egts.ResultInProgress)
		if err := wait(); !errors.Is(err, platform.ErrInterrupted) {
			u.t.Errorf("got %v", err)
		}
		u.wantConnected(false)
		u.wantViolations()
	})
}

func TestCrashDataLeavesOutRepeats(t *testing.T) {
	for _, start := range []egts.Time{0, 1000} {
		play(t, platform.Options{}, func(u *peer) {
			first := &egts.AccelData{Start: start, Samples: []egts.AccelSample{{Millis: 500, X: -98}, {Millis: 5}}}
			second := &egts.AccelData{Start: start, Samples: []egts.AccelSample{{Millis: 10, Z: 1}}}
			if start != 0 {
				second.Samples[0].Millis = 515
			}
			u.authorise()
			u.Misbehave(platform.Faults{CutAtPiece: 2})
			u.say(egts.ServiceECall, first)
			u.write(u.encode(egts.NewPacket(0, egts.FromUnit(egts.ServiceECall, 0, second))))
			u.wantConnected(false)
			u.connect()
			u.authorise()
			for _, pieces := range [][]egts.Subrecord{{second}, {first, second}} { // resumed, then asked for again
				u.say(egts.ServiceECall, pieces...)
				got := u.Crashes()[0].Profile
				if len(got) != 3 || got[0].X != -9.8 || got[2].Offset != 15*time.Millisecond || got[2].UTC.IsZero() != (start == 0) {
					u.t.Errorf("start %d: %+v", start, got)
				}
			}
		})
	}
}

// FuzzStream feeds an authorised session any bytes: it must end, and not panic.
func FuzzStream(f *testing.F) {
	for _, sub := range []egts.Subrecord{&egts.RecordResponse{}, &egts.TrackData{Points: []egts.TrackPoint{{}}}, egts.NewRawMSD([]byte{2})} {
		wire, _ := egts.NewPacket(2, egts.FromUnit(egts.ServiceECall, 2, sub)).MarshalBinary()
		f.Add(wire)
	}
	f.Fuzz(func(t *testing.T, stream []byte) {
		play(t, platform.Options{}, func(u *peer) {
			u.authorise()
			_, _ = u.conn.Write(stream) // which the platform may cut
			u.conn.Close()
			time.Sleep(time.Minute)
			u.wantConnected(false)
			u.Crashes()
		})
	})
}
