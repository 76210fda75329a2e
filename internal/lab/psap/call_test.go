package psap

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/channel"
	"github.com/eravd/eravd/internal/testenv"
)

func TestOperators(t *testing.T) {
	for _, tt := range []struct {
		name   string
		op     Operator
		push   bool
		events string
		msds   []uint8
	}{
		{"push", Operator{}, true, "start ack al0", []uint8{1}},
		{"no push", Operator{}, false, "", nil},
		{"pull", Operator{Request: Pull}, false, "start ack al0", []uint8{1}},
		{"no modem", Operator{Request: NoModem}, true, "", nil},
		{"clear-down", Operator{Ack: ClearDown}, true, "start ack al2", []uint8{1}},
		{"no AL-ACK", Operator{Ack: NoAck}, true, "start ack", []uint8{1}},
		{"no link ACK", Operator{SkipLinkACKs: true}, true, "start al0", []uint8{1}},
		{"again", Operator{Speak: true, AskAgainAfter: time.Second}, true, "start ack al0 start ack al0", []uint8{1, 1}},
	} {
		t.Run(tt.name, func(t *testing.T) {
			tt.op.HangUpAfter = 4 * time.Second
			run(t, cellular.ThreeGPP, Options{Operator: tt.op}, func(b *bench) {
				b.useOwnModem(tt.push)
				b.send("AT+CECALL=3")
				time.Sleep(time.Hour)
				b.wantMSDs(tt.msds...)
				b.locked(func() {
					if got := strings.Join(b.events, " "); got != tt.events {
						t.Errorf("the unit saw %q, want %q", got, tt.events)
					}
				})
				c := b.Calls()[0]
				if !c.HandedOver || !c.Ended || c.Cabin != 0 || c.Category != cellular.Automatic {
					t.Errorf("call = %+v", c)
				}
				if c := b.module.Calls()[0]; c.EndedBy != cellular.ByFarEnd || c.Cause != cellular.NormalClearing {
					t.Errorf("the network has %+v", c)
				}
			})
		})
	}
}

func TestTransferTime(t *testing.T) {
	for _, codec := range []channel.Codec{channel.None, channel.ALaw, channel.GSM, channel.AMR122} {
		t.Run(codec.String(), func(t *testing.T) {
			if err := codec.Available(); err != nil {
				testenv.Missing(t, err.Error())
			}
			run(t, cellular.ThreeGPP, Options{Channel: channel.Config{Codec: codec, Delay: 837}}, func(b *bench) {
				b.useOwnModem(true)
				b.send("AT+CECALL=2")
				time.Sleep(10 * time.Second)
				b.wantMSDs(1)
				b.locked(func() {
					// A frame is handed over whole, at the time of its first sample.
					m := b.MSDs()[0]
					if want := m.At.Sub(b.firstOut) + cellular.FramePeriod; (m.Transfer - want).Abs() > time.Millisecond {
						t.Errorf("transfer took %v, want %v", m.Transfer, want)
					}
				})
			})
		})
	}
}

func TestVoiceBothWays(t *testing.T) {
	opt := Options{Operator: Operator{Speak: true, HangUpAfter: 5 * time.Second}, KeepAudio: true}
	run(t, cellular.Plain, opt, func(b *bench) {
		b.locked(func() { b.hum = 100 })
		b.send("ATD112;")
		time.Sleep(time.Minute)
		// T4, then two phrases of 1 s, each with its echo's tail.
		c := b.Calls()[0]
		if c.Cabin != 2600*time.Millisecond || len(c.Uplink) != 80000 || len(c.Downlink) != 80000 {
			t.Errorf("cabin heard for %v in %d and %d samples", c.Cabin, len(c.Uplink), len(c.Downlink))
		}
		b.locked(func() {
			if b.speaker != 100 {
				t.Errorf("the cabin heard %d frames, want 100", b.speaker)
			}
		})
	})
}

func TestPullGivesUp(t *testing.T) {
	run(t, cellular.Plain, Options{Operator: Operator{Request: Pull}}, func(b *bench) {
		if err := b.RequestMSD(); !errors.Is(err, cellular.ErrNoCall) {
			t.Errorf("RequestMSD before the call = %v", err)
		}
		b.send("ATD112;")
		time.Sleep(20 * time.Second)
		early := b.Calls()[0].HandedOver
		if time.Sleep(time.Second); early || !b.Calls()[0].HandedOver {
			t.Error("the operator did not get the call at T8")
		}
	})
}

func (b *bench) loadTelit(id uint8) {
	b.send("AT#MSDSEND", fmt.Sprintf("%X\x1a", encoded(b.t, id)))
}

func TestTelitSendsTheMSD(t *testing.T) {
	for _, tt := range []struct {
		name, setUp string
		op          Operator
		events      string
		msds        []uint8
	}{
		{"push", "AT#MSDPUSH", Operator{}, "11 0 1 2,0 12", []uint8{1}},
		{"pull", "AT", Operator{Request: Pull, Ack: ClearDown}, "11 0 1 2,1 12", []uint8{1}},
		{"T5", "AT", Operator{}, "11 5 12", nil},
		{"T6", "AT#MSDPUSH", Operator{Ack: NoAck}, "11 0 1 6 12", []uint8{1}},
		{"T7", "AT#ECALLTMR=5000,2000,5000,1,60", Operator{Request: Pull}, "11 0 7 12" + strings.Repeat(" 11 0 7 12", 4), nil}, // asked anew until T8,
		{"modem off", "AT#ECALL=0", Operator{Request: Pull}, "", nil},
	} {
		t.Run(tt.name, func(t *testing.T) {
			run(t, cellular.Telit, Options{Operator: tt.op}, func(b *bench) {
				b.locked(func() { b.hum = 100 })
				b.loadTelit(1)
				b.send("AT#ECALLURC=2", "AT#DVI=1,2,1", tt.setUp, "AT+CECALL=3")
				time.Sleep(25 * time.Second)
				b.wantMSDs(tt.msds...)
				if got := b.urcs("#ECALLEV"); got != tt.events {
					t.Errorf("events %q, want %q", got, tt.events)
				}
				if b.Calls()[0].Cabin < time.Second {
					t.Error("the audio was not given back")
				}
			})
		})
	}
}

func TestModuleAnswersARequestInACallBack(t *testing.T) {
	run(t, cellular.Telit, Options{}, func(b *bench) {
		b.loadTelit(1)
		b.send("AT#ECALLURC=2")
		b.must(b.module.CallBack(Number))
		b.send("ATA")
		time.Sleep(time.Second)
		b.loadTelit(2)
		b.must(b.RequestMSD())
		time.Sleep(10 * time.Second)
		b.wantMSDs(2)
		if got := b.urcs("#ECALLEV"); got != "11 0 1 2,0 12" {
			t.Errorf("events %q", got)
		}
	})
}

func TestOtherModulesSendTheMSD(t *testing.T) {
	data := encoded(t, 1)
	for dialect, commands := range map[cellular.Dialect][]string{
		cellular.UBlox:       {fmt.Sprintf(`AT+UECALLDATA=1,0,"%X"`, data), "AT+UECALLTYPE=2", "ATD112;"},
		cellular.SIMComECall: {fmt.Sprintf(`AT+CMSD="%X"`, data), "AT+CECALLS=112,0"},
	} {
		run(t, dialect, Options{}, func(b *bench) {
			b.send(commands...)
			time.Sleep(10 * time.Second)
			b.wantMSDs(1)
			if got := b.urcs("+UUECALLDATA"); dialect == cellular.UBlox && got != "1 0 2,0" {
				t.Errorf("events %q", got)
			}
		})
	}
}
