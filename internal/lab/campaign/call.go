// Package campaign plays many calls between the two in-band modems over voice
// channels, and sums up how they went.
package campaign

import (
	"math/rand/v2"
	"time"

	"github.com/eravd/eravd/internal/lab/channel"
	"github.com/eravd/eravd/pkg/inband"
)

const (
	frameTime = time.Second * inband.FrameSamples / inband.SampleRate

	// giveUp is the limit for START to be read, and T7 for the transfer.
	giveUp = 20 * time.Second
	// delaySpread is how far either way a call's delay lies from its cell's.
	delaySpread = 20 * time.Millisecond
)

// Cell is the conditions of a set of calls, the same in both directions.
type Cell struct {
	Codec channel.Codec
	DTX   bool
	// Loss is the share of frames lost, from 0 to 1.
	Loss float64
	// Delay is the mean one way.
	Delay time.Duration
	Mode  inband.Mode
	// Invert makes each direction of each call negate its samples or not, at random.
	Invert bool
}

// outcome is how one call went. The PSAP always answers with a positive AL-ACK.
type outcome struct {
	delivered, wrong bool
	// transfer runs from the IVS's first sync sample to the end of the frame in
	// which the PSAP has the MSD.
	transfer                        time.Duration
	gotHLACK, wrongHLACK, clearDown bool
}

func (c Cell) open(random *rand.Rand) (*channel.Channel, error) {
	spread := min(delaySpread, c.Delay)
	delay := c.Delay - spread + time.Duration(random.Int64N(int64(2*spread)+1))
	return channel.New(channel.Config{
		Codec: c.Codec, DTX: c.DTX, Loss: c.Loss, Delay: int(delay * inband.SampleRate / time.Second),
		Invert: random.IntN(2) == 0 && c.Invert, Seed: random.Uint64(),
	})
}

// play makes one call, in which the PSAP pulls a random MSD.
func (c Cell) play(tables *inband.Tables, random *rand.Rand) (outcome, error) {
	up, err := c.open(random)
	if err != nil {
		return outcome{}, err
	}
	defer up.Close()
	down, err := c.open(random)
	if err != nil {
		return outcome{}, err
	}
	defer down.Close()

	var msd [inband.MSDSize]byte
	for i := range msd {
		msd[i] = byte(random.Uint32())
	}
	ivs, psap := inband.NewIVS(tables), inband.NewPSAP(tables)
	ivs.SetFirstMode(c.Mode)
	if err := ivs.SetMSD(msd[:]); err != nil {
		return outcome{}, err
	}
	if err := psap.SetHLACK(0); err != nil {
		return outcome{}, err
	}
	psap.Pull()

	var o outcome
	var signal inband.Frame // goes round: PSAP, downlink, IVS, uplink
	var started time.Duration
	for now, end := time.Duration(0), giveUp; now < end; now += frameTime {
		down.Process(&signal, &signal)
		for _, e := range ivs.Process(&signal, &signal) {
			if e.Kind == inband.EventStarted && !o.delivered {
				started, end = now, now+giveUp
			} else if e.Kind == inband.EventHLACK {
				o.gotHLACK = true
				o.wrongHLACK = o.wrongHLACK || e.Value != 0
				o.clearDown = o.clearDown || e.Value.ClearDown()
			}
		}
		up.Process(&signal, &signal)
		for _, e := range psap.Process(&signal, &signal) {
			if e.Kind == inband.EventMSD {
				o.delivered, o.wrong, o.transfer = true, e.MSD != msd, now+frameTime-started
			}
		}
		if o.delivered && psap.Sending() {
			end = now + c.Delay + 10*frameTime // until the last HL-ACK is read
		}
	}
	return o, nil
}
