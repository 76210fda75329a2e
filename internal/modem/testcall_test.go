package modem

import (
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/modem/dialect"
)

const testNumber = "+12025550150"

func (r *rig) startTestCall(id core.CallID) {
	r.Do(core.Dial{Call: id, Kind: core.TestCall, Number: testNumber, MSD: testMSD, Push: true})
}

func TestTestCallIsOrdinary(t *testing.T) {
	eachForm(t, func(r *rig, b bench) {
		r.online()
		r.connect(1) // leaves a u-blox with its category set
		r.startTestCall(2)
		expect(r, time.Second, core.CallEnded{Call: 2})
		r.clear(1)
		r.startTestCall(3)
		expect(r, 5*time.Second, core.CallConnected{Call: 3})
		got := r.net.Dials()[1]
		r.require(!got.Emergency && got.Category == cellular.NoCategory && got.Number == testNumber, "dialled %+v", got)

		r.stop()
		r.boot(b, r.tapped(r.net.AT().Open))
		expect(r, 5*time.Second, core.ModemReady{Call: core.OtherCallFound})
	})
}

func TestTestECallListedWithNoNumber(t *testing.T) {
	b := bench{dialect: "telit", Config: moduleMSD}
	simulate(t, b, func(r *rig) {
		r.online()
		r.startTestCall(1)
		expect(r, 5*time.Second, core.CallConnected{Call: 1})
		r.stop()
		r.override("AT+CLCC", "+CLCC: 1,0,0,0,0\r\nOK")
		r.boot(b, r.tapped(r.net.AT().Open))
		expect(r, 5*time.Second, core.ModemReady{Call: core.OtherCallFound})
	})
}

func TestTestCallNeverReachesAnEmergencyNumber(t *testing.T) {
	simulate(t, bench{}, func(r *rig) {
		r.online()
		for _, number := range []string{"", "112", "+112", "911", "03", "5550150;\rATD112"} {
			r.Do(core.Dial{Call: 1, Kind: core.TestCall, Number: number})
			expect(r, time.Second, core.CallEnded{Call: 1, Cause: core.EndUnsupported})
		}
		r.require(len(r.net.Dials()) == 0, "dialled %+v", r.net.Dials())
	})
	for _, command := range []string{"ATD112;", "at+cecall=2", "AT#EMRGD=32", "AT+UECALLTYPE=1"} {
		err := Config{Dialect: "3gpp", Overrides: dialect.Commands{DialTest: []string{command}}}.Validate()
		if err == nil || !strings.Contains(err.Error(), "emergency call") {
			t.Errorf("dial_test = %q: %v", command, err)
		}
	}
}

func TestEmergencyReplacesATestCallAtAnyMoment(t *testing.T) {
	eachForm(t, func(r *rig, _ bench) {
		r.online()
		for i := range 20 {
			id := core.CallID(2*i + 1)
			r.startTestCall(id)
			time.Sleep(time.Duration(i) * 47 * time.Millisecond)
			r.startDial(id + 1)
			expect(r, time.Millisecond, core.CallEnded{Call: id, Cause: core.EndLocal})
			next(r, 2*time.Second, func(e core.CallConnected) bool { return e.Call == id+1 })
			dials := r.net.Dials()
			last := dials[len(dials)-1]
			r.require(last.Connected() && last.Emergency, "step %d: the call is %+v", i, last)
			r.clear(id + 1)
		}
	})
}

func TestTestCallNeitherResetsNorBarsLTE(t *testing.T) {
	for _, quirk := range []cellular.Quirk{cellular.M5, cellular.M15} {
		simulate(t, with(quirk, bench{pin: true}), func(r *rig) {
			r.online()
			r.startSMS(1)
			time.Sleep(3 * time.Second)
			r.startTestCall(1)
			time.Sleep(time.Minute)
			r.Do(core.HangUp{Call: 1})
			next[core.CallEnded](r, time.Second, nil)
			r.require(r.resets() == 0 && len(r.written("AT+WS46")) == 0, "%v: reset, or barred LTE", quirk)
		})
	}
}

func TestAntenna(t *testing.T) {
	isAntenna := func(e core.FaultChanged) bool { return e.Fault == core.FaultModemAntenna }
	for _, name := range []string{"telit", "ublox"} {
		simulate(t, bench{dialect: name, Config: Config{AntennaSense: true}}, func(r *rig) {
			r.online()
			r.require(!next(r, 5*time.Second, isAntenna).Active, "a good antenna failed")
			for state, want := range map[cellular.Antenna]string{cellular.AntennaOpen: "not connected", cellular.AntennaShorted: "shorted"} {
				r.net.SetAntenna(state)
				r.connect(1)
				r.SelfTest()
				time.Sleep(time.Minute)
				r.net.SetAntenna(cellular.AntennaGood)
				r.clear(1)
				r.require(!next(r, time.Second, isAntenna).Active, "checked in a call")
				r.net.SetAntenna(state)
				r.SelfTest()
				got := next(r, time.Second, isAntenna)
				r.require(got.Active && strings.Contains(got.Detail, want), "%s: %+v", name, got)
			}
		})
	}
	sensed := Config{AntennaSense: true}
	refused := Config{AntennaSense: true, Overrides: dialect.Commands{CheckAntenna: []string{"AT#GSMAD=3"}}}
	for _, b := range []bench{{dialect: "telit"}, {dialect: "quectel", Config: sensed}, {Config: refused}} {
		simulate(t, b, func(r *rig) {
			r.online()
			r.SelfTest()
			time.Sleep(time.Minute)
			r.stop()
			for _, e := range r.events {
				fault, _ := e.(core.FaultChanged)
				r.require(!isAntenna(fault), "an antenna that was not measured gave %+v", fault)
			}
		})
	}
}
