package acoustics

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/eravd/eravd/internal/handsfree"
)

// delays finds each path's delay by correlation.
func (b Bench) delays() []Figure {
	speech := b.voice(occupant, nominal, 1)
	played, _ := b.call().talk(speech, nil)
	_, sent := b.trained().talk(nil, speech)
	receive, send := b.lag(speech, played), b.lag(speech, sent)
	return []Figure{
		atMost("I.2.1", "receive delay", receive, 50, "ms"),
		atMost("I.2.2", "send delay", send, 50, "ms"),
		atMost("I.2.3", "both delays", send+receive, 70, "ms"),
	}
}

func (b Bench) lag(in, out []int16) (milliseconds float64) {
	most, best := b.Cabin.Rate/10, 0
	for lag := range most {
		sum := 0
		for i, v := range in[:len(in)-most] {
			sum += int(v) * int(out[i+lag]) >> 12
		}
		if sum > best {
			best, milliseconds = sum, 1000*float64(lag)/float64(b.Cabin.Rate)
		}
	}
	return milliseconds
}

// A transfer is the ratio of two sounds' power, bin by bin.
type transfer struct{ in, out []float64 }

func newTransfer(in, out []int16, rate int) transfer {
	spectrum := func(s []int16) []float64 {
		frames := spectrogram(s, rate)
		sum := make([]float64, len(frames[0]))
		for _, frame := range frames {
			for k, v := range frame {
				sum[k] += (v*v + 1) / float64(len(frames))
			}
		}
		return sum
	}
	return transfer{spectrum(in), spectrum(out)}
}

// at returns the gain in dB of the third of an octave about a frequency.
func (t transfer) at(hertz float64) float64 {
	var in, out float64
	for k := int(hertz * 0.89 / binHertz); k <= min(int(hertz*1.12/binHertz)+1, len(t.in)-1); k++ {
		in, out = in+t.in[k], out+t.out[k]
	}
	return decibels(out / in)
}

// A mask has points of a frequency, an upper limit and a lower one.
type mask [][3]float64

const open = -1000 // no lower limit

// The tables I.1 to I.6, by sample rate.
var (
	sendMasks = map[int]mask{
		handsfree.Narrowband: {
			{200, 0, open}, {250, 0, open}, {315, 0, -14}, {400, 0, -13}, {500, 0, -12}, {630, 0, -11}, {800, 0, -10},
			{1000, 0, -8}, {1300, 2, -8}, {1600, 3, -8}, {2000, 4, -8}, {2500, 4, -8}, {3100, 4, -8}, {4000, 0, open},
		},
		handsfree.Wideband: {{100, 4, open}, {125, 4, -10}, {200, 4, -4}, {1000, 4, -4}, {5000, 8.5, -4}, {6300, 9, -7}, {8000, 9, open}},
	}
	receiveMasks = map[int]mask{
		handsfree.Narrowband: {{200, 0, open}, {250, 0, open}, {315, 0, -15}, {400, 0, -12}, {3100, 0, -12}, {4000, 0, open}},
		handsfree.Wideband: {
			{125, 8, open}, {200, 8, -12}, {250, 8, -9}, {315, 7, -6}, {400, 6, -6}, {5000, 6, -6}, {6300, 6, -9}, {8000, 6, open},
		},
	}
	echoMasks = map[int]mask{
		handsfree.Narrowband: {{100, -20}, {200, -30}, {300, -38}, {800, -34}, {1500, -33}, {2600, -24}, {4000, -24}},
		handsfree.Wideband:   {{100, -41}, {1300, -41}, {3450, -46}, {5200, -46}, {7500, -37}, {8000, -37}},
	}
)

// margins returns how far a transfer stays under the upper limit and over the lower.
func (m mask) margins(t transfer) (under, over float64) {
	under, over = math.Inf(1), math.Inf(1)
	for i, from := range m[:len(m)-1] {
		to := m[i+1]
		for along := 0.0; along <= 1; along += 1.0 / 8 {
			gain := t.at(from[0] * math.Pow(to[0]/from[0], along))
			under = min(under, from[1]+along*(to[1]-from[1])-gain)
			over = min(over, gain-from[2]-along*(to[2]-from[2]))
		}
	}
	return under, over
}

