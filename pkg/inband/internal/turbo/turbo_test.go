package turbo

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/eravd/eravd/pkg/inband/internal/kernel"
)

func randomCode(random *rand.Rand, feedback, output int) (*Code, *Block, *Coded) {
	code := NewCode(feedback, output, random.Perm(Bits))
	var block Block
	for i := range block {
		block[i] = uint8(random.IntN(2))
	}
	var coded Coded
	code.Encode(&coded, &block)
	return code, &block, &coded
}

// receive adds each coded bit as ±level with Gaussian noise.
func receive(d *Decoder, coded *Coded, random *rand.Rand, level, noise float64) {
	for s := Input1; s <= Input2; s++ {
		for step := range Bits + TailBits {
			if s != Input2 || step >= Bits {
				v := level*float64(1-2*int(coded[Slot(s, step)])) + noise*random.NormFloat64()
				d.Add(Slot(s, step), int8(min(max(math.Round(v), -127), 127)))
			}
		}
	}
}

func decode(d *Decoder, code *Code) (block Block, unsettled int) {
	for range 8 {
		unsettled = d.Iterate(code)
	}
	d.Decide(code, &block)
	return block, unsettled
}

func TestImpulseResponse(t *testing.T) {
	code, _, _ := randomCode(rand.New(rand.NewPCG(1, 1)), 0b1101, 0b1011)
	var coded Coded
	code.Encode(&coded, &Block{1})
	for step, want := range []uint8{1, 1, 1, 1, 0, 0, 1, 0, 1, 1, 1, 0} { // (1+D+D³)/(1+D²+D³)
		if got := coded[Slot(Parity1, step)]; got != want {
			t.Errorf("parity %d is %d", step, got)
		}
	}
}

func TestDecodesAtLowSignal(t *testing.T) {
	noise := 10 * math.Sqrt(1.5/math.Pow(10, 1.5/10)) // Eb/N0 of 1.5 dB: one bit in six is wrong
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 2))
		code, want, coded := randomCode(random, 11+2*int(seed%2), 13-2*int(seed%2))
		var d Decoder
		receive(&d, coded, random, 10, noise)
		if got, unsettled := decode(&d, code); got != *want || unsettled != 0 {
			t.Errorf("seed %d: not decoded; %d bits unsettled", seed, unsettled)
		}
	}
}

func TestSaturatedInputDoesNotOverflow(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	code, want, coded := randomCode(random, 13, 11)
	var d Decoder
	for i := range coded {
		if random.IntN(20) == 0 {
			coded[i] ^= 1
		}
	}
	for range 8 {
		receive(&d, coded, random, 127, 0)
	}
	if got, _ := decode(&d, code); got != *want {
		t.Error("not decoded")
	}
}

func TestNoiseAndSilenceDoNotSettle(t *testing.T) {
	for _, noise := range []float64{0, 20} {
		random := rand.New(rand.NewPCG(4, 4))
		code, _, coded := randomCode(random, 13, 11)
		var d Decoder
		receive(&d, coded, random, 0, noise)
		portable := d
		if _, unsettled := decode(&d, code); unsettled < 50 {
			t.Errorf("noise %g: only %d bits unsettled", noise, unsettled)
		}
		kernel.Portably(func() { decode(&portable, code) })
		if d != portable {
			t.Errorf("noise %g: the portable decoder ends in another state", noise)
		}
	}
}
