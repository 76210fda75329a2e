package audio

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/handsfree"
	"github.com/eravd/eravd/pkg/inband"
)

// In frames.
const (
	// settling is for a converter that is mute at first.
	settling = 10
	judged   = 50
)

var errProbeUnheard = errors.New("the microphone does not hear the loudspeaker")

// selfTests counts those ordered, and those of them that a test has served.
type selfTests struct {
	testsOrdered, testsMade       atomic.Int64
	microphoneAlarm, speakerAlarm alarm
}

func newSelfTests(emit core.Emit) *selfTests {
	return &selfTests{
		microphoneAlarm: alarm{emit: emit, state: core.FaultChanged{Fault: core.FaultMicrophone}},
		speakerAlarm:    alarm{emit: emit, state: core.FaultChanged{Fault: core.FaultSpeaker}},
	}
}

// SelfTest has the microphone and loudspeaker checked, once no call or prompt
// is in the way. It never blocks.
func (a *Actor) SelfTest() {
	if a.config.CheckMicrophone || a.config.CheckSpeaker {
		a.testsOrdered.Add(1)
		a.rouse()
	}
}

// watchCabin tries a self-test that is owed until the card lets it be made, and
// then goes on probing.
func (a *Actor) watchCabin(ctx context.Context, ordered int64, delay time.Duration, results chan<- probeResult) {
	for a.testsMade.Load() < ordered {
		if sleep(ctx, delay); ctx.Err() != nil {
			return
		}
		var findings []probeResult
		err := a.cabin.probe(ctx, port.Close)
		if err == nil {
			findings, err = a.testCabin(ctx)
		}
		if ctx.Err() != nil {
			return // cut short, and so no verdict
		}
		for _, r := range slices.Insert(findings, 0, probeResult{&a.cabinAlarm, err}) {
			select {
			case results <- r:
			case <-ctx.Done():
				return
			}
		}
		if delay = probePeriodFaulty; err == nil {
			a.testsMade.Store(ordered)
			delay = probePeriod
		}
	}
	keepProbing(ctx, a.cabin, port.Close, &a.cabinAlarm, delay, results)
}

// testCabin makes the checks of GOST R 54620 6.17.6. It has a finding for each
// that was really made, and an error if the card fails. The sound is not kept.
func (a *Actor) testCabin(ctx context.Context) (findings []probeResult, err error) {
	ctx, stop := context.WithCancel(ctx)
	var tasks sync.WaitGroup
	defer tasks.Wait()
	defer stop()
	card := newEndpoint()
	card.start(ctx, a.cabin, &tasks)

	heard, err := card.record(ctx, settling+judged, nil)
	defer clear(heard)
	if err != nil {
		return nil, err
	}
	deadErr := handsfree.CheckMicrophone(heard[settling*inband.FrameSamples:])
	if a.config.CheckMicrophone {
		findings = append(findings, probeResult{&a.microphoneAlarm, deadErr})
	}
	if !a.config.CheckSpeaker || deadErr != nil {
		return findings, nil
	}
	speaker, err := a.testSpeaker(ctx, card)
	return append(findings, speaker...), err
}

func (a *Actor) testSpeaker(ctx context.Context, card *endpoint) ([]probeResult, error) {
	probe := handsfree.Probe(inband.SampleRate)
	breaks := card.xruns.Load() + card.opens.Load()
	// The silence before it lets an amplifier wake.
	heard, err := card.record(ctx, settling+judged, slices.Concat(make([]int16, settling*inband.FrameSamples), probe))
	defer clear(heard)
	switch {
	case err != nil:
		return nil, err
	case handsfree.HeardProbe(heard, inband.SampleRate):
		return []probeResult{{&a.speakerAlarm, nil}}, nil
	case card.written.Load() < judged/2:
		return nil, card.cause(errStalled)
	case card.xruns.Load()+card.opens.Load() != breaks || drowned(probe, heard):
		return nil, nil
	}
	return []probeResult{{&a.speakerAlarm, errProbeUnheard}}, nil
}

// drowned reports whether a faint probe would have been lost in what was heard,
// which it overwrites. The radio is not muted for a self-test.
func drowned(probe, heard []int16) bool {
	const faint = 10 // 20 dB down
	for i, x := range probe {
		at := settling*inband.FrameSamples + i
		heard[at] = saturated(int(heard[at]) + int(x)/faint)
	}
	return !handsfree.HeardProbe(heard, inband.SampleRate)
}

// record returns the microphone's next frames. Meanwhile it plays sound and then
// silence, on the microphone's clock; with no sound, it plays nothing at all.
func (e *endpoint) record(ctx context.Context, frames int, sound []int16) ([]int16, error) {
	heard := make([]int16, 0, frames*inband.FrameSamples)
	overdue := time.After(patience + time.Duration(frames)*framePeriod)
	for range frames {
		select {
		case f := <-e.in:
			heard = append(heard, f[:]...)
		case <-overdue:
			return heard, e.cause(errNoSound)
		case <-ctx.Done():
			return heard, ctx.Err()
		}
		if sound != nil {
			var f frame
			sound = sound[copy(f[:], sound):]
			e.out.put(&f)
		}
	}
	return heard, nil
}