// responses fits each path, at the best level, into its mask.
func (b Bench) responses() []Figure {
	rate := b.Cabin.Rate
	speech := slices.Concat(b.voice(occupant, nominal, 2), b.voice(operator, nominal, 2))
	played, _ := b.call().talk(speech, nil)
	fit := func(m mask, out []int16) float64 {
		under, over := m.margins(newTransfer(speech, out, rate))
		return (under + over) / 2
	}
	return []Figure{
		atLeast("I.5", "send response, inside its mask by", fit(sendMasks[rate], b.trained().send(nil, speech)), 0),
		atLeast("I.6", "receive response, inside its mask by", fit(receiveMasks[rate], played), 0),
		atMost("I.7", "idle send noise, unweighted", Level(b.trained().send(nil, b.silence(1)))-dBm0, -64, "dBm0"),
	}
}

func (b Bench) distortion() []Figure {
	rate, tones := b.Cabin.Rate, []float64{300, 500, 1000}
	if rate == handsfree.Wideband {
		tones = append(tones, 2000, 3000)
	}
	var send, receive float64
	for _, hertz := range tones {
		tone := Tone(rate, hertz, nominal+10, 2)
		send = max(send, harmonics(b.call().send(nil, tone), rate, hertz))
		for _, volume := range []handsfree.Decibels{handsfree.MinVolume, 0, handsfree.MaxVolume} {
			played, _ := b.atVolume(volume).call().talk(tone, nil)
			receive = max(receive, harmonics(played, rate, hertz))
		}
	}
	return []Figure{
		atMost("I.11", "send distortion", send, 3, "%"),
		atMost("I.12", "receive distortion, at any volume", receive, 3, "%"),
	}
}

// harmonics returns their percentage in the second second of a tone.
func harmonics(s []int16, rate int, hertz float64) float64 {
	strength := func(hertz float64) float64 {
		sum, phase, step := complex128(0), complex128(1), cmplx.Rect(1, 2*math.Pi*hertz/float64(rate))
		for _, v := range (Span{0.9, 1.9}).of(s, rate) {
			sum, phase = sum+complex(float64(v), 0)*phase, phase*step
		}
		return cmplx.Abs(sum)
	}
	var rest float64
	for harmonic := 2 * hertz; harmonic < float64(rate)/2; harmonic += hertz {
		rest = math.Hypot(rest, strength(harmonic))
	}
	return 100 * rest / strength(hertz)
}

// switching starts a buzz in each path: a soft one after silence, and a nominal
// one straight after the other end's speech.
func (b Bench) switching() []Figure {
	const softSend, softReceive = nominal + 4.7 - 20, -35.7 + dBm0
	other := b.voice(operator, nominal, 2)
	afterOther := func(level float64) []int16 { return append(b.silence(2), b.buzz(level)...) }
	echoes := b.silence(b.Cabin.Buffer.Seconds())

	var figures []Figure
	add := func(clause, name string, in, out []int16, deepest float64) {
		loss, opening := b.opening(in, out)
		figures = append(figures, atMost(clause, name+": opens in", opening, 50, "ms"))
		if deepest > 0 {
			figures = append(figures, atMost(clause, name+": attenuation", loss, deepest, "dB"))
		}
	}
	add("I.19", "send, soft speech", b.buzz(softSend), b.trained().send(nil, b.buzz(softSend)), 0)
	played, _ := b.trained().talk(b.buzz(softReceive), nil)
	add("I.20", "receive, soft speech", b.buzz(softReceive), played, 0)
	sent := b.trained().send(other, append(echoes, afterOther(nominal)...))
	add("I.21", "send, after far-end speech", b.buzz(nominal), sent[len(echoes)+len(other):], 20)
	played, _ = b.trained().talk(afterOther(nominal), other)
	add("I.22", "receive, after near-end speech", b.buzz(nominal), played[len(other):], 15)
	return figures
}

// buzz returns 200 ms of a vowel's harmonics, whose period is 5 ms.
func (b Bench) buzz(level float64) []int16 {
	s := make([]float64, b.Cabin.Rate/5)
	for i := range s {
		for n := 2.0; n <= 16; n++ {
			s[i] += math.Sin(2*math.Pi*200*n*float64(i)/float64(b.Cabin.Rate)+n*n) / n
		}
	}
	return AtLevel(s, b.Cabin.Rate, level)
}

// opening returns the first period's loss against the gain that a buzz settles
// at, and the milliseconds until it stays within 3 dB of that.
func (b Bench) opening(in, out []int16) (loss, milliseconds float64) {
	const periods = 30
	n := b.Cabin.Rate / 200
	gain := func(period int) float64 { return Level(out[period*n:][:n]) - Level(in[period*n:][:n]) }
	for period := range periods {
		if gain(period) < gain(periods)-3 {
			milliseconds = 5 * float64(period+1)
		}
	}
	return gain(periods) - gain(0), milliseconds
}
