// Package channel is one direction of a voice call: A-law, a real speech codec,
// lost frames, delay, slips and inversion. The same configuration and input
// always give the same output.
package channel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// Frame is 20 ms of linear PCM at 8 kHz.
type Frame = [frameSamples]int16

const frameSamples = 160

// MaxDelay is the longest delay and the largest slip, in samples: 10 s.
const MaxDelay = 80000

// Config describes a channel. The zero value passes frames unchanged.
type Config struct {
	Codec Codec
	// DTX lets AMR send comfort noise in place of what it takes for silence.
	DTX bool
	// Loss is the share of frames lost, from 0 to 1. AMR conceals them, GSM
	// repeats the frame before, and the other codecs give silence.
	Loss float64
	// Delay is in samples; AMR adds 40 of its own. The codec sits at a random
	// place along the delay, which sets how its frames fall on the input's.
	Delay int
	// Invert negates every sample.
	Invert bool
	Slips  []Slip
	Seed   uint64
}

// Slip changes the delay after the codec, as a jitter buffer or a handover does.
type Slip struct {
	// Frame counts the calls of Process before the slip.
	Frame int
	// Samples of silence are put in; if negative, that many are dropped, as far
	// as the delay allows.
	Samples int
}

// Channel carries frames. It is not safe for concurrent use.
type Channel struct {
	config        Config
	coder         coder
	random        *rand.Rand
	before, after delayLine
	frame         int
}

// New returns a channel, which must be closed.
func New(config Config) (*Channel, error) {
	if !(config.Loss >= 0 && config.Loss <= 1) {
		return nil, fmt.Errorf("the share of frames lost is %g; must be from 0 to 1", config.Loss)
	}
	if config.Delay < 0 || config.Delay > MaxDelay {
		return nil, fmt.Errorf("the delay is %d samples; must be from 0 to %d", config.Delay, MaxDelay)
	}
	for _, slip := range config.Slips {
		if slip.Samples < -MaxDelay || slip.Samples > MaxDelay {
			return nil, fmt.Errorf("a slip is %d samples; must be within %d either way", slip.Samples, MaxDelay)
		}
	}
	coder, err := config.Codec.open(config.DTX)
	if err != nil {
		return nil, fmt.Errorf("%v: %w", config.Codec, err)
	}
	config.Slips = slices.Clone(config.Slips)
	c := &Channel{config: config, coder: coder, random: rand.New(rand.NewPCG(config.Seed, 0))}
	alignment := c.random.IntN(min(config.Delay+1, frameSamples))
	c.before.grow(alignment)
	c.after.grow(config.Delay - alignment)
	return c, nil
}

// Process takes a frame in and gives one out. They may be the same frame.
func (c *Channel) Process(in, out *Frame) {
	*out = *in
	c.before.pass(out)
	if c.config.Codec != None {
		throughALaw(out)
	}
	c.coder.transcode(out, c.random.Float64() < c.config.Loss)
	if c.config.Codec != None {
		throughALaw(out)
	}
	if c.config.Invert {
		for i, x := range out {
			out[i] = -max(x, -math.MaxInt16)
		}
	}
	for _, slip := range c.config.Slips {
		if slip.Frame == c.frame {
			c.after.grow(slip.Samples)
		}
	}
	c.after.pass(out)
	c.frame++
}

// Close frees the codec. After it the channel has none.
func (c *Channel) Close() {
	c.coder.close()
	c.coder = plain{}
}

// delayLine holds the samples that are on their way, the oldest first.
type delayLine []int16

func (d *delayLine) grow(samples int) {
	if samples < 0 {
		*d = slices.Delete(*d, 0, min(-samples, len(*d)))
	} else {
		*d = slices.Insert(*d, 0, make([]int16, samples)...)
	}
}

func (d *delayLine) pass(f *Frame) {
	line := append(*d, f[:]...)
	*f = Frame(line)
	*d = slices.Delete(line, 0, frameSamples)
}
