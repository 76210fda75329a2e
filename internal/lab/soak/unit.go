package soak

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/world"
)

// The timers of every run, as short as the configuration allows.
const (
	window        = 20 * time.Minute // registered, and answering, after a call
	retryInterval = time.Minute
	retries       = 10
)

// A unit is the build of one run, and the network and PSAP that it meets.
type unit struct {
	profile    core.Profile
	factoryFit bool
	way        core.Way
	silence    string
	// secondPort and resetPin are the two ways past a module that hangs.
	secondPort, resetPin bool
	noRTC, handsFree     bool
	// lacks are those of the sensor, the receiver and the sound card that are not fitted.
	lacks        part
	dialDuration time.Duration
	attempts     int
	module       cellular.Options
	operator     psap.Operator
}

func drawUnit(d dice) unit {
	u := unit{
		profile: oneOf(d, core.GOST54620, core.GOST54620, core.GOST33464, core.PanEuropean), factoryFit: d.percent(30),
		way: oneOf(d, core.OwnModem, core.OwnModem, core.OwnModem, core.ModuleModem, core.NoWay), silence: "radio-off",
		secondPort: d.percent(50), resetPin: d.percent(70), noRTC: d.percent(40), handsFree: d.percent(3),
		dialDuration: oneOf(d, 2*time.Minute, 5*time.Minute), attempts: 10,
		module: drawModule(d), operator: drawOperator(d),
	}
	if u.way == core.NoWay && !u.profile.SMS {
		u.way = core.OwnModem // or no MSD could arrive at all
	}
	if u.way == core.ModuleModem {
		u.module.Dialect = oneOf(d, cellular.Telit, cellular.Telit, cellular.UBlox)
	}
	switch {
	case u.module.SIM == cellular.ECallOnlySIM:
		u.silence = "ecall-only"
	case d.percent(12):
		u.silence = "deregister"
	}
	if u.profile.EarlyHangUpIsDrop && (u.operator.Request == psap.NoModem || u.blindToAcks()) {
		u.operator.HangUpAfter += 5 * time.Second // past T5, or each call would be redialled
	}
	return u
}

func drawModule(d dice) cellular.Options {
	o := cellular.Options{
		Dialect:        oneOf(d, cellular.ThreeGPP, cellular.Plain, cellular.Quectel, cellular.SIMCom, cellular.UBlox, cellular.Telit),
		LateDialResult: d.percent(25), RadioOff: d.percent(25), Roaming: d.percent(20),
		Delays: cellular.Delays{
			Boot: d.spread(50*ms, 15*time.Second), SIMBusy: d.spread(100*ms, 2*time.Second), Search: d.spread(100*ms, 4*time.Second),
			Setup: d.spread(200*ms, 2*time.Second), Answer: d.spread(100*ms, 4*time.Second), GiveUp: d.between(5*time.Second, 25*time.Second),
			Submit: d.spread(200*ms, 4*time.Second),
		},
	}
	if d.percent(15) {
		o.SIM = oneOf(d, cellular.ECallOnlySIM, cellular.ECallOnlySIM, cellular.NoSIM, cellular.LockedSIM)
	}
	for range oneOf(d, 0, 0, 1, 1, 2) {
		o.Quirks = append(o.Quirks, cellular.M1+cellular.Quirk(d.IntN(int(cellular.M25))))
	}
	return o
}

func drawOperator(d dice) psap.Operator {
	return psap.Operator{
		Request:      oneOf(d, psap.AwaitPush, psap.AwaitPush, psap.Pull, psap.Pull, psap.NoModem),
		Ack:          oneOf(d, psap.Positive, psap.Positive, psap.Positive, psap.ClearDown, psap.NoAck),
		SkipLinkACKs: d.percent(30), HangUpAfter: d.spread(500*time.Millisecond, 6*time.Second),
	}
}

func (u unit) has(quirks ...cellular.Quirk) bool {
	return slices.ContainsFunc(quirks, func(q cellular.Quirk) bool { return slices.Contains(u.module.Quirks, q) })
}

// blindToAcks reports whether the module sends the MSD and tells the unit nothing of it.
func (u unit) blindToAcks() bool {
	return u.way == core.ModuleModem && u.module.Dialect == cellular.UBlox
}

// sendsSMS reports whether a stored MSD can go whenever the network is there.
func (u unit) sendsSMS() bool { return u.profile.SMS && u.module.SIM == cellular.NormalSIM }

func (u unit) String() string {
	return fmt.Sprintf("%s, %s, %s; %v module, quirks %v, %s, silent by %s; second port %t, reset pin %t, clock %t; dials for %v; the PSAP %s and %s",
		u.profile.Name, map[bool]string{false: "retrofit", true: "factory-fit"}[u.factoryFit],
		map[core.Way]string{core.OwnModem: "own modem", core.ModuleModem: "the module's modem", core.NoWay: "SMS only"}[u.way],
		u.module.Dialect, u.module.Quirks, [...]string{"ordinary SIM", "eCall-only SIM", "no SIM", "locked SIM"}[u.module.SIM], u.silence,
		u.secondPort, u.resetPin, !u.noRTC, u.dialDuration,
		[...]string{"awaits the push", "pulls", "has no modem"}[u.operator.Request],
		[...]string{"acknowledges", "clears down", "sends no AL-ACK"}[u.operator.Ack])
}

func (u unit) options() sim.Options {
	return sim.Options{
		Options: world.Options{Module: u.module, PSAP: psap.Options{Operator: u.operator}, Settings: u.settings()},
		Sensor:  sensor.Options{Rate: 400}, NoRTC: u.noRTC, Skewed: true,
	}
}

func (u unit) settings() world.Settings {
	quote := func(v any) string { return strconv.Quote(fmt.Sprint(v)) }
	wired := `["sos", "aux", "ignition", "crash", "radio_mute", "ecall_mode", "gnss_power"`
	if u.resetPin {
		wired += `, "modem_reset"`
	}
	s := world.Settings{
		"unit.profile": quote(u.profile.Name), "trigger.crash_signal": "true", "modem.silence": quote(u.silence), "pins.wired": wired + "]",
		"call.dial_duration": quote(u.dialDuration), "call.auto_answer_time": quote(window), "call.registration_time": quote(window),
		"call.automatic_attempts": strconv.Itoa(u.attempts), "call.manual_attempts": strconv.Itoa(u.attempts),
		"sms.retry_interval": quote(retryInterval), "sms.retries": strconv.Itoa(retries), "prompts.language": `"tones"`,
	}
	if u.factoryFit {
		s["unit.installation"] = `"factory-fit"`
	}
	for p, key := range map[part]string{theSensor: "sensor.name", theSky: "gnss.port", theCabin: "audio.cabin"} {
		if u.lacks&p != 0 {
			s[key] = `""`
		}
	}
	if u.secondPort {
		s["modem.second_port"] = `"/second"`
	}
	switch u.way {
	case core.ModuleModem:
		s["modem.msd"] = `"module"`
	case core.NoWay:
		s["inband.far_end"] = `"psap"`
	default:
	}
	for _, stage := range []string{"echo_canceller", "echo_suppressor", "noise_suppressor", "comfort_noise", "send_agc", "receive_agc"} {
		s["voice."+stage] = strconv.FormatBool(u.handsFree)
	}
	return s
}
