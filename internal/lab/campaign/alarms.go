package campaign

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/eravd/eravd/internal/lab/channel"
	"github.com/eravd/eravd/pkg/inband"
)

const clipTime = 10 * time.Second

// Alarms counts what the modems took one kind of sound for.
type Alarms struct {
	Sound  string
	Played time.Duration
	// Preambles and Messages are what a monitor found. One alone moves no modem.
	Preambles, Messages int
	// Muted is how long an idle IVS believed that it heard modem signal.
	Muted time.Duration
	// Actions counts each START, ACK, HL-ACK, push and MSD that a modem believed.
	Actions int
}

// FalseAlarms plays at least so much sound that is no modem signal, in clips
// that take turns at the kinds of sound and the codecs. Each is heard by modems
// that are idle and by modems in mid-transfer. progress may be nil.
func FalseAlarms(ctx context.Context, tables *inband.Tables, length time.Duration, seed uint64,
	progress func(done, total int)) ([]Alarms, error) {
	alarms := make([]Alarms, len(sounds))
	for i, sound := range sounds {
		alarms[i].Sound = sound.name
	}
	clips := int((length + clipTime - 1) / clipTime)
	return alarms, inParallel(ctx, clips, progress, func(n int) (Alarms, error) {
		codec := channel.Codec(n % int(channel.AMR122+1)) // 11 codecs and 6 sounds meet in every pair
		return playClip(tables, sounds[n%len(sounds)].generate, codec, dice{rand.New(rand.NewPCG(seed, uint64(n)))})
	}, func(n int, clip Alarms) {
		a := &alarms[n%len(sounds)]
		a.Played += clipTime
		a.Preambles += clip.Preambles
		a.Messages += clip.Messages
		a.Muted += clip.Muted
		a.Actions += clip.Actions
	})
}

func playClip(tables *inband.Tables, generate func([]float64, dice), codec channel.Codec, r dice) (Alarms, error) {
	line, err := channel.New(channel.Config{Codec: codec, DTX: r.IntN(2) == 0, Loss: pick(r, 0, 0.05), Seed: r.Uint64()})
	if err != nil {
		return Alarms{}, err
	}
	defer line.Close()
	l, err := newListeners(tables)
	if err != nil {
		return Alarms{}, err
	}
	clip := make([]float64, clipTime/frameTime*inband.FrameSamples)
	generate(clip, r)
	normalise(clip, math.MaxInt16*math.Pow(10, r.between(-40, 6)/20)) // the loudest are overdriven
	for ; len(clip) > 0; clip = clip[inband.FrameSamples:] {
		var frame inband.Frame
		for i := range frame {
			frame[i] = int16(min(max(clip[i], math.MinInt16), math.MaxInt16))
		}
		line.Process(&frame, &frame)
		l.hear(&frame)
	}
	l.note(l.monitor.Flush())
	return l.Alarms, nil
}

// listeners are modems in every state in which sound could mislead them.
type listeners struct {
	Alarms
	monitor             *inband.Monitor
	idleIVS, sendingIVS *inband.IVS
	idle, receiving     *inband.PSAP
}

func newListeners(t *inband.Tables) (*listeners, error) {
	l := &listeners{
		monitor: inband.NewMonitor(t), idleIVS: inband.NewIVS(t), sendingIVS: inband.NewIVS(t),
		idle: inband.NewPSAP(t), receiving: inband.NewPSAP(t),
	}
	for _, ivs := range []*inband.IVS{l.idleIVS, l.sendingIVS} {
		if err := ivs.SetMSD([]byte{1}); err != nil {
			return nil, err
		}
	}
	l.receiving.Pull()
	var signal inband.Frame
	for range giveUp / frameTime {
		l.sendingIVS.Process(&signal, &signal)
		if len(l.receiving.Process(&signal, &signal)) > 0 {
			break // it has the sync frame
		}
	}
	return l, nil
}

func (l *listeners) hear(frame *inband.Frame) {
	var out inband.Frame
	l.note(l.monitor.Process(frame))
	l.Actions += len(l.idleIVS.Process(frame, &out)) + len(l.sendingIVS.Process(frame, &out)) + len(l.idle.Process(frame, &out))
	for _, e := range l.receiving.Process(frame, &out) {
		if e.Kind == inband.EventMSD {
			l.Actions++
		}
	}
	if l.idleIVS.Hearing() {
		l.Muted += frameTime
	}
}

func (l *listeners) note(events []inband.Event) {
	for _, e := range events {
		switch e.Kind {
		case inband.EventUnreadable, inband.EventSync:
			l.Preambles++
		case inband.EventMSD:
			l.Actions++
		case inband.EventFailed:
		default:
			l.Messages++
		}
	}
}
