package motion

import (
	"cmp"
	"fmt"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
)

const (
	// stallPatience is the wait for more samples in mid-crash.
	stallPatience = 100 * time.Millisecond
	// provenAfter outlasts longestPulse, or a broken sensor's fault would clear at
	// each restart.
	provenAfter = 500 * time.Millisecond
	// No vehicle falls, or is pressed by several g, for this long.
	implausibleAfter = 5 * time.Second
	// Wide, as a sensor of ±200 g may have an offset of a few g.
	leastGravity, mostGravity G = 0.25, 4
	uprightAfter                = time.Minute
)

// A watch is one use of the sensor, from opening to closing.
type watch struct {
	actor    *Actor
	detector *Detector
	freeze   freezeWatch
	blind    string // why no crash can be detected, if so
	records  bool

	owed     []time.Duration // the crashes whose profiles are not yet sent
	lastRead time.Time

	verdict                    *core.FaultChanged // as last emitted
	lastUnsound, lastPlausible time.Duration
	checkedPosture             bool
}

// newWatch logs what the sensor lacks.
func newWatch(a *Actor, info Info) *watch {
	a.log.Info("crash sensor open", zap.Float64("rate_hz", float64(info.Rate)), zap.Float64("range_g", a.cfg.FullScale(info)))
	for _, warning := range Warnings(a.cfg, info) {
		a.log.Warn(warning)
	}
	w := &watch{actor: a, detector: NewDetector(a.cfg, info), freeze: newFreezeWatch(info), records: ProfileWarning(a.cfg, info) == ""}
	if warning, blind := RangeWarning(a.cfg.FullScale(info), a.cfg.threshold()); blind {
		w.blind = warning
	}
	return w
}

// Warnings says what a sensor lacks for GOST R 54620.
func Warnings(cfg Config, sensor Info) (warnings []string) {
	const leastRate = 100 // B.1
	if sensor.Rate > 0 && sensor.Rate < leastRate {
		warnings = append(warnings, "the crash sensor samples at less than 100 Hz")
	}
	ofRange, _ := RangeWarning(cfg.FullScale(sensor), cfg.threshold())
	for _, warning := range []string{ofRange, ProfileWarning(cfg, sensor)} {
		if warning != "" {
			warnings = append(warnings, warning)
		}
	}
	return warnings
}

func (w *watch) run(sensor Sensor) error {
	defer w.finish()
	for stalled := false; ; {
		var patience time.Duration
		if w.detector.Pending() && !stalled {
			patience = stallPatience
		}
		samples, err := sensor.Read(patience)
		if stalled = len(samples) == 0; stalled {
			w.report(w.detector.Flush())
		} else {
			w.take(samples)
		}
		if err := cmp.Or(err, w.detector.Err(), w.freeze.err()); err != nil {
			return err
		}
	}
}

func (w *watch) take(samples []Sample) {
	w.lastRead = time.Now()
	for _, s := range samples {
		w.report(w.detector.Push(s))
		if len(w.owed) > 0 && w.detector.recorder.complete(w.owed[0]) {
			w.sendProfile(max(0, samples[len(samples)-1].Time-s.Time))
		}
		if w.freeze.push(s) && w.detector.Err() == nil {
			w.judge()
		}
	}
	if !w.checkedPosture && w.detector.Now() >= uprightAfter {
		w.checkedPosture = true
		if w.actor.cfg.Rollover && w.detector.rollover.learnt < armingBlocks {
			w.actor.log.Warn("the vehicle has not read as upright, so no rollover can call: check sensor.mounting with eravd --calibrate")
		}
	}
}

// judge gives the fault's state, at a sample that shows the sensor alive. One
// that does not feel gravity is a fault, yet is still watched: it may only have
// an offset.
func (w *watch) judge() {
	now, weight := w.detector.Now(), w.detector.weight
	plausible := weight >= leastGravity && weight <= mostGravity
	if plausible {
		w.lastPlausible = now
	}
	if !plausible || w.detector.health.suspect() {
		w.lastUnsound = now
	}
	switch {
	case now-w.lastPlausible >= implausibleAfter:
		if w.verdict == nil || !w.verdict.Active {
			w.announce(fmt.Sprintf("the sensor reads %.2f g where gravity is 1 g: check its scale", weight))
		}
	case now-w.lastUnsound >= provenAfter && (w.verdict == nil || w.verdict.Detail != w.blind):
		w.announce(w.blind)
	}
}

func (w *watch) announce(problem string) {
	w.verdict = &core.FaultChanged{Fault: core.FaultCrashSensor, Active: problem != "", Detail: problem}
	w.actor.emit(*w.verdict)
}

func (w *watch) report(c Collision, crashed bool) {
	if !crashed {
		return
	}
	crash := core.Crash{ASI15: c.ASI15, Impact: c.Impact}
	if c.Saturated {
		// Under the threshold the MSD would call it a light crash (GOST R 54620 B.4).
		crash.ASI15 = max(c.ASI15, w.actor.cfg.threshold())
	}
	w.actor.emit(crash)
	w.owed = append(w.owed, c.At)
	w.actor.log.Info("collision", zap.Float64("asi15", c.ASI15), zap.Stringer("impact", c.Impact),
		zap.String("by", string(c.By)), zap.Bool("saturated", c.Saturated))
}

// sendProfile sends the first that is owed. The latest read's last sample is
// ahead of the detector by unseen.
func (w *watch) sendProfile(unseen time.Duration) {
	var profile core.AccelerationProfile
	if w.records {
		profile = w.detector.recorder.profile(w.owed[0])
		profile.Before += min(unseen, time.Second) + time.Since(w.lastRead) // a timestamp may jump
	}
	w.owed = w.owed[1:]
	w.actor.emit(profile)
}

// finish sends what there is, as a crash may be what ended the samples.
func (w *watch) finish() {
	w.report(w.detector.Flush())
	for len(w.owed) > 0 {
		w.sendProfile(0)
	}
}
