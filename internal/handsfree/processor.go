// Package handsfree processes the speech of a hands-free call (GOST R 54620
// section 10, annexes I and L): it cancels the loudspeaker's echo, suppresses
// noise and sets the levels. It also judges a microphone and a loudspeaker.
//
//	p, err := handsfree.New(handsfree.Default(), handsfree.Narrowband)
//	p.Receive(far)     // each frame on its way to the loudspeaker
//	p.Send(microphone) // each frame on its way to the line
//
// The package has no I/O and no clock, and allocates nothing after New.
package handsfree

import (
	"fmt"

	"github.com/eravd/eravd/internal/handsfree/internal/echo"
	"github.com/eravd/eravd/internal/handsfree/internal/suppress"
)

// Processor processes one call, in frames of 20 ms. It is not safe for
// concurrent use. The zero value passes frames unchanged.
//
// The frames given to Receive must be all that the loudspeaker plays, and those
// given to Send all that the microphone hears; the calls need not
// alternate. The delay between the two streams may be up to half a second.
type Processor struct {
	config  Config
	err     error
	samples []float32

	receiveEqualiser sections
	receiveAGC       receiveAGC
	speaker          output

	offset        offset
	canceller     *echo.Canceller
	noEcho        echo.Estimate
	suppressor    *suppress.Suppressor
	sendEqualiser sections
	sendAGC       sendAGC
	sendGain      Decibels
	line          output
}

// New returns a processor for a sample rate.
func New(config Config, rate int) (*Processor, error) {
	if err := config.Validate(rate); err != nil {
		return nil, err
	}
	n := FrameSize(rate)
	p := &Processor{
		config: config, samples: make([]float32, n),
		receiveEqualiser: config.ReceiveEqualiser.sections(rate), sendEqualiser: config.SendEqualiser.sections(rate),
		speaker: newOutput(config.Volume), line: newOutput(config.MicrophoneTrim),
		noEcho: echo.Estimate{Removed: make([]float32, n), Left: make([]float32, n)},
	}
	if config.EchoCanceller {
		p.canceller = echo.NewCanceller(n)
	}
	if config.analyses() {
		p.suppressor = suppress.New(n, suppress.Stages{
			Echo: config.EchoSuppressor, Noise: config.NoiseSuppressor, Comfort: config.ComfortNoise,
		})
	}
	return p, nil
}

// Err returns the fault, if there has been one, since which frames have passed
// unchanged: a call with an echo is better than none.
func (p *Processor) Err() error { return p.err }

// SetGains changes the volume, and the gain that follows the send AGC, which would
// undo a change of the trim. Each is held to the limits of [Config].
func (p *Processor) SetGains(volume, send Decibels) {
	p.config.Volume, p.sendGain = min(max(volume, MinVolume), MaxVolume), min(max(send, -MaxTrim), MaxTrim)
}

func (p *Processor) bypassed() bool { return p.err != nil || p.samples == nil }

// contain is deferred. A frame is written last, so a panic leaves it as it came.
func (p *Processor) contain() {
	if cause := recover(); cause != nil {
		p.err = fmt.Errorf("panic: %v", cause)
	}
}

func (p *Processor) load(frame []int16) []float32 {
	if len(frame) != len(p.samples) {
		panic("a frame of the wrong length")
	}
	for i, v := range frame {
		p.samples[i] = float32(v)
	}
	return p.samples
}

// Receive turns a frame of the far end into what the loudspeaker is to play.
func (p *Processor) Receive(frame []int16) {
	if p.bypassed() {
		return
	}
	defer p.contain()
	samples, gain := p.load(frame), min(p.config.Volume+p.receiveAGC.gain, MaxVolume)
	if gain != 0 || p.speaker != unity || p.receiveEqualiser != nil {
		p.receiveEqualiser.filter(samples)
		p.err = p.speaker.write(frame, samples, gain)
		p.load(frame)
	}
	if p.canceller != nil {
		p.canceller.Play(samples)
	}
}

// Send turns a frame of the microphone into what the far end is to hear.
func (p *Processor) Send(frame []int16) {
	if p.bypassed() {
		return
	}
	defer p.contain()
	samples, estimate, gain := p.load(frame), &p.noEcho, p.config.MicrophoneTrim+p.sendGain
	if p.canceller != nil || p.suppressor != nil {
		p.offset.remove(samples)
	} else if gain == 0 && p.line == unity && p.sendEqualiser == nil {
		return
	}
	if p.canceller != nil {
		estimate = p.canceller.Cancel(samples)
	}
	if p.suppressor != nil {
		gain += p.control(p.suppressor.Process(samples, estimate, p.sendAGC.gain.factor()))
	}
	p.sendEqualiser.filter(samples)
	p.err = p.line.write(frame, samples, gain)
}

// control runs both AGCs, and returns the send gain.
func (p *Processor) control(scene suppress.Scene) Decibels {
	if p.config.ReceiveAGC {
		p.receiveAGC.follow(scene, p.config.MicrophoneTrim)
	}
	if p.config.SendAGC {
		return p.sendAGC.next(scene, p.config.MicrophoneTrim)
	}
	return 0
}

// Realign tells that either stream has lost or gained an unknown number of
// samples. Echo is suppressed broadly until its delay is found again. Without
// this call that is noticed too, but a moment of echo may pass.
func (p *Processor) Realign() {
	if p.canceller != nil {
		p.canceller.Realign()
	}
}

// An offset is a microphone's DC, which is taken out.
type offset struct {
	value float32
	known bool
}

func (o *offset) remove(samples []float32) {
	value := o.value
	if !o.known {
		for _, v := range samples {
			value += v / float32(len(samples))
		}
	}
	follow := 3 / float32(len(samples)) // a corner at 24 Hz
	for i, v := range samples {
		samples[i] = v - value
		value = value*(1-follow) + (v*follow + 1e-12)
	}
	*o = offset{value, true}
}
