package gnss_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io/fs"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/gnss"
	"github.com/eravd/eravd/internal/lab/receiver"
)

var families = map[receiver.Model]gnss.Receiver{
	receiver.UBloxM8: gnss.UBlox, receiver.UBloxM10: gnss.UBlox, receiver.MTK: gnss.MTK, receiver.PAIR: gnss.PAIR,
}

func eachModel(t *testing.T, cfg gnss.Config, manner receiver.Manner, story func(*rig)) {
	for m, family := range families {
		t.Run(string(m), func(t *testing.T) {
			cfg.Receiver = family
			device := model(m)
			device.Manner = manner
			withRig(t, cfg, device, story)
		})
	}
}

// U-A9.2.1.4
func TestReceiverIsSetUp(t *testing.T) {
	for _, rate := range []int{1, 2, 5, 10} {
		eachModel(t, gnss.Config{Rate: rate, MinElevation: 7}, receiver.Obliging, func(r *rig) {
			r.wait(5*time.Second + time.Millisecond)
			got := r.device.State()
			if n := r.epochs(2 * time.Second); n != 2*rate || got.MinElevation != 7 || got.Automotive == (r.device.Model == receiver.PAIR) {
				r.t.Errorf("%d epochs in 2 s at %d Hz, with %+v", n, rate, got)
			}
			if !got.GPS || !got.GLONASS || !got.Others {
				r.t.Errorf("a constellation was switched off: %+v", got)
			}
			sentences := "RMC GGA VTG GSA GSV GST"
			if families[r.device.Model] == gnss.UBlox {
				sentences += " GBS DTM" // R-8.1.15c
			}
			for _, name := range strings.Fields(sentences) {
				if got.Every[name] == 0 {
					r.t.Errorf("%s is off", name)
				}
			}
			if r.warnings.Len() > 0 {
				r.t.Errorf("warnings: %v", r.warnings.All())
			}
		})
	}
}

func TestConstellations(t *testing.T) { // U-A9.3.2.2
	for _, choice := range []gnss.Constellations{gnss.GPS, gnss.GLONASS, gnss.GPSGLONASS} {
		eachModel(t, gnss.Config{Constellations: choice}, receiver.Obliging, func(r *rig) {
			r.wait(time.Minute)
			got := r.device.State()
			if r.device.Model == receiver.PAIR && choice == gnss.GLONASS {
				if r.warnings.FilterMessageSnippet("refused").Len() != 1 || got.MinElevation != 5 {
					r.t.Errorf("%+v, warnings %v", got, r.warnings.All())
				}
			} else if got.GPS != (choice != gnss.GLONASS) || got.GLONASS != (choice != gnss.GPS) || got.Others {
				r.t.Errorf("%s: %+v", choice, got)
			}
			if n := bytes.Count(r.written, []byte("PMTK353")); n > 1 {
				r.t.Errorf("the restart that it causes had the command sent %d times", n)
			}
		})
	}
}

func TestUBloxIsSetToPZ90(t *testing.T) { // U-A9.3.6.4
	for _, m := range []receiver.Model{receiver.UBloxM8, receiver.UBloxM10} {
		withRig(t, gnss.Config{Receiver: gnss.UBlox, Datum: gnss.PZ90}, model(m), func(r *rig) {
			r.wait(5500 * time.Millisecond)
			if got := r.device.State(); got.Axis != 6378136 || r.epochs(3*time.Second) != 3 {
				r.t.Errorf("%s: %+v", m, got)
			}
		})
	}
}

