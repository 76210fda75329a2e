package acoustics

import (
	"slices"
	"time"

	"github.com/eravd/eravd/internal/handsfree"
)

// A Scene is a recording of a cabin, with the measures that apply to it.
type Scene struct {
	Name string
	Rate int
	// Near is the occupant's speech within Microphone, for scoring.
	Far, Microphone, Near []int16
	Windows               map[Measure]Span
}

const sceneSeconds = 10

// Scenes returns ten seconds each of single talk, double talk, a change of the
// echo path, and noise with a clipping loudspeaker. The seed chooses the cabins.
// The voices must be as long.
func Scenes(rate int, seed uint64, far, near []int16) []Scene {
	r := newRandom(seed)
	far = AtLevel(far[:sceneSeconds*rate], rate, -22)
	cabin := func(coupling float64) Cabin {
		return Cabin{Rate: rate, Seed: r.Uint64(), Coupling: coupling, Reverberation: time.Duration(between(r, 30, 70)) * time.Millisecond}
	}
	speak := func(level float64, at Span) []int16 {
		return place(AtLevel(Span{0, at[1] - at[0]}.of(near, rate), rate, level), rate, at, sceneSeconds)
	}
	silence := make([]int16, len(far))
	noisy := cabin(2)
	noisy.RoadNoise, noisy.Clip = -42, clipLevel(far, 0.01)
	return []Scene{
		record("single", cabin(-4), far, silence, map[Measure]Span{ERLE: {5, 10}, T20: {0, 10}}),
		record("double", cabin(-4), far, speak(-26, Span{5, 8}),
			map[Measure]Span{ERLE: {3, 5}, T20: {0, 5}, NearLoss: {5, 8}, NearSDR: {5, 8}, ERLEAfter: {8.25, 10}}),
		record("change", cabin(-4), far, silence, map[Measure]Span{ERLE: {3, 5}, T20: {0, 5}, T20After: {5, 10}, ERLEAfter: {8, 10}}),
		record("noise", noisy, place(far, rate, Span{0, 8}, sceneSeconds), speak(-24, Span{6, 10}),
			map[Measure]Span{ERLE: {3, 6}, T20: {0, 6}, NearLoss: {6, 8}, NearSDR: {6, 8}, SoloLoss: {8.25, 10}}),
	}
}

// clipLevel returns the level that a share of the samples exceed.
func clipLevel(s []int16, share float64) float64 {
	sizes := make([]int16, len(s))
	for i, v := range s {
		sizes[i] = max(v, -v)
	}
	slices.Sort(sizes)
	at := int(float64(len(s)) * (1 - share))
	return Level(sizes[at : at+1])
}

func record(name string, c Cabin, far, near []int16, windows map[Measure]Span) Scene {
	room, microphone, at := NewRoom(c), slices.Clone(near), 0
	if change, ok := windows[T20After]; ok {
		at = int(change[0]) * c.Rate
		room.Hear(far[:at], microphone[:at])
		room.Rearrange()
	}
	room.Hear(far[at:], microphone[at:])
	return Scene{name, c.Rate, far, microphone, near, windows}
}

// A SendPath is hands-free processing, a frame at a time and in place.
type SendPath interface {
	Receive(far []int16)
	Send(microphone []int16)
}

// Offline runs recordings through a send path that delays by some samples, and
// returns its output in line with the microphone's.
func Offline(path SendPath, rate, delay int, far, microphone []int16) []int16 {
	n := handsfree.FrameSize(rate)
	out, frame := make([]int16, (len(microphone)+delay+n-1)/n*n), make([]int16, n)
	copy(out, microphone)
	for heard := range slices.Chunk(out, n) {
		clear(frame)
		far = far[copy(frame, far):]
		path.Receive(frame)
		path.Send(heard)
	}
	return out[delay:][:len(microphone)]
}

// Process runs recordings through eravd's send path. Far is what the loudspeaker
// played, so the receive path's settings do not count.
func Process(config handsfree.Config, rate int, far, microphone []int16) ([]int16, error) {
	config.ReceiveAGC, config.Volume, config.ReceiveEqualiser = false, 0, nil
	p, err := handsfree.New(config, rate)
	if err != nil {
		return nil, err
	}
	out := Offline(p, rate, config.SendDelay(rate), far, microphone)
	return out, p.Err()
}
