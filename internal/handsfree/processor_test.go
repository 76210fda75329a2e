package handsfree_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/handsfree"
	"github.com/eravd/eravd/internal/lab/acoustics"
	"github.com/eravd/eravd/internal/testenv"
)

const rate = handsfree.Narrowband

func newProcessor(t rapid.TB, config handsfree.Config, rate int) *handsfree.Processor {
	p, err := handsfree.New(config, rate)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func fixedGain() handsfree.Config {
	c := handsfree.Default()
	c.SendAGC, c.ReceiveAGC = false, false
	return c
}

// converse returns what is sent of an occupant, as the far end talks into a room.
func converse(p *handsfree.Processor, room *acoustics.Room, far, near []int16) []int16 {
	far, sent := slices.Clone(far), make([]int16, len(far))
	copy(sent, near)
	n := handsfree.FrameSize(rate)
	for at := 0; at < len(far); at += n {
		p.Receive(far[at:][:n])
		room.Hear(far[at:][:n], sent[at:][:n])
		p.Send(sent[at:][:n])
	}
	return sent
}

// hostile holds sounds that no call should have, sample by sample.
var hostile = map[string]func(r *rand.Rand, i int) int16{
	"silence":          func(*rand.Rand, int) int16 { return 0 },
	"full-scale noise": func(r *rand.Rand, _ int) int16 { return int16(r.Uint32()) },
	"DC":               func(*rand.Rand, int) int16 { return math.MinInt16 },
	"highest tone":     func(_ *rand.Rand, i int) int16 { return math.MaxInt16 + int16(i%2) },
	"square wave":      func(_ *rand.Rand, i int) int16 { return math.MaxInt16 + int16(i/10%2) },
	"clicks":           func(_ *rand.Rand, i int) int16 { return math.MaxInt16 * int16(1/(1+i%3000)) },
}

func TestSpeechReturnsAfterHostileSound(t *testing.T) {
	if testing.Short() {
		t.Skip("minutes of sound")
	}
	far, near := acoustics.Voice(rate, 1, -22, 4), acoustics.Voice(rate, 2, -22, 2)
	for farName, farSound := range hostile {
		for nearName, nearSound := range hostile {
			p, r := newProcessor(t, fixedGain(), rate), rand.New(rand.NewPCG(1, 2))
			speaker, microphone := make([]int16, 3*rate), make([]int16, 3*rate)
			for i := range speaker {
				speaker[i], microphone[i] = farSound(r, i), nearSound(r, i)
			}
			acoustics.Offline(p, rate, 0, speaker, microphone)

			room := acoustics.NewRoom(acoustics.Saloon(rate))
			converse(p, room, far, nil)
			echo := acoustics.TCLw(far, converse(p, room, far, nil), rate)
			delay := fixedGain().SendDelay(rate)
			loss := acoustics.SpeechLoss(near[:len(near)-delay], converse(p, room, far[:len(near)], near)[delay:], rate)
			if p.Err() != nil || echo < 50 || loss > 3 {
				t.Errorf("after %s from afar and %s near: TCLw %.1f dB, speech loss %.1f dB, %v", farName, nearName, echo, loss, p.Err())
			}
		}
	}
}

func TestNoSettingsOrCallsBreakIt(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		on := func(stage string) bool { return rapid.IntRange(0, 3).Draw(t, stage) < 3 }
		gain := func(name string, low, high handsfree.Decibels) handsfree.Decibels {
			return handsfree.Decibels(rapid.Float64Range(float64(low), float64(high)).Draw(t, name))
		}
		bands := slices.Repeat(handsfree.Equaliser{{Shape: handsfree.Peak, Hertz: 1000, Gain: gain("peak", -12, 12), Q: 8}}, rapid.IntRange(0, 8).Draw(t, "bands"))
		rate := rapid.SampledFrom([]int{handsfree.Narrowband, handsfree.Wideband}).Draw(t, "rate")
		p := newProcessor(t, handsfree.Config{
			EchoCanceller: on("canceller"), EchoSuppressor: on("echo"), NoiseSuppressor: on("noise"), ComfortNoise: on("comfort"),
			SendAGC: on("send AGC"), ReceiveAGC: on("receive AGC"), SendEqualiser: bands, ReceiveEqualiser: bands,
			MicrophoneTrim: gain("trim", -12, 12), Volume: gain("volume", handsfree.MinVolume, handsfree.MaxVolume),
		}, rate)
		r, frame := rand.New(rand.NewPCG(3, 4)), make([]int16, handsfree.FrameSize(rate))
		sounds := rapid.SampledFrom(slices.Sorted(maps.Keys(hostile)))
		for range 8 {
			far, near := hostile[sounds.Draw(t, "far")], hostile[sounds.Draw(t, "near")]
			calls := rapid.SampledFrom([]string{"rs", "rs", "r", "s", "rrs", "rss", "rsx"}).Draw(t, "calls")
			for turn := range rapid.IntRange(1, 80).Draw(t, "turns") {
				for _, call := range calls {
					sound, process := far, p.Receive
					if call == 's' {
						sound, process = near, p.Send
					} else if call == 'x' {
						p.Realign()
						continue
					}
					for i := range frame {
						frame[i] = sound(r, turn*len(frame)+i)
					}
					process(frame)
				}
			}
		}
		if p.Err() != nil {
			t.Fatal(p.Err())
		}
	})
}

