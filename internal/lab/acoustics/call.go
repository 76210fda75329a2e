package acoustics

import (
	"slices"
	"time"

	"github.com/eravd/eravd/internal/handsfree"
)

// The model's levels, in dBov.
const (
	// nominal is speech of -16 dBm0 on the line, and of -4.7 dBPa at the mouth
	// (GOST R 54620 K.3).
	nominal = -22
	dBm0    = -6
	// The road's noise at a directional microphone.
	ordinaryNoise, worstNoise = -40, -30
)

// The seeds of the two talkers.
const operator, occupant = 1, 2

// Saloon returns the cabin of the bench, whose echo is 4 dB under the far end at
// nominal volume.
func Saloon(rate int) Cabin {
	return Cabin{Rate: rate, Seed: 1, Reverberation: 60 * time.Millisecond, Coupling: -4}
}

// A Bench measures a configuration in a cabin.
type Bench struct {
	Config handsfree.Config
	Cabin  Cabin
}

// Figure is the result of a measurement.
type Figure struct {
	// Clause is that of GOST R 54620.
	Clause string  `json:"clause"`
	Name   string  `json:"name"`
	Value  float64 `json:"value"`
	Unit   string  `json:"unit"`
	// Bound is "min" or "max": what Limit is.
	Bound string  `json:"bound"`
	Limit float64 `json:"limit"`
	Met   bool    `json:"met"`
}

func atLeast(clause, name string, value, limit float64) Figure {
	return Figure{clause, name, value, "dB", "min", limit, value >= limit}
}

func atMost(clause, name string, value, limit float64, unit string) Figure {
	return Figure{clause, name, value, unit, "max", limit, value <= limit}
}

// Figures measures all that annexes I and L ask of the software.
func (b Bench) Figures() ([]Figure, error) {
	if err := b.Config.Validate(b.Cabin.Rate); err != nil {
		return nil, err
	}
	fixed := b.withoutAGC()
	return slices.Concat(
		fixed.delays(), fixed.responses(), fixed.distortion(), fixed.echo(), fixed.convergence(), fixed.switching(),
		b.duplex(), fixed.noise(), b.sendAGC(), b.receiveAGC(),
	), nil
}

func (b Bench) withoutAGC() Bench {
	b.Config.SendAGC, b.Config.ReceiveAGC = false, false
	return b
}

func (b Bench) atVolume(volume handsfree.Decibels) Bench {
	b.Config.Volume = volume
	return b
}

func (b Bench) onRoad(noise float64) Bench {
	b.Cabin.RoadNoise = noise
	return b
}

func (b Bench) voice(seed uint64, level, seconds float64) []int16 {
	return Voice(b.Cabin.Rate, seed, level, seconds)
}

func (b Bench) silence(seconds float64) []int16 {
	return make([]int16, int(seconds*float64(b.Cabin.Rate)))
}

// A call is a processor in a room.
type call struct {
	Bench
	processor *handsfree.Processor
	room      *Room
}

func (b Bench) call() *call {
	p, err := handsfree.New(b.Config, b.Cabin.Rate)
	if err != nil {
		panic(err) // the configuration has been validated
	}
	return &call{b, p, NewRoom(b.Cabin)}
}

// trained returns a call in which the canceller has converged, and all is quiet.
func (b Bench) trained() *call {
	c := b.call()
	c.talk(b.voice(operator+10, nominal, 5), b.silence(5.6))
	return c
}

// talk has both ends talk for as long as either does. It returns what the
// loudspeaker played and what the far end got.
func (c *call) talk(far, near []int16) (played, sent []int16) {
	n := handsfree.FrameSize(c.Cabin.Rate)
	length := (max(len(far), len(near)) + n - 1) / n * n
	played, sent = make([]int16, length), make([]int16, length)
	copy(played, far)
	copy(sent, near)
	for at := 0; at < length; at += n {
		c.processor.Receive(played[at:][:n])
		c.room.Hear(played[at:][:n], sent[at:][:n])
		c.processor.Send(sent[at:][:n])
	}
	return played, sent
}

// send is talk, with what was sent in line with near.
func (c *call) send(far, near []int16) []int16 {
	delay := c.Config.SendDelay(c.Cabin.Rate)
	_, sent := c.talk(far, append(slices.Clone(near), make([]int16, delay)...))
	return sent[delay:][:len(near)]
}
