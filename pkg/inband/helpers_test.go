package inband

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	_ "github.com/eravd/eravd/internal/testenv" // seeds rapid
	"github.com/eravd/eravd/pkg/inband/internal/turbo"
)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 7)) }

func testMSD(seed uint64) (msd [MSDSize]byte) {
	random := seeded(seed)
	for i := range msd {
		msd[i] = byte(random.Uint32())
	}
	return msd
}

func setMSD(tb testing.TB, ivs *IVS, msd [MSDSize]byte) {
	if err := ivs.SetMSD(msd[:]); err != nil {
		tb.Fatal(err)
	}
}

// transferOf returns the sync frame and all redundancy versions.
func transferOf(t *Tables, msd [MSDSize]byte, mode Mode) []Frame {
	var coded turbo.Coded
	t.encode(&coded, &msd)
	frames := make([]Frame, t.transferFrames(mode))
	for n := range frames {
		t.writeTransfer(&frames[n], &coded, mode, n)
	}
	return frames
}

// script returns a message for each letter: S, N and A for START, NACK and ACK,
// P for a push, a small hex digit for HL-ACK, ? for a sync frame with no data,
// and a full stop for silence. A ^ takes the sync frame from the next message.
func script(t *Tables, letters string) (frames []Frame) {
	skip := 0
	for _, letter := range strings.ReplaceAll(letters, " ", "") {
		var m message
		switch letter {
		case '^':
			skip = t.syncFrames()
			continue
		case '.':
			skip = t.d.Downlink.MessageFrames
		case 'S', 'N', 'A':
			m = t.plainMessage(strings.IndexRune("SNA", letter))
		case 'P':
			m = t.pushMessage()
		case '?':
		default:
			m = t.hlackMessage(HLACK(strings.IndexRune("0123456789abcdef", letter)))
		}
		for n := range t.d.Downlink.MessageFrames {
			var f Frame
			if n >= skip {
				t.writeMessage(&f, &m, n)
			}
			frames = append(frames, f)
		}
		skip = 0
	}
	return frames
}

func flatten(frames []Frame) (samples []int16) {
	for i := range frames {
		samples = append(samples, frames[i][:]...)
	}
	return samples
}

// framesOf fills the last frame up with silence.
func framesOf(samples []int16) []Frame {
	frames := make([]Frame, (len(samples)+FrameSamples-1)/FrameSamples)
	for i := range frames {
		copy(frames[i][:], samples[i*FrameSamples:])
	}
	return frames
}

func scaled(frames []Frame, gain float64) []Frame {
	samples := flatten(frames)
	for i, x := range samples {
		samples[i] = int16(min(max(float64(x)*gain, -32768), 32767))
	}
	return framesOf(samples)
}

func mixed(a, b []Frame) []Frame {
	samples, other := flatten(a), flatten(b)
	for i := range min(len(samples), len(other)) {
		samples[i] = int16(min(max(int(samples[i])+int(other[i]), -32768), 32767))
	}
	return framesOf(samples)
}

// play returns what a modem sends and reports when it hears frames.
func play(process func(in, out *Frame) []Event, frames []Frame) (sent []Frame, events []Event) {
	sent = make([]Frame, len(frames))
	for i := range frames {
		events = append(events, process(&frames[i], &sent[i])...)
	}
	return sent, events
}

func monitor(t *Tables, frames []Frame) (events []Event) {
	m := NewMonitor(t)
	for i := range frames {
		events = append(events, m.Process(&frames[i])...)
	}
	return append(events, m.Flush()...)
}

// name gives an event's kind, and its value or its mode if that is robust.
func name(e Event) string {
	switch {
	case e.Kind == EventHLACK:
		return fmt.Sprintf("hlack:%d", e.Value)
	case e.Mode == Robust:
		return e.Kind.String() + ":robust"
	}
	return e.Kind.String()
}

func names(events []Event) string {
	var list []string
	for _, e := range events {
		list = append(list, name(e))
	}
	return strings.Join(list, " ")
}

func noiseFrames(seed uint64, n int, rms float64) []Frame {
	random := seeded(seed)
	frames := make([]Frame, n)
	for i := range frames {
		for j := range frames[i] {
			frames[i][j] = int16(min(max(random.NormFloat64()*rms, -32768), 32767))
		}
	}
	return frames
}

// hopelessTransfer is a whole transfer whose data is noise, so that every
// decoding runs all its iterations and fails.
func hopelessTransfer(t *Tables) []Frame {
	frames := transferOf(t, testMSD(1), Fast)
	roles, noise := t.modes[Fast].frames, noiseFrames(1, len(frames), 3000)
	for n := t.syncFrames(); n < len(frames); n++ {
		if roles[(n-t.syncFrames())%len(roles)].kind == SegmentData {
			frames[n] = noise[n]
		}
	}
	return frames
}
