// Package demo plays one emergency call with the real daemon on the lab's desk.
package demo

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/channel"
	"github.com/eravd/eravd/internal/lab/desk"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/receiver"
	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/pkg/inband"
)

// oneWayDelay is usual for a mobile call: 100 ms.
const oneWayDelay = inband.SampleRate / 10

// Options describe the call.
type Options struct {
	Daemon   string // the path of eravd
	Scenario Scenario
	// Crash is what the accelerometer feels. With none, SOS is pressed.
	Crash sensor.Trace
	// Log is what the receiver has sent. With none, a car drives through Moscow.
	Log   receiver.Log
	Codec channel.Codec
	// Settings override the unit's configuration.
	Settings world.Settings
	// Watch, if not nil, is given each line of the timeline as it happens.
	Watch func(line string)
	// Verbose adds the AT dialogue and the daemon's debug log to the lines.
	Verbose bool
}

// Result is what the PSAP and the network saw.
type Result struct {
	Kernels string
	MSDs    []psap.MSD
	Calls   []psap.Call
	// Dial is from the trigger to the first dial command, if Dialled.
	Dial    time.Duration
	Dialled bool
	// Transfer is how long the first MSD took: in-band from the start of its
	// transmission, and by SMS from the call's answer.
	Transfer time.Duration
}

// Run plays the call. Once the daemon has started there is a result, even
// with an error.
func Run(ctx context.Context, o Options) (*Result, error) {
	setting := world.Options{
		Module: cellular.Options{Trace: o.Verbose, RadioOff: true},
		PSAP: psap.Options{
			Channel:  channel.Config{Codec: o.Codec, Delay: oneWayDelay, Seed: 1},
			Operator: psap.Operator{Speak: true}, KeepAudio: true,
		},
		Settings: world.Settings{}.With(o.Settings),
	}
	if o.Scenario.prepare != nil {
		o.Scenario.prepare(&setting)
	}
	d, err := desk.Open(o.Daemon, setting)
	if err != nil {
		return nil, err
	}
	defer d.Close()

	ctx, stop := context.WithCancel(ctx)
	var background sync.WaitGroup
	defer background.Wait()
	defer stop()
	if o.Watch != nil {
		background.Go(func() { watch(ctx, d.Timeline, o) })
	}
	if err := d.Start(ctx); err != nil {
		return nil, err
	}
	s := &stage{Desk: d}
	if err = s.locate(ctx, o.Log, &background); err == nil {
		err = s.play(ctx, o)
	}
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	return s.result(), err
}

func (s *stage) result() *Result {
	r := &Result{Kernels: s.Kernels(), MSDs: s.PSAP.MSDs(), Calls: s.PSAP.Calls()}
	dials := s.Module.Dials()
	if r.Dialled = len(dials) > 0; r.Dialled {
		r.Dial = dials[0].At.Sub(s.triggeredAt)
	}
	if len(r.MSDs) == 0 {
		return r
	}
	r.Transfer = r.MSDs[0].Transfer
	if answered := slices.IndexFunc(dials, cellular.Call.Connected); r.MSDs[0].Via == psap.SMS && answered >= 0 {
		r.Transfer = r.MSDs[0].At.Sub(dials[answered].ConnectedAt)
	}
	return r
}

func watch(ctx context.Context, story *timeline.Timeline, o Options) {
	for entry := range story.Follow(ctx) {
		if o.Verbose || entry.Kind != desk.DebugKind && entry.Kind != timeline.Refused {
			o.Watch(story.Format(entry))
		}
	}
}
