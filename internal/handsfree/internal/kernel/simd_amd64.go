//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

//go:generate go run -C _gen . -out ../simd_amd64.s

var available = cpu.X86.HasAVX2 && cpu.X86.HasFMA
