package motion

import "math"

// GOST R 54620 6.2.1 wants a rollover recognised, and gives no criterion. This
// one watches what holds the vehicle up. Bends, brakes and a two-wheeler's lean
// swing the reading far from the vertical, but take nothing from its z; only
// tilt does. A blow must go with it, which a unit turned by hand does not get.
const (
	blockCells      = 50
	blocksPerSecond = 1000 / blockCells
	postureBlocks   = 5 // the mean that gives the posture

	uprightWithin G = 0.5  // of a level vehicle's reading: 29° of tilt, or an offset
	lostSupport   G = 0.58 // of z, at 65° of tilt
	leastBlow     G = 2    // over a block, gravity included
	// Under the first the vehicle is in the air; over the second it is not lying.
	leastWeight, mostWeight G = 0.5, 2

	armingBlocks = 2 * blocksPerSecond // upright
	lyingBlocks  = 2 * blocksPerSecond
	gentleBlocks = 4 * blocksPerSecond // lying for this long with no blow is no crash
	blowBlocks   = 5 * blocksPerSecond // how long a blow counts
	turnBlocks   = 3 * blocksPerSecond // from one quarter of a turn to the next
	levelBlocks  = 10 * blocksPerSecond
)

// rollover judges blocks: means of the reading in the vehicle's axes.
type rollover struct {
	recent [3]window
	level  G   // z when upright, with the sensor's offset
	learnt int // blocks in level

	armed     bool
	upright   int // blocks on end
	lying     int // blocks over, less those not: a slide is rough
	sinceBlow int
	turn      turn
	asi15     float64 // the peak since the vehicle was last calm
}

func newRollover() rollover {
	r := rollover{sinceBlow: blowBlocks}
	for i := range r.recent {
		r.recent[i] = newWindow(postureBlocks)
	}
	return r
}

// push takes a block with its peak ASI15, and reports each rollover once.
func (r *rollover) push(block Vector, asi15 float64) bool {
	var posture Vector
	for i := range block {
		r.recent[i].push(block[i])
		posture[i] = r.recent[i].sum / postureBlocks
	}
	if r.sinceBlow = min(r.sinceBlow+1, blowBlocks); block.length() >= leastBlow {
		r.sinceBlow = 0
	}
	struck := r.sinceBlow < blowBlocks
	if r.asi15 = max(r.asi15, asi15); !struck {
		r.asi15 = 0
	}
	r.learnUpright(posture)
	if !r.armed {
		return false
	}

	weight := posture.length()
	if posture[2] < r.level-lostSupport && weight > leastWeight && weight < mostWeight {
		r.lying++
	} else {
		r.lying = max(0, r.lying-1)
	}
	posture[2] += 1 - r.level
	turned := r.turn.push(posture)
	rolled := struck && (turned || r.lying >= lyingBlocks)
	if rolled || r.lying >= gentleBlocks {
		r.armed, r.upright, r.lying, r.turn = false, 0, 0, turn{}
	}
	return rolled
}

// learnUpright arms only a vehicle that has been seen on its wheels, so neither
// a start on its side nor a wrong mounting is a rollover.
func (r *rollover) learnUpright(posture Vector) {
	if posture.minus(Vector{0, 0, 1}).length() > uprightWithin {
		r.upright = 0
		return
	}
	r.learnt = min(r.learnt+1, levelBlocks)
	r.level += (posture[2] - r.level) / float64(r.learnt)
	r.upright = min(r.upright+1, armingBlocks)
	r.armed = r.armed || r.upright == armingBlocks
}

// turn follows a roll that may end on the wheels: the ground pushes on one side,
// then on the roof, then on the other side.
type turn struct {
	side     float64 // the sign of y on the first side; 0 before it
	overRoof bool
	idle     int // blocks since the last quarter
}

func (t *turn) push(posture Vector) (complete bool) {
	y, z := posture[1], posture[2]
	onSide := math.Abs(y) > max(leastWeight, math.Abs(z))
	switch {
	case onSide && t.overRoof && y*t.side < 0:
		return true
	case onSide:
		*t = turn{side: math.Copysign(1, y)}
	case t.side != 0 && -z > leastWeight:
		t.overRoof, t.idle = true, 0
	case t.idle >= turnBlocks:
		*t = turn{}
	default:
		t.idle++
	}
	return false
}
