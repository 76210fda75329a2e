//go:build !purego

package kernel

const (
	simdName  = "neon"
	available = true // Go's arm64 port requires NEON
)
