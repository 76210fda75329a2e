package prompt

import (
	"math"
	"slices"
)

const (
	// nominalLevel is the RMS of -16 dBm0, that of the operator's speech.
	nominalLevel = 2560
	// maxPeak leaves room for the volume control.
	maxPeak = 20000

	// Sound is judged in blocks of 20 ms.
	blockSamples = Rate / 50
	// silence is an RMS of -60 dB of full scale; less would be raised to mere noise.
	silence = 1e-3
	// A block is a pause if it has less than this share of the loudest's power.
	pauseShare = 1e-3
	// marginSamples stay around the speech, for a soft first or last consonant.
	marginSamples = 3 * blockSamples
)

// levelled returns a recording without its offset and the silence at its ends, at
// the nominal level and with ramps. It returns nil for one that is silent.
func levelled(recording []float32) []int16 {
	var offset float64
	for _, x := range recording {
		offset += float64(x) / float64(len(recording))
	}
	var powers []float64
	var loudest, peak float64
	for block := range slices.Chunk(recording, blockSamples) {
		var power float64
		for _, x := range block {
			centred := float64(x) - offset
			power, peak = power+centred*centred/blockSamples, max(peak, math.Abs(centred))
		}
		powers, loudest = append(powers, power), max(loudest, power)
	}
	if loudest <= silence*silence {
		return nil
	}

	var sum, blocks float64
	from, to := len(recording), 0
	for i, power := range powers {
		if power >= pauseShare*loudest {
			sum, blocks = sum+power, blocks+1
			from, to = min(from, i*blockSamples), (i+1)*blockSamples
		}
	}
	recording = recording[max(0, from-marginSamples):min(len(recording), to+marginSamples)]
	gain := min(nominalLevel/math.Sqrt(sum/blocks), maxPeak/peak)
	sound := make([]int16, len(recording))
	for i, x := range recording {
		sound[i] = int16(math.Round((float64(x) - offset) * gain * ramp(i, len(sound))))
	}
	return sound
}
