package soak

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
)

const sec = time.Second

// plainUnit has a quick, well-behaved module, and an operator who listens for 4 s.
func plainUnit() unit {
	return unit{
		profile: core.GOST54620, way: core.OwnModem, silence: "radio-off", resetPin: true, dialDuration: 2 * time.Minute, attempts: 10,
		module: cellular.Options{Delays: cellular.Delays{
			Boot: 500 * ms, SIMBusy: 200 * ms, Search: 200 * ms, Setup: 200 * ms, Answer: 300 * ms, GiveUp: 10 * sec, Submit: 300 * ms,
		}},
		operator: psap.Operator{HangUpAfter: 4 * sec},
	}
}

// at is the episode whose name begins so.
func at(moment time.Duration, name string, length time.Duration) episode {
	kinds := slices.Concat(triggers, decoys, mishaps, endings)
	return episode{&kinds[slices.IndexFunc(kinds, func(k kind) bool { return strings.HasPrefix(k.name, name) })], moment + 7, length, uint64(moment)}
}

func sos(moment time.Duration) episode { return at(moment, "SOS is pressed", 400*ms) }

func wantNoViolation(t *testing.T, plan schedule) {
	t.Helper()
	if r := run(0, plan, Options{}); len(r.Violations) > 0 {
		t.Fatalf("%v\n%s", r.Violations, r.Story)
	}
}

func byModule(u *unit) { u.way, u.module.Dialect = core.ModuleModem, cellular.Telit }

// Each of these is a fault that the soak found, cut down to what matters.
func TestFoundFaults(t *testing.T) {
	for _, tt := range []struct {
		name string
		fit  func(*unit)
		act  act
	}{
		{
			"a registered module hangs just before the dial", func(*unit) {},
			act{sos(20 * sec), at(45*sec, "the module stops listening", 4*sec), sos(47 * sec)},
		},
		{
			"the module resets behind a hung SMS in the call",
			func(u *unit) {
				u.way, u.operator.HangUpAfter, u.module.Quirks = core.NoWay, 8*sec, []cellular.Quirk{cellular.M5}
			},
			act{sos(20 * sec), at(26*sec, "the module resets", 0)},
		},
		{
			"a call comes in between the last look and the dial", byModule,
			act{sos(20 * sec), sos(50 * sec), at(50*sec+250*ms, "a stranger rings", 5*sec)},
		},
		{
			"a damaged file cannot be set aside on a stuck disk", func(*unit) {},
			act{at(19*sec, "the PSAP is busy", 10*sec), sos(20 * sec), at(22*sec, "the disk is stuck", 30*sec), at(23*sec+ms, "a file is damaged", 0)},
		},
		{
			"the module's acknowledgement is of an MSD that the daemon before had loaded",
			func(u *unit) { byModule(u); u.profile = core.PanEuropean },
			act{sos(20 * sec), at(21*sec+500*ms, "the crash line rises", 100*ms), at(21*sec+600*ms, "the daemon is killed", 2*sec)},
		},
		{
			"the clock jumps, and the disk comes late", func(u *unit) { u.profile = core.PanEuropean },
			act{
				at(19*sec, "the PSAP is busy", 30*sec), sos(20 * sec), at(21*sec+ms, "the clock jumps", 0),
				at(22*sec, "the disk is away", 20*sec), at(23*sec, "the daemon is killed", sec),
			},
		},
		{
			"the record of a call that was found hides the duty on a late disk",
			func(u *unit) { u.module.Delays.GiveUp = 20 * sec },
			act{at(19*sec, "the PSAP does not answer", 10*sec), sos(20 * sec), at(22*sec, "the disk is away", 25*sec), at(23*sec, "the daemon is killed", sec)},
		},
		{
			"a module that is one call behind hides the drop after a crash",
			func(u *unit) { u.module.Quirks = []cellular.Quirk{cellular.M14} },
			act{sos(20 * sec), at(38*sec, "the crash line rises", 100*ms), at(38*sec+200*ms, "the network drops", 0)},
		},
	} {
		t.Run(tt.name, func(t *testing.T) {
			u := plainUnit()
			tt.fit(&u)
			wantNoViolation(t, schedule{u, []act{tt.act}})
		})
	}
}
