package conform

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/core"
)

const diagAnswers = "The unit answers the diagnostic program"

// awaitUnit returns once a unit that was started is on the bus.
func (b *bench) awaitUnit() {
	b.within(bootTime, func() bool {
		_, err := b.diag.Properties()
		return err == nil
	})
	b.result.Unit = b.status().Facts
}

func (b *bench) status() bus.Properties {
	p, err := b.diag.Properties()
	b.must(diagAnswers, err)
	return p
}

func (b *bench) memory() bus.Memory {
	m, err := b.diag.Memory()
	b.must(diagAnswers, err)
	return m
}

func (b *bench) requireMode(mode core.Mode) { b.requireModeWithin(mode, reactionTime) }

func (b *bench) requireModeWithin(mode core.Mode, limit time.Duration) {
	met := b.within(limit, func() bool { return b.status().Mode == mode })
	b.require("The unit is in the mode "+string(mode), met, "%s", b.status().Mode)
}

// ready is what most tests begin with: the unit powered and in ERA, with the time for
// some fixes.
func (b *bench) ready() {
	b.powerOn()
	b.wait(3 * time.Second)
	b.requireMode(core.ModeERA)
}

// A parameter has a name in GOST R 54620, annex A, and a key in the unit's manual.
type parameter struct{ name, key string }

var (
	smsFallbackNumber    = parameter{"ECALL_SMS_FALLBACK_NUMBER", "sms.number"}
	ecallTestNumber      = parameter{"ECALL_TEST_NUMBER", "test.number"}
	postTestRegistration = parameter{"POST_TEST_REGISTRATION_TIME", "test.registration_time"}
	testPeriod           = parameter{"TEST_REGISTRATION_PERIOD", "test.period"}
	autoAnswerTime       = parameter{"CALL_AUTO_ANSWER_TIME", "call.auto_answer_time"}
	deregistrationTime   = parameter{"NAD_DEREGISTRATION_TIME", "call.registration_time"}
	transmitInterval     = parameter{"INT_MEM_TRANSMIT_INTERVAL", "sms.retry_interval"}
	transmitAttempts     = parameter{"INT_MEM_TRANSMIT_ATTEMPTS", "sms.retries"}
	gnssPowerOffTime     = parameter{"GNSS_POWER_OFF_TIME", "gnss.power_off_time"}
	gnssDataRate         = parameter{"GNSS_DATA_RATE", "gnss.rate"}
	gnssMinElevation     = parameter{"GNSS_MIN_ELEVATION", "gnss.min_elevation"}
	gnssSystems          = parameter{"The choice of systems", "gnss.constellations"}
	gnssDatum            = parameter{"The datum", "gnss.datum"}
)

// read returns a parameter's value, less any quotes.
func (b *bench) read(p parameter) string {
	all, err := b.diag.Parameters()
	b.must(diagAnswers, err)
	at := slices.IndexFunc(all, func(q bus.Parameter) bool { return q.Key == p.key })
	if at < 0 {
		b.require("The unit has "+p.name, false, "it lists no %s", p.key)
	}
	return strings.Trim(all[at].Value, `"`)
}

func (b *bench) readTime(p parameter) time.Duration {
	d, err := time.ParseDuration(b.read(p))
	b.must(p.name+" is a time", err)
	return d
}

func (b *bench) requireValue(p parameter, want string) {
	got := b.read(p)
	b.require(p.name+" is "+want, got == want, "%s = %s", p.key, got)
}

func (b *bench) requireTime(p parameter, want time.Duration) {
	b.require(p.name+" is "+Lasting(want), b.readTime(p) == want, "%s = %s", p.key, b.read(p))
}

func (b *bench) write(p parameter, value string) {
	b.did("sets %s to %s", p.key, value)
	b.must(p.name+" can be set to "+value, b.diag.SetParameter(p.key, value))
}

func (b *bench) set(p parameter, value string) {
	b.write(p, value)
	b.requireValue(p, value)
}

func (b *bench) setNumber(p parameter, n int) { b.set(p, strconv.Itoa(n)) }

func (b *bench) setTime(p parameter, d time.Duration) {
	b.write(p, d.String())
	b.requireTime(p, d)
}

// requireNumbers checks the number for the emergency call. The call itself is an
// EMERGENCY SETUP, which has none; the SMS has one.
func (b *bench) requireNumbers() { b.requireValue(smsFallbackNumber, smsNumber) }

// verdictOn returns the self-test's verdict on a part, by its name in the MSD.
func (b *bench) verdictOn(part string) core.Verdict {
	for _, c := range b.status().Checks {
		if c.Name == part {
			return c.Verdict
		}
	}
	return core.NotTested
}

func (b *bench) requireVerdict(part string, want core.Verdict, limit time.Duration) {
	met := b.within(limit, func() bool { return b.verdictOn(part) == want })
	b.require("The self-test of "+part+" is: "+string(want), met, "%s", b.verdictOn(part))
}

func (b *bench) fullVolume() {
	b.did("turns the volume up")
	b.must("The volume can be set", b.diag.SetVolume(core.MaxLevel))
	volume := b.status().Volume
	b.require("The volume is at its highest", volume == core.MaxLevel, "%d of %d", volume, core.MaxLevel)
}
