//go:build (amd64 || arm64) && !purego

package kernel

// The assembly trusts its arguments; the callers have checked the lengths.

//go:noescape
func filterSIMD(dst *[Block]int16, src, taps *int16, n int)

//go:noescape
func signsSIMD(dst *[Block]uint8, src *[Block]int16)

//go:noescape
func matchSIMD(dst *[Block]uint8, signs *uint8, offsets *uint16, plus, minus int)

//go:noescape
func sumSIMD(dst *[Lags]int32, src *int16, offsets *uint16, plus, minus int)

//go:noescape
func correlateSIMD(dst *[8]int32, n int, src *int16, stride int, bank *[8][2]int16, pairs int)

//go:noescape
func forwardSIMD(t *Trellis, alpha *Metrics, input, parity *Lanes, n int)

// backwardSIMD takes pointers to the last step.
//
//go:noescape
func backwardSIMD(t *Trellis, beta, alpha *Metrics, input, parity, extrinsic *Lanes, n int)
