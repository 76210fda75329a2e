package inband

import (
	"math"

	"github.com/eravd/eravd/pkg/inband/internal/kernel"
)

// A matched filter covers a symbol and this many samples before and after it.
const (
	matchedLead = 8
	matchedTail = 24
)

// lineModels are what a line may do to a symbol. The demodulator matches its
// filters to each, and goes by the one that reads the transfer most clearly.
var lineModels = [...]func([]float64){
	// A-law and GSM full rate keep the waveform.
	func([]float64) {},
	// AMR cuts the bass in its encoder and again in its decoder, which leaves a
	// long tail on each pulse. Its low rates also smear the pulse.
	func(x []float64) {
		convolve(x, []float64{0, 0.2, 1, 0.4, -0.2})
		cutBass(x)
		cutBass(x)
	},
	// With hum, an offset or a telephone's band, the bass is best ignored.
	func(x []float64) {
		taps := make([]float64, 2*filterDelay+1)
		for i := range taps {
			taps[i] = float64(highPass[i])
		}
		convolve(x, taps)
	},
}

// In this file, each conversion of a product forbids a fused multiply-add, so
// that every platform builds the same filters.

// convolve filters x in place, with no delay.
func convolve(x, taps []float64) {
	y := make([]float64, len(x)+len(taps))
	for i, v := range x {
		for k, tap := range taps {
			y[i+k] += float64(v * tap)
		}
	}
	copy(x, y[len(taps)/2:])
}

// cutBass is a second-order Butterworth high-pass at 60 Hz.
func cutBass(x []float64) {
	const a1, a2 = 1.93338, -0.93553
	var x1, x2, y1, y2 float64
	for i, v := range x {
		x[i] = (v - x1) - (x1 - x2) + float64(a1*y1) + float64(a2*y2)
		x1, x2, y1, y2 = v, x1, x[i], y1
	}
}

func matchedBanks(symbols [][]int16) (banks [len(lineModels)]kernel.Bank) {
	for i, model := range lineModels {
		banks[i] = newBank(symbols, matchedLead, matchedTail, model)
	}
	return banks
}

// newBank pads eight waveforms with silence, shapes them, and scales them to
// one energy, small enough that no correlation overflows.
func newBank(waveforms [][]int16, lead, tail int, shape func([]float64)) kernel.Bank {
	const norm = 1024
	bank := make(kernel.Bank, (lead+len(waveforms[0])+tail)/2)
	for w, waveform := range waveforms {
		x := make([]float64, 2*len(bank))
		for i, v := range waveform {
			x[lead+i] = float64(v)
		}
		shape(x)
		var energy float64
		for _, v := range x {
			energy += float64(v * v)
		}
		for i, v := range x {
			bank[i/2][w][i%2] = int16(math.Round(v * norm / math.Sqrt(energy)))
		}
	}
	return bank
}
