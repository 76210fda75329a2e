package inband

import "github.com/eravd/eravd/pkg/inband/internal/kernel"

const (
	filterDelay = 5

	// keptSamples reaches back over a whole sync frame from wherever in the
	// newest frame it is found.
	keptSamples    = (maxSyncFrames+1)*FrameSamples + groupSize
	historySamples = keptSamples + 4*FrameSamples
)

// highPass takes from each sample the mean of the 11 around it, and with that
// the downlink's offset and most of a voice.
var highPass = [...]int16{-372, -372, -372, -372, -372, 3720, -372, -372, -372, -372, -372, 0}

// history is the recent input, filtered. Positions count samples of the input,
// so the newest few are not yet in it. Its zero value has heard only silence.
type history struct {
	raw      [2*filterDelay + FrameSamples + 1]int16
	samples  [historySamples]int16
	signs    [historySamples]uint8
	fresh    int // samples after the first keptSamples
	received int64
}

func (h *history) add(in *Frame) {
	if h.received == 0 {
		for i := range h.signs {
			h.signs[i] = 1
		}
	}
	if keptSamples+h.fresh == historySamples {
		copy(h.samples[:], h.samples[h.fresh:])
		copy(h.signs[:], h.signs[h.fresh:])
		h.fresh = 0
	}
	copy(h.raw[:2*filterDelay], h.raw[FrameSamples:])
	copy(h.raw[2*filterDelay:], in[:])
	filtered := (*Frame)(h.samples[keptSamples+h.fresh:])
	kernel.Filter(filtered, h.raw[:], highPass[:])
	kernel.Signs((*[FrameSamples]uint8)(h.signs[keptSamples+h.fresh:]), filtered)
	h.fresh += FrameSamples
	h.received += FrameSamples
}

// end is the position after the newest sample.
func (h *history) end() int64 { return h.received - filterDelay }

func (h *history) index(position int64) int { return keptSamples + h.fresh - int(h.end()-position) }

// from returns the samples from a position to the newest.
func (h *history) from(position int64) []int16 {
	return h.samples[h.index(position) : keptSamples+h.fresh]
}
