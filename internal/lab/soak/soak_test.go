package soak

import "testing"

func BenchmarkRun(b *testing.B) {
	for seed := uint64(1); b.Loop(); seed++ {
		Run(seed, Options{})
	}
}
