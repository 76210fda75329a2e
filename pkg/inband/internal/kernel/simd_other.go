//go:build purego || !(amd64 || arm64)

package kernel

const (
	available = false
	simdName  = ""
	noSIMD    = "kernel: no SIMD on this platform"
)

func filterSIMD(*[Block]int16, *int16, *int16, int)                          { panic(noSIMD) }
func signsSIMD(*[Block]uint8, *[Block]int16)                                 { panic(noSIMD) }
func matchSIMD(*[Block]uint8, *uint8, *uint16, int, int)                     { panic(noSIMD) }
func sumSIMD(*[Lags]int32, *int16, *uint16, int, int)                        { panic(noSIMD) }
func correlateSIMD(*[8]int32, int, *int16, int, *[8][2]int16, int)           { panic(noSIMD) }
func forwardSIMD(*Trellis, *Metrics, *Lanes, *Lanes, int)                    { panic(noSIMD) }
func backwardSIMD(*Trellis, *Metrics, *Metrics, *Lanes, *Lanes, *Lanes, int) { panic(noSIMD) }
