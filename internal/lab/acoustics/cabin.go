package acoustics

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"
)

// Cabin describes what lies between the loudspeaker's samples and the microphone's.
type Cabin struct {
	Rate int
	// Seed chooses the echo path and the noise.
	Seed uint64
	// Reverberation is the time in which the echo falls by 60 dB.
	Reverberation time.Duration
	// Coupling is the echo path's gain in dB, for white sound.
	Coupling float64
	// Buffer is the delay of the sound card, which the unit is not told.
	Buffer time.Duration
	// DriftPPM is how much faster the microphone's clock is than the
	// loudspeaker's. A slower one uses up the buffer, and then drifts no more.
	DriftPPM float64
	// Clip is the level in dBov at which the loudspeaker clips.
	Clip float64
	// RoadNoise is a level in dBov, or 0 for none. The microphone always has a
	// white noise of its own at -80 dBov.
	RoadNoise float64
	// Motion is the level, in dB under the echo, of a part of it that swings
	// four times in 15 s, as from someone who moves; or 0 for none.
	Motion float64
}

// A Room is a cabin at work.
type Room struct {
	cabin        Cabin
	random       *rand.Rand
	path, moving []float64 // latest tap first
	earlierPath  []float64
	fade         int // samples for which earlierPath still counts

	played  []float64
	delay   float64 // in samples
	emitted []float64
	heard   int

	rumble float64
}

const (
	sincSide   = 24
	sincPhases = 2048
	fadeTime   = 50 * time.Millisecond
)

// NewRoom returns a silent room.
func NewRoom(c Cabin) *Room {
	r := &Room{cabin: c, random: newRandom(c.Seed)}
	r.path, r.moving = r.newPath(), r.newPath()
	r.delay = float64(r.samples(c.Buffer))
	r.emitted = make([]float64, len(r.path))
	return r
}

func (r *Room) samples(d time.Duration) int {
	return int(d * time.Duration(r.cabin.Rate) / time.Second)
}

// newPath returns a direct sound, early reflections and a diffuse tail, without bass.
func (r *Room) newPath() []float64 {
	rate := float64(r.cabin.Rate)
	length, direct := r.samples(r.cabin.Reverberation), int(between(r.random, 0.002, 0.005)*rate)
	h := make([]float64, r.samples(5*time.Millisecond)+length)
	h[direct] = 1
	for range 8 {
		h[direct+1+r.random.IntN(length/4)] += between(r.random, -0.5, 0.5)
	}
	for i := 1; i < length; i++ {
		h[direct+i] += r.random.NormFloat64() * math.Sqrt(400/rate) * amplitude(-60*float64(i)/float64(length))
	}
	for range 2 {
		var bass float64
		for i, v := range h {
			bass += 2 * math.Pi * 110 / rate * (v - bass)
			h[i] -= bass
		}
	}
	h = converted(h)
	gain := amplitude(r.cabin.Coupling) / math.Sqrt(meanSquare(h)*float64(len(h)))
	for i := range h {
		h[i] *= gain
	}
	slices.Reverse(h)
	return h
}

// converted passes a response through a sound card's filter against aliasing.
func converted(h []float64) []float64 {
	const side, cutoff = 14, 0.88
	out := make([]float64, len(h))
	for i := range out {
		for at := max(0, i-side); at < min(i+side, len(h)); at++ {
			x := math.Pi * (float64(at-i) + 0.5)
			out[i] += h[at] * math.Sin(cutoff*x) / x * (0.5 + 0.5*math.Cos(x/side))
		}
	}
	return out
}

// Rearrange fades into an unrelated echo path.
func (r *Room) Rearrange() { r.earlierPath, r.path, r.fade = r.path, r.newPath(), r.samples(fadeTime) }

// SetRoadNoise changes [Cabin.RoadNoise].
func (r *Room) SetRoadNoise(level float64) { r.cabin.RoadNoise = level }

// Jump changes the buffer's delay, as an xrun does.
func (r *Room) Jump(by time.Duration) { r.delay += float64(r.samples(by)) }

// Hear plays a frame on the loudspeaker, and adds the echo and the noise to the
// occupants' sound in microphone.
func (r *Room) Hear(speaker, microphone []int16) {
	if second := r.cabin.Rate; len(r.played) > 4*second {
		r.played = r.played[:copy(r.played, r.played[len(r.played)-second:])]
	}
	clip := fullScale * amplitude(r.cabin.Clip)
	for i, v := range speaker {
		r.played = append(r.played, min(max(float64(v), -clip), clip))
		r.emitted = append(r.emitted, r.delayed())
		microphone[i] = quantise(float64(microphone[i]) + r.echo() + r.noise())
		r.heard++
	}
	r.emitted = r.emitted[:copy(r.emitted, r.emitted[len(speaker):])]
}

func (r *Room) delayed() float64 {
	if r.cabin.DriftPPM != 0 {
		r.delay = max(r.delay+r.cabin.DriftPPM/1e6, sincSide)
	}
	whole, fraction := math.Modf(r.delay)
	at := len(r.played) - 1 - int(whole)
	switch {
	case fraction == 0 && at >= 0:
		return r.played[at]
	case at < sincSide:
		return 0
	}
	return dot(sincTable()[int(fraction*sincPhases)][:], r.played[at-sincSide:])
}

func (r *Room) echo() float64 {
	recent := r.emitted[len(r.emitted)-len(r.path):]
	echo := dot(r.path, recent)
	if r.fade > 0 {
		echo += float64(r.fade) / float64(r.samples(fadeTime)) * (dot(r.earlierPath, recent) - echo)
		r.fade--
	}
	if r.cabin.Motion != 0 {
		swing := math.Sin(2 * math.Pi * 4 / 15 * float64(r.heard) / float64(r.cabin.Rate))
		echo += amplitude(-r.cabin.Motion) * swing * dot(r.moving, recent)
	}
	return echo
}

// noise falls by 6 dB an octave from 300 Hz on, if there is a road.
func (r *Room) noise() float64 {
	noise := fullScale * amplitude(-80) * r.random.NormFloat64()
	if r.cabin.RoadNoise == 0 {
		return noise
	}
	keep := math.Exp(-2 * math.Pi * 300 / float64(r.cabin.Rate))
	r.rumble = keep*r.rumble + math.Sqrt(1-keep*keep)*r.random.NormFloat64()
	return noise + fullScale*amplitude(r.cabin.RoadNoise)*r.rumble
}

func dot(a, b []float64) float64 {
	var s0, s1, s2, s3 float64
	for b = b[:len(a)]; len(a) >= 4 && len(b) >= 4; a, b = a[4:], b[4:] {
		s0, s1, s2, s3 = s0+a[0]*b[0], s1+a[1]*b[1], s2+a[2]*b[2], s3+a[3]*b[3]
	}
	for i := range a {
		s0 += a[i] * b[i]
	}
	return s0 + s1 + s2 + s3
}

var sincTable = sync.OnceValue(func() *[sincPhases][2 * sincSide]float64 {
	table := new([sincPhases][2 * sincSide]float64)
	for phase := range table {
		for i := range table[phase] {
			x := math.Pi * (float64(i-sincSide) + (float64(phase)+0.5)/sincPhases)
			table[phase][i] = math.Sin(x) / x * (0.5 + 0.5*math.Cos(x/sincSide))
		}
	}
	return table
})
