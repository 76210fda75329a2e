package demo

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/desk"
	"github.com/eravd/eravd/internal/lab/receiver"
	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/internal/version"
)

const (
	// patience is the longest that any one part of the story may take.
	patience = time.Minute
	// verdictTime is how long after a trace the daemon may still call.
	verdictTime  = 1500 * time.Millisecond
	talkTime     = 4 * time.Second
	pressOverrun = 300 * time.Millisecond

	vehicleKind timeline.Kind = "vehicle"
)

// A stage is a desk with a story under way.
type stage struct {
	*desk.Desk
	triggeredAt time.Time
}

func (s *stage) say(format string, args ...any) {
	s.Timeline.Add(timeline.Vehicle, vehicleKind, format, args...)
}

// locate gives the unit its position.
func (s *stage) locate(ctx context.Context, log receiver.Log, background *sync.WaitGroup) error {
	if log != nil {
		switch fix := log.Summary().Last; {
		case fix == nil:
			s.say("the receiver plays its log, which holds no fix")
		case fix.Dated && fix.Time.Before(version.Released):
			s.say("the receiver plays its log; the unit will take its date, %s, for a week rollover", fix.Time.Format(time.DateOnly))
		default:
			s.say("the receiver plays its log")
		}
		return s.PlayLog(ctx, log)
	}
	s.say("driving north-east through Moscow at 56 km/h")
	drive := receiver.Drive{Time: time.Now().UTC().Truncate(time.Second), Latitude: 55.7522, Longitude: 37.6156, Course: 44, Speed: 15.6}
	if err := s.PlayLog(ctx, drive.Past(15*time.Second)); err != nil {
		return err
	}
	drive.Speed = 0
	background.Go(func() {
		s.pause(ctx, 2*time.Second) // by when the car has stopped
		drive.Time = time.Now().UTC().Truncate(time.Second)
		stop := context.AfterFunc(ctx, func() { _ = s.Receiver.SetWriteDeadline(time.Now()) })
		defer stop()
		_ = drive.Live(ctx, s.Receiver) // the unit would report a silent receiver
	})
	return nil
}

func (s *stage) play(ctx context.Context, o Options) error {
	if o.Crash == nil {
		s.pressSOS(ctx)
	} else if err := s.collide(ctx, o.Crash); err != nil {
		return err
	}
	if o.Scenario.direct != nil {
		if err := o.Scenario.direct(ctx, s); err != nil {
			return err
		}
	}
	return s.converse(ctx)
}

func (s *stage) pressSOS(ctx context.Context) {
	hold := config.Default(core.GOST54620).Rules.SOSHold
	s.say("SOS is pressed")
	s.triggeredAt = time.Now().Add(hold)
	s.Board.Press(ctx, pins.SOS, hold+pressOverrun)
}

func (s *stage) collide(ctx context.Context, trace sensor.Trace) error {
	s.say("the accelerometer plays %.2f s of its trace", trace.Duration().Seconds())
	s.triggeredAt = time.Now()
	limited, cancel := context.WithTimeout(ctx, patience+trace.Duration())
	defer cancel()
	if err := s.Sensor.Play(limited, trace, func(at time.Time) { s.triggeredAt = at }); err != nil {
		return fmt.Errorf("the daemon did not read the accelerometer: %w", err)
	}
	if s.Timeline.Wait(ctx, verdictTime, func() bool { return s.steps(core.StepTriggered) > 0 }) || ctx.Err() != nil {
		return ctx.Err()
	}
	return fmt.Errorf("nothing was dialled, so no MSD arrived: the trace's ASI15 is %.2f, and a crash is %.1f or more",
		trace.Judge(0).ASI15, motion.DefaultThreshold)
}

// converse waits for the MSD and for voice, talks, and has the operator hang up.
func (s *stage) converse(ctx context.Context) error {
	if err := s.await(ctx, "an MSD", func() bool { return len(s.PSAP.MSDs()) > 0 }); err != nil {
		return err
	}
	if err := s.PSAP.MSDs()[0].Err; err != nil {
		return fmt.Errorf("the PSAP cannot read the MSD: %w", err)
	}
	if err := s.await(ctx, "the voice path", s.voiceIsOpen); err != nil {
		return err
	}
	s.pause(ctx, talkTime)
	ended := s.steps(core.StepEnded)
	if err := s.Module.HangUp(); err != nil {
		return fmt.Errorf("the operator's hang-up: %w", err)
	}
	if err := s.awaitStep(ctx, core.StepEnded, ended+1); err != nil {
		return err
	}
	return s.await(ctx, "the radio's return", func() bool { return !s.Board.Level(pins.RadioMute) })
}

func (s *stage) voiceIsOpen() bool {
	open := desk.StepKind(core.StepVoiceOpen)
	entries := s.Timeline.Entries(open, desk.StepKind(core.StepConnected), desk.StepKind(core.StepMSDSending))
	return len(entries) > 0 && entries[len(entries)-1].Kind == open
}

func (s *stage) steps(step core.StepKind) int { return len(s.Timeline.Entries(desk.StepKind(step))) }

func (s *stage) awaitStep(ctx context.Context, step core.StepKind, count int) error {
	return s.await(ctx, fmt.Sprintf("the step %q", step), func() bool { return s.steps(step) >= count })
}

func (s *stage) await(ctx context.Context, what string, done func() bool) error {
	if s.Timeline.Wait(ctx, patience, done) || ctx.Err() != nil {
		return ctx.Err()
	}
	return fmt.Errorf("waited %v in vain for %s", patience, what)
}

func (s *stage) pause(ctx context.Context, d time.Duration) {
	s.Timeline.Wait(ctx, d, func() bool { return false })
}
