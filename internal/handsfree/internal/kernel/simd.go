//go:build (amd64 || arm64) && !purego

package kernel

// In all but productSIMD, n is the number of bins.

//go:noescape
func productSIMD(dst, a, b *float32, tiles, inner, rowStep, step int)

//go:noescape
func mulAddSIMD(dst, a, b *float32, n int)

//go:noescape
func addPowerSIMD(dst, weight, x *float32, n int)

//go:noescape
func correctSIMD(w, p, x, e, learn *float32, n int, keep, wander float32)

//go:noescape
func correlateSIMD(c, x, d *float32, n int, keep float32) float32

//go:noescape
func innerSIMD(a, b, weight *float32, n int) float32