func TestCommandsByteForByte(t *testing.T) {
	binary := func(s string) string {
		wire, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
		if err != nil {
			t.Fatal(err)
		}
		return string(wire)
	}
	want := map[receiver.Model][]string{
		receiver.UBloxM8:  {binary("B5 62 06 08 06 00 C8 00 01 00 01 00 DE 6A"), binary("06 01 03 00 F0 07 01"), binary("F0 09 01"), binary("F0 0A 01")},
		receiver.UBloxM10: {binary("B5 62 06 8A 09 00 00 01 00 00 A4 00 11 20 05 74 DD")},
		receiver.MTK:      {"$PMTK220,200*2C\r\n", "$PMTK311,5*", "$PMTK353,1,1,0,0,0*2B\r\n", "$PMTK161,0*28\r\n"},
		receiver.PAIR:     {"$PAIR050,200*21\r\n", "$PAIR072,5*", "$PAIR062,8,1*", "$PAIR066,1,1,0,0,0,0*", "$PAIR003*39\r\n", "$PAIR002*38\r\n"},
	}
	eachModel(t, gnss.Config{Rate: 5, Constellations: gnss.GPSGLONASS}, receiver.Obliging, func(r *rig) {
		r.wait(10 * time.Second)
		r.power(false)
		r.wait(2 * time.Second)
		for _, command := range want[r.device.Model] {
			if !bytes.Contains(r.written, []byte(command)) {
				r.t.Errorf("%q was not sent", command)
			}
		}
	})
}

func TestGenericReceiverIsSentNothing(t *testing.T) { // R-8.1.15a
	withRig(t, gnss.Config{Rate: 5}, model(receiver.MTK), func(r *rig) {
		for _, on := range []bool{true, false, true} {
			r.power(on)
			r.wait(time.Minute)
		}
		if len(r.written) > 0 {
			r.t.Errorf("sent %q", r.written)
		}
	})
}

func TestFixesComeWhateverBecomesOfCommands(t *testing.T) {
	for manner, word := range map[receiver.Manner]string{receiver.Refusing: "refused", receiver.Deaf: "did not answer"} {
		eachModel(t, gnss.Config{Rate: 5}, manner, func(r *rig) {
			if n := r.epochs(3 * time.Minute); n != 180 || r.warnings.FilterMessageSnippet(word).Len() < 3 {
				r.t.Errorf("%d epochs, warnings %v", n, r.warnings.All())
			}
			r.wantFault(core.FaultGNSS, false)
		})
	}
}

func TestPortThatTakesNoBytesStillGivesFixes(t *testing.T) {
	withRig(t, gnss.Config{Receiver: gnss.UBlox}, nil, func(r *rig) {
		for i := range 200 {
			r.say(gga(clock(i)))
			r.wait(time.Second)
		}
		if len(r.fixes) != 200 {
			r.t.Errorf("%d fixes", len(r.fixes))
		}
	})
}

func TestReceiverThatCrashesOnSettingsIsLeftAlone(t *testing.T) {
	eachModel(t, gnss.Config{}, receiver.Crashing, func(r *rig) {
		r.wait(5 * time.Minute)
		before := r.device.State().Restarts
		if r.wait(5 * time.Minute); before == 0 || r.device.State().Restarts != before {
			r.t.Errorf("%d restarts, then %d", before, r.device.State().Restarts)
		}
	})
}

func TestSetUpIsSentAgainAfterARestart(t *testing.T) {
	eachModel(t, gnss.Config{Rate: 2}, receiver.Obliging, func(r *rig) {
		for range 5 {
			r.wait(20 * time.Second)
			r.device.Restart()
			if r.wait(5 * time.Second); r.device.State().Period != 500*time.Millisecond {
				r.t.Fatalf("%+v", r.device.State())
			}
		}
	})
}

func TestSleepAndWake(t *testing.T) { // R-11.4.2a, R-11.4.3a
	eachModel(t, gnss.Config{Rate: 2}, receiver.Obliging, func(r *rig) {
		for _, off := range []time.Duration{time.Hour, 0, 100 * time.Millisecond, 700 * time.Millisecond, 3 * time.Second} {
			r.wait(10 * time.Second)
			r.power(false)
			if r.wait(off); off > time.Second && r.device.State().Navigating {
				r.t.Errorf("still navigating %v after power-off", off)
			}
			r.power(true)
			if n := r.epochs(2500 * time.Millisecond); n == 0 {
				r.t.Errorf("no fix soon after %v off", off)
			}
			if r.wait(5 * time.Second); r.device.State().Period != 500*time.Millisecond {
				r.t.Errorf("after %v off: %+v", off, r.device.State())
			}
		}
		r.wantFault(core.FaultGNSS, false)
	})
}