// The far end sends all that it gets straight back, and the cabin makes it louder.
func TestALoopWithGainDoesNotHowl(t *testing.T) {
	for _, buffer := range []time.Duration{0, 120 * time.Millisecond, 400 * time.Millisecond} {
		config, cabin := handsfree.Default(), acoustics.Saloon(rate)
		config.Volume, cabin.Buffer, cabin.Coupling = handsfree.MaxVolume, buffer, 0
		p, room := newProcessor(t, config, rate), acoustics.NewRoom(cabin)
		near := append(acoustics.Voice(rate, 1, -30, 3), make([]int16, 7*rate)...)
		line := make([]int16, rate/5)
		for part := range slices.Chunk(near, len(line)) {
			line = converse(p, room, line, part)
		}
		if level := acoustics.Level(line); level > -70 {
			t.Errorf("with a buffer of %v, %.0f dBov still go round", buffer, level)
		}
	}
}

func TestEchoIsFoundAtAnyDelay(t *testing.T) {
	if testing.Short() {
		t.Skip("minutes of sound")
	}
	for i := range 40 {
		cabin := acoustics.Saloon(rate)
		cabin.Seed, cabin.Buffer, cabin.Coupling = uint64(i), time.Duration(i)*12500*time.Microsecond, float64(i%3*10-14)
		far := acoustics.Voice(rate, uint64(i), -22, 5)
		sent := converse(newProcessor(t, handsfree.Config{EchoCanceller: true}, rate), acoustics.NewRoom(cabin), far, nil)
		if removed := acoustics.Level(far[3*rate:]) + cabin.Coupling - acoustics.Level(sent[3*rate:]); removed < 20 {
			t.Errorf("at %v the canceller alone removes %.1f dB", cabin.Buffer, removed)
		}
	}
}

func TestTheFirstWordsAfterALongHumLeaveNoEcho(t *testing.T) {
	cabin := acoustics.Saloon(rate)
	cabin.Buffer, cabin.RoadNoise = 200*time.Millisecond, -35
	p, room := newProcessor(t, fixedGain(), rate), acoustics.NewRoom(cabin)
	before := acoustics.Level(converse(p, room, acoustics.Tone(rate, 100, -50, 6), nil)[4*rate:])
	if during := acoustics.Level(converse(p, room, acoustics.Voice(rate, 1, -22, 1), nil)); during > before+3 {
		t.Errorf("%.0f dBov are sent, over noise of %.0f", during, before)
	}
}

