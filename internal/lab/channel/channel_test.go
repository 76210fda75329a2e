package channel

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/internal/wav"
)

func carry(t *testing.T, config Config, in []int16) (out []int16) {
	t.Helper()
	if err := config.Codec.Available(); err != nil {
		testenv.Missing(t, err.Error())
	}
	c, err := New(config)
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	for samples := range slices.Chunk(in, frameSamples) {
		frame := Frame(samples)
		c.Process(&frame, &frame)
		out = append(out, frame[:]...)
	}
	return out
}

// chirp glides from 300 Hz, so that it matches itself at one delay only.
func chirp(frames int) []int16 {
	x := make([]int16, frames*frameSamples)
	for n := range x {
		s := float64(n) / 8000
		x[n] = int16(8000 * math.Sin(2*math.Pi*(300+400*s)*s))
	}
	return x
}

func likeness(a, b []int16) float64 {
	var ab, aa, bb float64
	for i := range min(len(a), len(b)) {
		x, y := float64(a[i]), float64(b[i])
		ab, aa, bb = ab+x*y, aa+x*x, bb+y*y
	}
	return ab / math.Sqrt(aa*bb)
}

func TestALaw(t *testing.T) {
	for sample, code := range map[int16]byte{0: 0xD5, -1: 0x55, 32767: 0xAA, -32768: 0x2A, 256: 0xC5, 512: 0xF5} {
		if got := EncodeALaw(sample); got != code {
			t.Errorf("%d: got %#x, want %#x", sample, got, code)
		}
	}
	for sample := math.MinInt16; sample <= math.MaxInt16; sample++ {
		got := int(wav.DecodeALaw(EncodeALaw(int16(sample))))
		if max(got-sample, sample-got) > max(8, sample/32, -sample/32) {
			t.Fatalf("%d comes back as %d", sample, got)
		}
	}
}

func TestDelaySlipsAndInversion(t *testing.T) {
	in := chirp(10)
	out := carry(t, Config{Delay: 333, Invert: true, Seed: 5, Slips: []Slip{{4, 37}, {7, -100}}}, in)
	for i := range out {
		out[i] = -out[i]
	}
	want := slices.Concat(make([]int16, 333), in[:640-333], make([]int16, 37), in[640-333:1120-370], in[1120-270:])
	if !slices.Equal(out, want[:len(out)]) {
		t.Error("the samples are not where they should be")
	}
}

func TestEachCodecCarriesSoundRepeatably(t *testing.T) {
	in := chirp(50)
	var outputs [][]int16
	for codec := None; codec <= AMR122; codec++ {
		t.Run(codec.String(), func(t *testing.T) {
			out, delay := carry(t, Config{Codec: codec, Delay: 200}, in), 200
			if codec.IsAMR() {
				delay += 40
			}
			if got := likeness(in, out[delay:]); got < 0.7 {
				t.Errorf("the output matches the input by %.2f", got)
			}
			if slices.ContainsFunc(outputs, func(other []int16) bool { return slices.Equal(other, out) }) {
				t.Error("it sounds like another codec")
			}
			outputs = append(outputs, out)
			lossy := Config{Codec: codec, Delay: 200, Loss: 0.2}
			if got := carry(t, lossy, in); slices.Equal(got, out) || !slices.Equal(got, carry(t, lossy, in)) {
				t.Error("loss changes nothing, or does not follow the seed")
			}
			if got := carry(t, Config{Codec: codec, Loss: 1}, in); slices.Max(got) > 500 {
				t.Error("sound got through with every frame lost")
			}
		})
	}
}

func TestDTXReplacesQuietSound(t *testing.T) {
	in := chirp(50)
	for i := range in {
		in[i] /= 400
	}
	if slices.Equal(carry(t, Config{Codec: AMR122}, in), carry(t, Config{Codec: AMR122, DTX: true}, in)) {
		t.Error("DTX changes nothing")
	}
}

func TestCodecNames(t *testing.T) {
	for text, want := range map[string]Codec{"NONE": None, "A-law": ALaw, "GSM-FR": GSM, "AMR 12.2": AMR122, "amr4,75": AMR475} {
		var got Codec
		if err := got.UnmarshalText([]byte(text)); err != nil || got != want {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	if err := new(Codec).UnmarshalText([]byte("opus")); err == nil || !strings.Contains(err.Error(), "amr12.2") {
		t.Errorf("got %v", err)
	}
}

func TestBadConfigIsRefused(t *testing.T) {
	for _, config := range []Config{{Codec: 99}, {Loss: 1.5}, {Loss: math.NaN()}, {Delay: -1}, {Slips: []Slip{{0, math.MaxInt32}}}} {
		if _, err := New(config); err == nil {
			t.Errorf("%+v was accepted", config)
		}
	}
}

func TestAbsentLibraryNamesItsPackage(t *testing.T) {
	if _, err := load("libnot-installed.so.0", "libexample0"); err == nil || !strings.Contains(err.Error(), "Debian package libexample0") {
		t.Errorf("got %v", err)
	}
}
