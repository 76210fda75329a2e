//go:build !purego

package kernel

const available = true // Go's arm64 port requires NEON
