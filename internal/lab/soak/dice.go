package soak

import (
	"math"
	"math/rand/v2"
	"time"
)

// dice make every choice of a run. Each goroutine has its own.
type dice struct{ *rand.Rand }

func newDice(seed uint64) dice {
	const golden = 0x9E3779B97F4A7C15 // keeps neighbouring seeds apart
	return dice{rand.New(rand.NewPCG(seed*golden, golden))}
}

func (d dice) percent(chance int) bool { return d.IntN(100) < chance }

// between is to the nanosecond, so that no two things happen at one instant.
func (d dice) between(least, most time.Duration) time.Duration {
	return least + time.Duration(d.Int64N(int64(most-least)+1))
}

// spread is between, with each order of magnitude as likely as the next.
func (d dice) spread(least, most time.Duration) time.Duration {
	if least == most {
		return least
	}
	return time.Duration(float64(least) * math.Pow(float64(most)/float64(least), d.Float64()))
}

func oneOf[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }
