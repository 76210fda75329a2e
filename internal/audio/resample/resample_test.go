package resample

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
)

const (
	block     = 160
	blocks    = 2
	amplitude = 30000
)

func tone(hertz float64, factor, channels int) []int16 {
	var s []int16
	for i := range blocks * block * factor {
		sample := int16(math.Round(amplitude * math.Sin(2*math.Pi*hertz*float64(i)/float64(8000*factor))))
		s = append(s, slices.Repeat([]int16{sample}, channels)...)
	}
	return s
}

// measure returns the levels in dB of a tone and of all else, in the second
// half of a signal's last channel.
func measure(s []int16, hertz float64, factor, channels int) (wanted, rest float64) {
	var bin complex128
	var power, n float64
	for i := len(s)/2 + channels - 1; i < len(s); i += channels {
		x := float64(s[i]) / amplitude
		bin += cmplx.Rect(x, 2*math.Pi*hertz*n/float64(8000*factor))
		power += 2 * x * x
		n++
	}
	level := 2 * cmplx.Abs(bin) / n
	return 20 * math.Log10(level), 10 * math.Log10(max(power/n-level*level, 1e-12))
}

func convert(f func(out, in []int16), in []int16, outBlock int) []int16 {
	out := make([]int16, blocks*outBlock)
	for i := range blocks {
		f(out[i*outBlock:][:outBlock], in[i*len(in)/blocks:][:len(in)/blocks])
	}
	return out
}

func TestSpeechBandPassesWithNoImageOrAlias(t *testing.T) {
	for _, factor := range []int{2, 4, 6} {
		for channels := 1; channels <= 2; channels++ {
			for hertz := 100.0; hertz <= 3400; hertz += 300 {
				up := convert(NewUp(factor, channels, block).Convert, tone(hertz, 1, 1), block*factor*channels)
				if gain, rest := measure(up, hertz, factor, channels); math.Abs(gain) > 0.05 || rest > -65 {
					t.Errorf("up by %d, %v Hz: gain %.2f dB, images %.1f dB", factor, hertz, gain, rest)
				}
				down := convert(NewDown(factor, channels, block).Convert, tone(hertz, factor, channels), block)
				if gain, rest := measure(down, hertz, 1, 1); math.Abs(gain) > 0.05 || rest > -65 {
					t.Errorf("down by %d, %v Hz: gain %.2f dB, distortion %.1f dB", factor, hertz, gain, rest)
				}
			}
		}
		for hertz := 4200.0; hertz < float64(4000*factor); hertz += 250 {
			down := convert(NewDown(factor, 1, block).Convert, tone(hertz, factor, 1), block)
			if _, alias := measure(down, 25, 1, 1); alias > -65 {
				t.Errorf("down by %d, %v Hz: alias %.1f dB", factor, hertz, alias)
			}
		}
	}
}

func TestEightKilohertzIsUnchanged(t *testing.T) {
	in := tone(440, 1, 1)
	stereo := convert(NewUp(1, 2, block).Convert, in, 2*block)
	if !slices.Equal(stereo, tone(440, 1, 2)) || !slices.Equal(convert(NewDown(1, 2, block).Convert, stereo, block), in) {
		t.Error("samples changed")
	}
}

func TestOvershootClipsAndDoesNotWrap(t *testing.T) {
	step := slices.Repeat([]int16{math.MaxInt16}, blocks*block)
	out := convert(NewUp(6, 1, block).Convert, step, 6*block)
	if least := slices.Min(out[6*tapsPerPhase/2+6:]); least < 28000 {
		t.Errorf("after a full-scale step, a sample of %d", least)
	}
}
