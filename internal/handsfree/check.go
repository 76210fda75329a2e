package handsfree

import (
	"errors"
	"math"
	"slices"
)

// The faults of a microphone (GOST R 54620 6.17.6).
var (
	ErrMicrophoneDead  = errors.New("the microphone is dead: its signal has not even noise")
	ErrMicrophoneStuck = errors.New("the microphone is stuck: its signal stays at one level or repeats itself")
)

// CheckMicrophone judges about a second of a microphone's signal, and returns
// nil if it is alive. A converter whose own noise stands in for a missing
// microphone passes; only [HeardProbe] finds that.
func CheckMicrophone(samples []int16) error {
	const (
		leastNoise = 0.3   // a variance; a last bit that flickers has 0.25
		nearZero   = 64    // an offset that converters have
		rail       = 32000 // short of full scale, for a filter's ripple
	)
	if len(samples) == 0 {
		return ErrMicrophoneDead
	}
	var sum, squares, railed float64
	for _, v := range samples {
		x := float64(v)
		if sum, squares = sum+x, squares+x*x; math.Abs(x) > rail {
			railed++
		}
	}
	n := float64(len(samples))
	mean := sum / n
	switch flat := squares/n-mean*mean < leastNoise; {
	case flat && math.Abs(mean) < nearZero:
		return ErrMicrophoneDead
	case flat, railed > 0.95*n, repeats(samples):
		return ErrMicrophoneStuck
	}
	return nil
}

// repeats knows a buffer that is read over and over. No real sound repeats to the bit.
func repeats(samples []int16) bool {
	for period := 1; period <= len(samples)/2; period++ {
		if slices.Equal(samples[period:], samples[:len(samples)-period]) {
			return true
		}
	}
	return false
}

// Probe returns a quiet sound of 400 ms with which to try a loudspeaker. It is a
// tone that glides from 500 to 3000 Hz, since a cabin can swallow any one pitch.
func Probe(rate int) []int16 {
	const seconds, from, to, peak = 0.4, 500, 3000, 1000
	probe := make([]int16, int(seconds*float64(rate)))
	for i := range probe {
		t := float64(i) / float64(rate)
		fade := min(1, 20*t, 20*(seconds-t))
		probe[i] = int16(math.Round(peak * fade * math.Sin(2*math.Pi*t*(from+(to-from)*t/(2*seconds)))))
	}
	return probe
}

// HeardProbe reports whether a microphone's recording holds the [Probe], which
// shows that it and the loudspeaker both work. Record for a second from the
// probe's start, to allow for the sound card's buffers.
func HeardProbe(recording []int16, rate int) bool {
	// plain is the ratio of powers by which the match must beat its neighbours.
	// That of noise stays under 25.
	const plain = 30
	probe := Probe(rate)
	// Differences weigh down the road's rumble.
	slopes := make([]float64, max(len(recording)-1, 0))
	for i := range slopes {
		slopes[i] = float64(recording[i+1]) - float64(recording[i])
	}
	matches := make([]float64, max(len(slopes)-len(probe), 0))
	if len(matches) == 0 {
		return false
	}
	for lag := range matches {
		var sum float64
		for i, v := range slopes[lag:][:len(probe)] {
			sum += v * float64(probe[i])
		}
		matches[lag] = sum * sum
	}
	best := slices.Index(matches, slices.Max(matches))
	near := matches[max(0, best-rate/20):min(len(matches), best+rate/20)]
	var total float64
	for _, v := range near {
		total += v
	}
	return matches[best] > plain*(total/float64(len(near))+1)
}
