package acoustics

import (
	"math"
	"slices"

	"github.com/eravd/eravd/internal/handsfree"
)

// noise measures what is sent of the road before, during and after either end's speech.
func (b Bench) noise() []Figure {
	rate := b.Cabin.Rate
	speech, pause := b.voice(occupant, nominal, 3), b.silence(2)
	c := b.onRoad(ordinaryNoise).call()
	first := c.send(nil, b.silence(4))
	before, burst := Level(first[2*rate:]), math.Inf(-1)
	for part := range slices.Chunk(first, rate/10) {
		burst = max(burst, Level(part))
	}
	c.talk(b.voice(operator+10, nominal, 3), nil)
	underFar := c.send(b.voice(operator, nominal, 3), b.silence(3))
	afterFar := Level(c.send(nil, pause)[:rate/2])
	c.send(nil, speech)
	afterNear := Level(c.send(nil, pause)[:rate/2])

	comfort, misfit := newTransfer(first[2*rate:], underFar, rate), 0.0
	for hertz := 200.0; hertz < 0.45*float64(rate); hertz *= 1.26 {
		misfit = max(misfit, math.Abs(comfort.at(hertz)))
	}
	worst := b.onRoad(worstNoise).call()
	worst.send(nil, pause)
	idle := Level(worst.send(nil, pause))
	return []Figure{
		atLeast("I.26", "sent signal over noise, in the worst noise", Level(worst.send(nil, speech))-idle, 12),
		atMost("I.28.1", "first burst of noise, over its mean by", burst-before, 12, "dB"),
		atMost("I.28.2", "change of noise after near-end speech", math.Abs(afterNear-before), 10, "dB"),
		atMost("I.28.3", "change of noise in and after far-end speech", max(math.Abs(Level(underFar)-before), math.Abs(afterFar-before)), 10, "dB"),
		atMost("I.28.4", "comfort noise, off the real level by", math.Abs(Level(underFar)-before), 2, "dB"),
		atMost("I.28.4", "comfort noise, off the real spectrum by", misfit, 6, "dB"),
	}
}

// gains returns how much louder a path is with AGC than without, in each step of 20 ms.
func gains(with, without []int16, rate int) (steps []float64) {
	n := handsfree.FrameSize(rate)
	for at := 0; at+n <= len(with); at += n {
		steps = append(steps, Level(with[at:][:n])-Level(without[at:][:n]))
	}
	return steps
}

// timeTo returns the milliseconds until gains has risen to a mark.
func timeTo(gains []float64, mark float64) float64 {
	steps := slices.IndexFunc(gains, func(gain float64) bool { return gain >= mark })
	if steps < 0 {
		steps = len(gains)
	}
	return float64(steps+1) * 20
}

func (b Bench) sendAGC() []Figure {
	if !b.Config.SendAGC {
		return nil
	}
	rate, lead := b.Cabin.Rate, b.silence(2)
	// both returns what is sent after the lead, with and without AGC.
	both := func(b Bench, far, near []int16) (with, without []int16) {
		near = append(lead, near...)
		return b.call().send(far, near)[len(lead):], b.withoutAGC().call().send(far, near)[len(lead):]
	}
	added := func(with, without []int16) float64 { return Level(with[rate:]) - Level(without[rate:]) }

	const faint = nominal - 12
	noisy := b.onRoad(faint - 12)
	with, without := both(noisy, nil, b.buzz(faint))
	rise := timeTo(gains(with, without, rate), 6)
	with, without = both(noisy, nil, append(b.voice(occupant, faint, 2), b.silence(2)...))
	return []Figure{
		atMost("L.1.1", "send AGC adds to faint speech", added(both(b, nil, b.voice(occupant, nominal-20, 3))), 12.1, "dB"),
		atLeast("L.1.1", "send AGC adds to loud speech", added(both(b, nil, b.voice(occupant, nominal+9, 3))), -6.1),
		atMost("L.1.2", "send AGC adds to echo", added(both(b, b.voice(operator, nominal, 5), b.silence(3))), 0.5, "dB"),
		atMost("L.1.3", "send AGC adds 6 dB, in noise, in", rise, 200, "ms"),
		atMost("L.1.3", "send AGC adds to noise alone", added(both(noisy, nil, b.silence(3))), 0.5, "dB"),
		atMost("L.1.4", "send AGC adds to noise after faint speech", added(with[3*rate/2:], without[3*rate/2:]), 3, "dB"),
	}
}

func (b Bench) receiveAGC() []Figure {
	if !b.Config.ReceiveAGC {
		return nil
	}
	rate, far := b.Cabin.Rate, b.voice(operator, nominal-12, 4)
	gain := func(c *call, near []int16) float64 {
		played, _ := c.talk(far, near)
		return Level(played[3*rate:]) - Level(far[3*rate:]) - float64(c.Config.Volume)
	}
	// The far end talks on as the noise rises, which makes that harder to see.
	c := b.atVolume(handsfree.MinVolume).onRoad(ordinaryNoise).call()
	before := gain(c, nil)
	c.room.SetRoadNoise(ordinaryNoise + 7)
	played, _ := c.talk(far, nil)
	rise := timeTo(gains(played, scaled(far, amplitude(float64(handsfree.MinVolume))), rate), before+6)
	c.room.SetRoadNoise(worstNoise + 6)
	return []Figure{
		atLeast("L.2", "receive AGC adds, from the lowest volume", gain(c, nil), 14.9),
		atMost("L.2.1", "receive AGC adds, at full volume", gain(b.atVolume(handsfree.MaxVolume).onRoad(worstNoise).call(), nil), 0.1, "dB"),
		atMost("L.2.2", "receive AGC adds for an occupant's speech", gain(b.call(), b.voice(occupant, loud, 4)), 0.5, "dB"),
		atMost("L.2.3", "receive AGC adds 6 dB in", rise, 2000, "ms"),
	}
}