func TestReceiverThatWakesByItselfIsPutBackToSleep(t *testing.T) {
	eachModel(t, gnss.Config{}, receiver.Obliging, func(r *rig) {
		r.power(false)
		r.wait(time.Minute)
		r.device.Restart()
		if r.wait(10 * time.Second); r.device.State().Navigating {
			r.t.Error("still navigating")
		}
	})
}

func TestPortMayVanishWhileOff(t *testing.T) {
	withRig(t, gnss.Config{}, model(receiver.MTK), func(r *rig) {
		cut := func() {
			r.power(false)
			r.locked(func() { r.gone = true })
			r.port.Close()
			r.wait(time.Hour)
			r.power(true)
			r.wait(14 * time.Second)
		}
		cut()
		r.locked(func() { r.gone = false })
		if r.epochs(3*time.Second) == 0 || len(r.result) > 0 {
			r.t.Fatal("the receiver was not found again")
		}
		r.wantFault(core.FaultGNSS, false, false)
		cut()
		if err := <-r.result; !errors.Is(err, fs.ErrNotExist) {
			r.t.Errorf("a port that never came back gave %v", err)
		}
	})
}

func TestSilenceAfterPowerOnIsAFaultInTheEnd(t *testing.T) { // R-6.17.6c
	withRig(t, gnss.Config{Receiver: gnss.MTK}, nil, func(r *rig) {
		r.power(false)
		r.wait(time.Hour)
		r.power(true)
		r.wait(14 * time.Second)
		r.wantFault(core.FaultGNSS)
		r.say("PMTK001,0,3") // an answer is no navigation
		r.wait(time.Second)
		r.wantFault(core.FaultGNSS, true)
	})
}

// G-6.5.5.
func TestColdStart(t *testing.T) {
	eachModel(t, gnss.Config{Rate: 2}, receiver.Obliging, func(r *rig) {
		want := func(coldStarts int) {
			r.t.Helper()
			r.wait(time.Minute + time.Millisecond)
			if got := r.device.State().ColdStarts; got != coldStarts || r.epochs(2*time.Second) != 4 {
				r.t.Errorf("%d cold starts, want %d, and then %+v", got, coldStarts, r.device.State())
			}
		}
		want(0)
		if r.ColdStart(); r.epochs(2*time.Second) > 0 {
			r.t.Error("the old position was passed on")
		}
		want(1)
		r.power(false)
		r.wait(time.Minute)
		r.ColdStart()
		r.wait(time.Minute)
		r.power(true)
		want(2)
		r.wantFault(core.FaultGNSS, false)
	})
	withRig(t, gnss.Config{}, model(receiver.MTK), func(r *rig) {
		if r.ColdStart(); r.epochs(3*time.Second) != 3 || len(r.written) > 0 || r.warnings.Len() != 1 {
			r.t.Errorf("a generic receiver was sent %q, with warnings %v", r.written, r.warnings.All())
		}
	})
}

// U-A6.2.2.2g.
func TestReceiverIsIdentifiedOnce(t *testing.T) {
	eachModel(t, gnss.Config{}, receiver.Obliging, func(r *rig) {
		r.wait(time.Minute)
		r.device.Restart()
		r.wait(time.Minute)
		want := core.ReceiverIdentified{Hardware: receiver.Hardware, Software: receiver.Software}
		if r.device.Model == receiver.PAIR {
			want.Hardware = ""
		}
		r.locked(func() {
			if len(r.identities) != 1 || r.identities[0] != want {
				r.t.Errorf("identified as %+v", r.identities)
			}
		})
	})
}
