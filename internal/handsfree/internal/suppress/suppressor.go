// Package suppress turns down the bins of the send path that hold only noise or
// what the canceller has left of the echo.
package suppress

import (
	"math"

	"github.com/eravd/eravd/internal/handsfree/internal/echo"
	"github.com/eravd/eravd/internal/handsfree/internal/kernel"
)

// noiseFloor is the gain of a bin of noise: -19 dB.
const noiseFloor = 0.11

// Stages says what a Suppressor does.
type Stages struct{ Echo, Noise, Comfort bool }

// Suppressor works on blocks of 20 ms, and delays them by one.
type Suppressor struct {
	stages    Stages
	transform *kernel.Transform
	window    []float32

	input, work, overlap []float32
	spectrum             kernel.Spectrum
	power, speech        []float32

	noise    *noise
	residual *residual
	phases   [256][2]float32
	seed     uint32
}

// New returns a suppressor for blocks of 160 or 320 samples.
func New(block int, stages Stages) *Suppressor {
	floats := func(blocks int) []float32 { return make([]float32, blocks*block) }
	s := &Suppressor{
		stages: stages, transform: kernel.NewTransform(block),
		window: floats(2), input: floats(2), work: floats(2), overlap: floats(1),
		spectrum: floats(2), power: floats(1), speech: floats(1),
		noise: newNoise(block), residual: newResidual(block),
	}
	for i := range s.window {
		s.window[i] = float32(math.Sin(math.Pi * (float64(i) + 0.5) / float64(2*block)))
	}
	for i := range s.phases {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(s.phases)))
		s.phases[i] = [2]float32{float32(cos), float32(sin)}
	}
	return s
}

// Scene is what a block held. Powers are mean squares within the speech band.
type Scene struct {
	// Talking tells that an occupant spoke, now or a moment ago.
	Talking bool
	// Speech is the power of what stands above noise and echo.
	Speech float32
	// Noise is the power of the cabin's steady noise.
	Noise float32
	// Echo is the power of the echo at the microphone.
	Echo float32
}

// Process works on a block in place. Noise is turned down further by the gain
// that will follow, so that it does not swell with that.
func (s *Suppressor) Process(block []float32, estimate *echo.Estimate, laterGain float32) Scene {
	n := len(block)
	copy(s.input, s.input[n:])
	copy(s.input[n:], block)
	for i, w := range s.window {
		s.work[i] = w * s.input[i]
	}
	s.transform.Forward(s.spectrum, s.work, 0)
	s.spectrum.Power(s.power)

	scene := s.residual.update(s.power, s.noise.power, estimate)
	s.noise.update(s.power, s.residual.power, s.residual.whole)
	s.attenuate(scene.Talking, max(laterGain, 1))

	s.transform.Inverse(s.work, 0, s.spectrum)
	for i := range block {
		block[i] = s.overlap[i] + s.window[i]*s.work[i]
		s.overlap[i] = s.window[n+i] * s.work[n+i]
	}
	return scene
}

// attenuate applies a Wiener gain. Echo and noise count for less than they are
// while an occupant talks, which masks them, and for far more while none does.
func (s *Suppressor) attenuate(talking bool, laterGain float32) {
	const memory = 0.85 // of a bin's speech, against musical noise
	echoWeight, noiseWeight, floor := float32(50), 2.5*laterGain, noiseFloor/laterGain
	if talking {
		echoWeight, noiseWeight = 0.4, 0.6
	}
	if !s.stages.Echo {
		echoWeight = 0
	}
	if !s.stages.Noise {
		noiseWeight, floor = 0, 1
	}
	re, im := s.spectrum.Parts()
	for k, power := range s.power {
		noise, echo := s.noise.power[k], echoWeight*s.residual.power[k]
		unwanted := noiseWeight*noise + echo + 1e-3
		speech := memory*s.speech[k] + (1-memory)*(greater(power, unwanted)-unwanted)
		speech = lesser(speech, power)
		gain := greater(speech/(speech+unwanted), floor*noise/(noise+echo))
		s.speech[k] = gain * gain * power
		re[k], im[k] = gain*re[k], gain*im[k]
		if gain < floor && s.stages.Comfort {
			// Twice the power, since the window halves that of an unwindowed signal.
			fill := float32(math.Sqrt(float64(2 * (floor*floor - gain*gain) * noise)))
			s.seed = s.seed*1664525 + 1013904223
			phase := &s.phases[s.seed>>24]
			re[k], im[k] = re[k]+fill*phase[0], im[k]+fill*phase[1]
		}
	}
}

// lesser and greater are min and max for numbers that are not negative. Their
// bits are in the same order, and compare without a branch or a thought of NaN.
func lesser(a, b float32) float32 {
	return math.Float32frombits(min(math.Float32bits(a), math.Float32bits(b)))
}

func greater(a, b float32) float32 {
	return math.Float32frombits(max(math.Float32bits(a), math.Float32bits(b)))
}
