package acoustics

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/handsfree"
)

// TCLw returns the weighted terminal coupling loss in dB (ITU-T G.122): the mean
// of the power ratio over the logarithm of frequency, across the band.
func TCLw(far, sent []int16, rate int) float64 {
	t, top := newTransfer(far, sent, rate), 3400.0
	if rate == handsfree.Wideband {
		top = 6700
	}
	var sum, bands float64
	for hertz := 300.0; hertz <= top; hertz *= math.Pow(2, 1.0/12) {
		sum, bands = sum+math.Pow(10, t.at(hertz)/10), bands+1
	}
	return -decibels(sum / bands)
}

// loud is the far end's level when echo loss is measured, which keeps the
// measure clear of the noise.
const loud = nominal + 6

// losses returns TCLw for each of some turns of the same two seconds of speech.
func (c *call) losses(turns int) (losses []float64) {
	far := c.voice(operator, loud, 2)
	for range turns {
		_, sent := c.talk(far, nil)
		losses = append(losses, TCLw(far, sent, c.Cabin.Rate))
	}
	return losses
}

func (b Bench) echo() []Figure {
	rate := b.Cabin.Rate
	c := b.trained()
	steady, far := c.losses(4), b.voice(operator, loud, 4)
	_, sent := c.talk(far, nil)
	under, _ := echoMasks[rate].margins(newTransfer(far, sent, rate))

	moving := b
	moving.Cabin.Motion = 20
	return []Figure{
		atLeast("I.13", "TCLw at nominal volume", slices.Min(steady), 50),
		atLeast("I.13", "TCLw at full volume", slices.Min(b.atVolume(handsfree.MaxVolume).trained().losses(2)), 40),
		atMost("I.14", "echo loss, under its best by", slices.Max(steady)-slices.Min(steady), 6, "dB"),
		atLeast("I.15", "echo, under its mask by", under, 0),
		atMost("I.18", "echo loss on a moving path, under its best by", slices.Max(steady)-slices.Min(moving.trained().losses(4)), 6, "dB"),
	}
}

// convergence starts cold at full volume. The curves of I.16.1 and I.17 are not
// at hand, so those two limits are the project's own.
func (b Bench) convergence() []Figure {
	b = b.atVolume(handsfree.MaxVolume)
	rate, far := b.Cabin.Rate, b.voice(operator, nominal, 3)
	_, sent := b.call().talk(far, nil)
	least := func(from float64) float64 {
		loss := math.Inf(1)
		for ; from+0.1 <= 3; from += 0.1 {
			loss = min(loss, nominal-Level(Span{from, from + 0.1}.of(sent, rate)))
		}
		return loss
	}
	_, noisy := b.onRoad(ordinaryNoise).call().talk(append(b.silence(2), far...), nil)
	over := Level(Span{3.5, 5}.of(noisy, rate)) - Level(Span{1, 2}.of(noisy, rate))
	return []Figure{
		atLeast("I.16.2", "echo loss from the first instant", least(0), 6),
		atLeast("-", "echo loss from 1.2 s on", least(1.2), 40),
		atMost("-", "echo and noise from 1.5 s on, over the noise by", over, 3, "dB"),
	}
}

// doubleTalk is what the duplex type is judged by, in dB.
type doubleTalk struct{ sendLoss, receiveLoss, echoLoss float64 }

func (d doubleTalk) worse(other doubleTalk) doubleTalk {
	return doubleTalk{max(d.sendLoss, other.sendLoss), max(d.receiveLoss, other.receiveLoss), min(d.echoLoss, other.echoLoss)}
}

var noDoubleTalk = doubleTalk{echoLoss: math.Inf(1)}

// figures holds it to duplex type 1.
func (d doubleTalk) figures(when string) []Figure {
	return []Figure{
		atMost("I.23", "duplex type 1"+when+": send attenuation", d.sendLoss, 3, "dB"),
		atMost("I.23", "duplex type 1"+when+": receive attenuation", d.receiveLoss, 3, "dB"),
		atLeast("I.24", "duplex type 1"+when+": echo loss", d.echoLoss, 27),
	}
}

// talkOver has both ends talk in two calls that are alike, but for the sign of
// the occupant's speech. The mean of what they send is then the echo alone.
func talkOver(c, mirror *call, far, near []int16) doubleTalk {
	rate, delay := c.Cabin.Rate, c.Config.SendDelay(c.Cabin.Rate)
	played, sent := c.talk(far, near)
	_, echo := mirror.talk(far, scaled(near, -1))
	for i := range echo {
		echo[i] = echo[i]/2 + sent[i]/2
	}
	return doubleTalk{
		SpeechLoss(scaled(near[:len(near)-delay], amplitude(float64(c.Config.MicrophoneTrim))), sent[delay:], rate),
		SpeechLoss(scaled(far, amplitude(float64(c.Config.Volume))), played, rate),
		TCLw(far, echo, rate),
	}
}

func (b Bench) duplex() []Figure {
	measure := func(b Bench, farUp float64) doubleTalk {
		return talkOver(b.trained(), b.trained(), b.voice(operator, nominal+farUp, 4), b.voice(occupant, nominal-farUp, 4))
	}
	fixed, uneven := b.withoutAGC(), noDoubleTalk
	for _, farUp := range []float64{-6, 0, 6} {
		uneven = uneven.worse(measure(fixed, farUp))
	}
	return slices.Concat(
		uneven.figures(", either end 6 dB up"),
		measure(fixed.atVolume(handsfree.MaxVolume), 0).figures(", full volume"),
		measure(b, 0).figures(", with AGC"),
	)
}

// Endure holds one long call, in which every ten seconds have single talk and
// double talk by new voices, and returns the worst of each figure.
func (b Bench) Endure(ctx context.Context, length time.Duration) ([]Figure, error) {
	if err := b.Config.Validate(b.Cabin.Rate); err != nil {
		return nil, err
	}
	b = b.withoutAGC()
	c, mirror := b.trained(), b.trained()
	loss, worst := math.Inf(1), noDoubleTalk
	for turn := range uint64(max(length/(10*time.Second), 1)) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		far := append(b.voice(100+turn, loud, 5), b.silence(0.6)...)
		_, sent := c.talk(far, nil)
		mirror.talk(far, nil)
		loss = min(loss, TCLw(far, sent, b.Cabin.Rate))
		worst = worst.worse(talkOver(c, mirror, b.voice(100+turn, nominal, 4), b.voice(1000+turn, nominal, 4)))
		c.talk(nil, b.silence(0.4))
		mirror.talk(nil, b.silence(0.4))
	}
	speech := b.voice(occupant, nominal, 1)
	played, _ := mirror.talk(speech, nil)
	_, sent := c.talk(nil, speech)
	return append(worst.figures(""),
		atLeast("I.13", "TCLw", loss, 50),
		atMost("I.2.3", "both delays, at the end", b.lag(speech, played)+b.lag(speech, sent), 70, "ms"),
	), c.processor.Err()
}
