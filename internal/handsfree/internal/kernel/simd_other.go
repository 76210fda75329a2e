//go:build purego || !(amd64 || arm64)

package kernel

const (
	available = false
	noSIMD    = "kernel: no SIMD on this platform"
)

func productSIMD(_, _, _ *float32, _, _, _, _ int)             { panic(noSIMD) }
func mulAddSIMD(_, _, _ *float32, _ int)                       { panic(noSIMD) }
func addPowerSIMD(_, _, _ *float32, _ int)                     { panic(noSIMD) }
func correctSIMD(_, _, _, _, _ *float32, _ int, _, _ float32)  { panic(noSIMD) }
func correlateSIMD(_, _, _ *float32, _ int, _ float32) float32 { panic(noSIMD) }
func innerSIMD(_, _, _ *float32, _ int) float32                { panic(noSIMD) }
