package recording

import (
	"math"
	"slices"
)

const (
	// reach is how many samples either way a line is taken to smear a pulse.
	reach = 12
	taps  = 2*reach + 1
)

// window returns n samples from a position, with silence outside the recording.
// Each has lost the mean of the 11 around it, and with that the downlink's
// offset and most of a voice.
func window(pcm []int16, from int64, n int) []float64 {
	const radius = 5
	at := func(i int64) float64 {
		if i < 0 || i >= int64(len(pcm)) {
			return 0
		}
		return float64(pcm[i])
	}
	var sum float64
	for i := from - radius; i < from+radius; i++ {
		sum += at(i)
	}
	x := make([]float64, n)
	for i := range x {
		centre := from + int64(i)
		sum += at(centre + radius)
		x[i] = at(centre) - sum/(2*radius+1)
		sum -= at(centre - radius)
	}
	return x
}

func dot(a, b []float64) (sum float64) {
	for i := range min(len(a), len(b)) {
		sum += a[i] * b[i]
	}
	return sum
}

// subtract returns pcm less the pieces, each filtered as it appears in clearer.
func subtract(pcm, clearer []int16, pieces []piece) []int16 {
	rest := slices.Clone(pcm)
	for _, p := range pieces {
		response := fit(clearer, p)
		echo := make([]float64, len(p.samples)+taps-1)
		for i, x := range p.samples {
			for k, h := range response {
				echo[i+k] += float64(x) * h
			}
		}
		for i, x := range echo {
			if at := p.at - reach + int64(i); at >= 0 && at < int64(len(rest)) {
				rest[at] = int16(min(max(math.Round(float64(rest[at])-x), -math.MaxInt16), math.MaxInt16))
			}
		}
	}
	return rest
}

// fit returns the filter that makes a piece most like the recording, by least squares.
func fit(pcm []int16, p piece) (response [taps]float64) {
	// ridge keeps the filter small at frequencies that the piece lacks.
	const ridge = 1.002
	sent := window(p.samples, 0, len(p.samples))
	heard := window(pcm, p.at-reach, len(sent)+taps-1)
	var auto [taps]float64
	for k := range taps {
		auto[k], response[k] = dot(sent, sent[min(k, len(sent)):]), dot(sent, heard[k:])
	}
	auto[0] = ridge*auto[0] + 1

	// Gauss-Jordan elimination; the matrix is positive definite.
	var m [taps][taps]float64
	for i := range taps {
		for j := range taps {
			m[i][j] = auto[max(i-j, j-i)]
		}
	}
	for i := range taps {
		for row := range taps {
			if row == i {
				continue
			}
			factor := m[row][i] / m[i][i]
			for j := i; j < taps; j++ {
				m[row][j] -= factor * m[i][j]
			}
			response[row] -= factor * response[i]
		}
	}
	for i := range taps {
		response[i] /= m[i][i]
	}
	return response
}
