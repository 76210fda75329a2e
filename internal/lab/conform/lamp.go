package conform

import (
	"slices"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/pins"
)

// A blink is a pattern of the status lamp as the manual (docs/modes.md) gives it:
// for how many beats it is lit, then dark, and so on.
type blink struct {
	name  string
	beats []int
}

const beat = 125 * time.Millisecond

var (
	connectingBlink = blink{"connecting", []int{4, 4}}
	impossibleBlink = blink{"call-impossible", []int{1, 1, 1, 1, 1, 11}}
	// Three periods, or it would be found within the one above.
	sendingBlink = blink{"sending-msd", []int{1, 1, 1, 1, 1, 1, 1}}
	voiceBlink   = blink{"voice", []int{14, 2}}
	testBlink    = blink{"test", []int{2, 2, 2, 10}}
	garageBlink  = blink{"garage", []int{1, 23}}
)

// find returns when the lamp first began the pattern after since, with its flashes
// and pauses as measured.
func (p blink) find(lamp recorder, since time.Time) (at time.Time, measured []time.Duration) {
	for rise := 0; rise+len(p.beats) < len(lamp); rise += 2 {
		measured = nil
		for i := range p.beats {
			measured = append(measured, lamp[rise+i+1].Sub(lamp[rise+i]))
		}
		fits := func(d time.Duration, beats int) bool { return d.Round(beat) == time.Duration(beats)*beat }
		if !lamp[rise].Before(since) && slices.EqualFunc(measured, p.beats, fits) {
			return lamp[rise], measured
		}
	}
	return time.Time{}, nil
}

// sawBlink waits for the pattern.
func (b *bench) sawBlink(p blink, since time.Time, limit time.Duration) (at time.Time, measured []time.Duration) {
	b.within(limit, func() bool {
		at, measured = p.find(b.output(pins.StatusLamp), since)
		return measured != nil
	})
	return at, measured
}

// requireBlink returns when the pattern began.
func (b *bench) requireBlink(p blink, since time.Time) time.Time {
	const patience = 40 * time.Second
	at, measured := b.sawBlink(p, since, patience)
	observed := []string{"not within " + Lasting(patience)}
	if measured != nil {
		observed = nil
	}
	for i, d := range measured {
		observed = append(observed, either(i%2 == 0, "lit ", "dark ")+d.Round(time.Millisecond).String())
	}
	b.require("The status lamp shows "+p.name, measured != nil, "%s", strings.Join(observed, ", "))
	return at
}

// requireSteadyLamp wants the status lamp lit for longer than any pattern has it.
func (b *bench) requireSteadyLamp() {
	b.within(reactionTime, func() bool { return b.Board.Level(pins.StatusLamp) })
	b.requirePinStays(pins.StatusLamp, true, 3*time.Second)
}

// requireFaultLamp judges the red lamp once its check at ignition on, of 10 s at
// most, must be over.
func (b *bench) requireFaultLamp(lit bool) {
	const longestCheck = 10 * time.Second
	b.wait(longestCheck - time.Since(b.ignition[len(b.ignition)-1]))
	b.requirePinStays(pins.FaultLamp, lit, 5*time.Second)
}
