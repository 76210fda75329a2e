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
	} {
		t.Run(tt.name, func(t *testing.T) {
			u := plainUnit()
			tt.fit(&u)
			wantNoViolation(t, schedule{u, []act{tt.act}})
		})
	}
}