func TestACabinWithNoEchoBecomesFullDuplex(t *testing.T) {
	for _, farLevel := range []float64{-22, -45} {
		cabin := acoustics.Saloon(rate)
		cabin.Coupling = -90
		near := acoustics.Voice(rate, 2, -30, 10)
		sent := converse(newProcessor(t, fixedGain(), rate), acoustics.NewRoom(cabin), acoustics.Voice(rate, 1, farLevel, 10), near)
		sent = sent[fixedGain().SendDelay(rate):]
		if loss := acoustics.SpeechLoss(near[5*rate:len(sent)], sent[5*rate:], rate); loss > 1 {
			t.Errorf("with the far end at %g dBov, the occupant loses %.1f dB", farLevel, loss)
		}
	}
}

func TestALongCryIsNotTakenForNoise(t *testing.T) {
	cabin := acoustics.Saloon(rate)
	cabin.RoadNoise = -45
	cry := acoustics.Tone(rate, 440, -20, 8)
	for i, v := range acoustics.Tone(rate, 880, -26, 8) {
		cry[i] += v
	}
	sent := converse(newProcessor(t, fixedGain(), rate), acoustics.NewRoom(cabin), make([]int16, len(cry)), cry)
	if loss := acoustics.Level(cry) - acoustics.Level(sent[7*rate:]); loss > 1 {
		t.Errorf("it lost %.1f dB", loss)
	}
}

// R-L.1.4b, R-L.2.4b
func TestEachStageHasItsSwitch(t *testing.T) {
	cabin := acoustics.Saloon(rate)
	cabin.RoadNoise = -38
	far, near := acoustics.Voice(rate, 1, -22, 3), append(make([]int16, 2*rate), acoustics.Voice(rate, 2, -30, 1)...)
	run := func(c handsfree.Config) []int16 {
		return converse(newProcessor(t, c, rate), acoustics.NewRoom(cabin), far, near)
	}
	all := run(handsfree.Default())
	for i := range 6 {
		c := handsfree.Default()
		*[]*bool{&c.EchoCanceller, &c.EchoSuppressor, &c.NoiseSuppressor, &c.ComfortNoise, &c.SendAGC, &c.ReceiveAGC}[i] = false
		if slices.Equal(run(c), all) {
			t.Errorf("%+v makes no difference", c)
		}
	}
	plain := slices.Clone(near)
	acoustics.NewRoom(cabin).Hear(far, plain)
	if !slices.Equal(run(handsfree.Config{}), plain) {
		t.Error("with every stage off, the sound still changed")
	}
}

func TestAFaultLeavesPlainSpeech(t *testing.T) {
	speech := acoustics.Voice(rate, 1, -22, 1)
	for name, fault := range map[string]func(*handsfree.Processor){
		"panic": func(p *handsfree.Processor) { p.Send(make([]int16, 7)) },
		"NaN":   (*handsfree.Processor).Poison,
	} {
		p := newProcessor(t, handsfree.Default(), rate)
		fault(p)
		if out := acoustics.Offline(p, rate, 0, speech, speech); p.Err() == nil || !slices.Equal(out, speech) {
			t.Errorf("%s: the speech did not pass unchanged; %v", name, p.Err())
		}
	}
}

func TestNothingIsAllocated(t *testing.T) {
	for _, rate := range []int{handsfree.Narrowband, handsfree.Wideband} {
		config := handsfree.Default()
		config.SendEqualiser, _ = handsfree.ParseEqualiser([]string{"highpass 200"}, rate)
		scene := acoustics.Scenes(rate, 1, acoustics.Voice(rate, 1, -22, 10), acoustics.Voice(rate, 2, -22, 10))[3]
		allocations := testenv.OwnAllocations(func() float64 {
			p, n := newProcessor(t, config, rate), handsfree.FrameSize(rate)
			far, microphone, warm := make([]int16, n), make([]int16, n), false
			return testing.AllocsPerRun(1, func() {
				for at := 0; warm && at < len(scene.Far); at += n {
					copy(far, scene.Far[(at+7*n)%len(scene.Far):])
					copy(microphone, scene.Microphone[at:])
					p.Receive(far)
					p.Send(microphone)
				}
				p.Realign()
				warm = true
			})
		})
		if allocations > 0 {
			t.Errorf("%v allocations at %d Hz", allocations, rate)
		}
	}
}
