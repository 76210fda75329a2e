package modem

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/modem/at"
)

func TestIdentity(t *testing.T) {
	for name := range emulated {
		t.Run(name, func(t *testing.T) {
			simulate(t, bench{dialect: name}, func(r *rig) {
				got := next[core.ModemIdentified](r, time.Minute, nil)
				want := core.ModemIdentified{Maker: "eravlab", Model: got.Model, Revision: "1.0", IMEI: cellular.IMEI, IMSI: cellular.IMSI}
				r.require(got == want && strings.HasSuffix(got.Model, " emulator"), "got %+v", got)
				never[core.ModemIdentified](r, time.Hour)
			})
		})
	}
	t.Run("no SIM", func(t *testing.T) {
		simulate(t, bench{Options: cellular.Options{SIM: cellular.NoSIM}}, func(r *rig) {
			got := next[core.ModemIdentified](r, time.Minute, nil)
			r.require(got.IMEI == cellular.IMEI && got.IMSI == "", "got %+v", got)
		})
	})
}

func TestIdentityAsModulesWriteIt(t *testing.T) {
	for reply, want := range map[string]string{
		"+CGMR: LE20B04\r\nOK":              "LE20B04",
		"+CGMR: \"LE20B04\"\r\nOK":          "LE20B04",
		"Revision:1418B04\r\nOK":            "1418B04",
		"+CREG: 0\r\n+XYZ: 1\r\nA1\r\nOK":   "A1",
		"A1\r\nERROR":                       "",
		strings.Repeat("x", 100) + "\r\nOK": strings.Repeat("x", maxNameSize),
	} {
		simulate(t, bench{}, func(r *rig) {
			r.override("AT+CGMR", reply)
			got := next[core.ModemIdentified](r, time.Minute, nil)
			r.require(got.Revision == want, "%q gives %q, want %q", reply, got.Revision, want)
		})
	}
}

func TestIdentityAndAPNWaitForTheCall(t *testing.T) {
	simulate(t, bench{Config: Config{APN: "era.test"}}, func(r *rig) {
		expect(r, time.Minute, core.ModemReady{})
		r.Do(core.SetNetwork{On: true})
		r.connect(1)
		never[core.ModemIdentified](r, time.Minute)
		r.require(len(r.written("AT+CGM"))+len(r.written("AT+CGDCONT")) == 0, "asked in the call")
		r.clear(1)
		next[core.ModemIdentified](r, time.Minute, nil)
		r.require(r.net.APN() == "era.test", "the APN is %q", r.net.APN())
	})
}

func TestAPN(t *testing.T) {
	b := bench{Config: Config{APN: "era.test"}}
	simulate(t, b, func(r *rig) {
		want := func(apn string, writes int) {
			r.Helper()
			time.Sleep(time.Minute)
			got := len(r.written("AT+CGDCONT="))
			r.require(r.net.APN() == apn && got == writes, "APN %q after %d writes, want %q after %d", r.net.APN(), got, apn, writes)
		}
		want("era.test", 1)
		r.stop()
		r.boot(b, r.tapped(r.net.AT().Open))
		want("era.test", 1)
		for _, unfit := range []string{"", `a";D112;`, "a\rATD112;", "a\n", "интернет", strings.Repeat("a", 101)} {
			r.SetAPN(unfit)
			want("era.test", 1)
		}
		r.SetAPN("internet")
		want("internet", 2)

		r.override("AT+CGDCONT=", "ERROR")
		r.SetAPN("third")
		time.Sleep(500 * time.Millisecond)
		r.setTamper(nil)
		want("third", 4)
	})
}

func lockedWith(pin string) bench {
	return bench{Config: Config{SIMPIN: pin}, Options: cellular.Options{SIM: cellular.LockedSIM}}
}

func (r *rig) awaitSIMFault(detail string) {
	r.Helper()
	next(r, 3*time.Minute, func(e core.FaultChanged) bool { return e.Fault == core.FaultSIM && strings.Contains(e.Detail, detail) })
}

func (r *rig) wantPINsSent(want int) {
	r.Helper()
	time.Sleep(10 * time.Minute)
	got := len(r.written("AT+CPIN="))
	r.require(got == want, "%d PINs sent, want %d", got, want)
}

func TestPINUnlocks(t *testing.T) {
	for name := range emulated {
		t.Run(name, func(t *testing.T) {
			b := lockedWith(cellular.PIN)
			b.dialect = name
			simulate(t, b, func(r *rig) {
				r.online()
				first := next(r, time.Minute, func(e core.FaultChanged) bool { return e.Fault == core.FaultSIM })
				r.require(!first.Active, "a fault on the way: %s", first.Detail)
				next(r, time.Minute, func(e core.ModemIdentified) bool { return e.IMSI == cellular.IMSI })
				r.sendSMS(1)
				r.receiveSMS(testMSD)
				r.wantPINsSent(1)

				r.net.Reset()
				r.wantPINsSent(2)
				r.sendSMS(2)
			})
		})
	}
}

func TestRejectedPINIsNeverTriedAgain(t *testing.T) {
	const wrong = "24680135"
	simulate(t, lockedWith(wrong), func(r *rig) {
		r.awaitSIMFault("did not accept")
		r.net.Reset()
		r.wantPINsSent(1)
		for _, entry := range r.logs.All() {
			r.require(!strings.Contains(fmt.Sprint(entry.Message, entry.ContextMap()), wrong), "the PIN is in the log")
		}
		r.stop()
		r.boot(lockedWith(wrong), r.tapped(r.net.AT().Open))
		r.awaitSIMFault("has had a wrong one")
		r.wantPINsSent(1)
		r.Do(core.SetNetwork{On: true})
		r.connect(1)
	})
	name := at.Command{Text: `AT+CPIN="` + wrong + `"`}.Name()
	if strings.Contains(name, wrong) {
		t.Errorf("the debug log would hold %s", name)
	}
}

func TestCorrectedPIN(t *testing.T) {
	simulate(t, lockedWith("1111"), func(r *rig) {
		r.awaitSIMFault("did not accept")
		r.SetSIMPIN(cellular.PIN)
		r.wantPINsSent(2)
		r.online()
	})
}

func TestLastAttemptIsLeft(t *testing.T) {
	simulate(t, lockedWith("1111"), func(r *rig) {
		r.wantPINsSent(1)
		r.SetSIMPIN("2222")
		r.wantPINsSent(2)
		r.SetSIMPIN(cellular.PIN)
		r.wantPINsSent(2)
	})
}

func TestPINNeedsTheCountOfAttempts(t *testing.T) {
	for status, sent := range map[string]int{"63C3": 1, "63c3": 1, "63C2": 0, "63C1": 0, "6D00": 0, "": 0} {
		simulate(t, lockedWith(cellular.PIN), func(r *rig) {
			r.setTamper(func(written string) (string, bool) {
				if strings.HasPrefix(written, "AT+CSIM=") {
					return `+CSIM: 4,"` + status + "\"\r\nOK", true
				}
				return "ERROR", strings.HasPrefix(written, "AT+CPINR")
			})
			r.wantPINsSent(sent)
		})
	}
}

func TestUnfitPINIsNotSent(t *testing.T) {
	for _, pin := range []string{"123", "123456789", `1234";D112;`} {
		simulate(t, lockedWith(pin), func(r *rig) {
			r.awaitSIMFault("4 to 8 digits")
			r.wantPINsSent(0)
		})
	}
}
