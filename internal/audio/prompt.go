package audio

import (
	"context"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
)

// In frames: how long a prompt waits for a card that has failed, and for one
// that may only be slow to open.
const (
	failedCardWait = 10
	slowCardWait   = 50
)

// A stage keeps the cabin open for a call, for prompts or for both, so that a
// prompt goes on as the call's audio starts and stops.
type stage struct {
	queued     atomic.Pointer[core.PlayPrompts]
	opened     *cabin // nil while closed
	closeCabin context.CancelFunc
	pacer      pacer
	probesFrom time.Time
}

// Play queues prompts, in place of any before. It never blocks.
func (a *Actor) Play(prompts core.PlayPrompts) {
	if !a.cabin.configured() {
		a.emit(core.PromptsPlayed{ID: prompts.ID})
		return
	}
	a.queued.Store(&prompts)
	a.rouse()
}

func (a *Actor) rouse() {
	select {
	case a.wake <- struct{}{}:
	default:
	}
}

// tendPrompts starts those that are queued and reports whether any need the
// cabin. If none does, it closes the cabin unless a call holds it.
func (a *Actor) tendPrompts(ctx context.Context, held bool) bool {
	switch prompts := a.queued.Swap(nil); {
	case prompts == nil:
	case a.opened == nil && len(prompts.Prompts) == 0:
		a.emit(core.PromptsPlayed{ID: prompts.ID})
	default:
		a.openCabin(ctx).player.start(*prompts, a.config.Prompts)
	}
	prompting := a.opened != nil && a.opened.player.needsCabin()
	if a.pacer.run(prompting); !prompting && !held {
		a.releaseCabin()
	}
	return prompting
}

// servePrompts plays outside a call. It returns the action that starts one, or
// nil when the prompts are over.
func (a *Actor) servePrompts(ctx context.Context) core.AudioAction {
	c := a.opened
	for ctx.Err() == nil && a.tendPrompts(ctx, false) {
		for action := a.nextAction(); action != nil; action = a.nextAction() {
			if _, ok := action.(core.StartAudio); ok {
				return action
			}
		}
		select {
		case <-ctx.Done():
		case <-a.wake:
		case <-a.pacer.timer.C:
			a.stepPrompts()
		}
	}
	if c.mute != nil {
		a.cabinAlarm.set(c.mute)
		a.probesFrom = time.Now().Add(probePeriodFaulty)
	}
	return nil
}

// stepPrompts is a step with no frame from the line.
func (a *Actor) stepPrompts() {
	a.pacer.fired(time.Now())
	a.applyLevels()
	a.opened.idle()
}

// openCabin opens it, if it is not open, until releaseCabin.
func (a *Actor) openCabin(ctx context.Context) *cabin {
	if a.opened == nil {
		ctx, a.closeCabin = context.WithCancel(context.WithoutCancel(ctx))
		a.opened = newCabin(a.emit)
		a.opened.start(ctx, a.cabin, &a.tasks)
		if err := a.opened.setUp(a.config.Voice); err != nil {
			a.log.Error(plainVoice, zap.Error(err))
		}
	}
	return a.opened
}

func (a *Actor) releaseCabin() {
	if a.opened != nil {
		a.opened.player.abandon()
		a.closeCabin()
		a.opened = nil
	}
}

// prompting is the part of a cabin that plays prompts.
type prompting struct {
	player player
	onLine bool   // the operator hears the microphone
	spare  frames // for idle
	taken  int64  // frames that the card was last seen to have taken
	stuck  int    // frames since that changed
	mute   error  // why a prompt was given up
}

func newCabin(emit core.Emit) *cabin {
	return &cabin{monitor: monitor{endpoint: newEndpoint()}, prompting: prompting{player: player{emit: emit}}}
}

// idle is an exchange with no line.
func (c *cabin) idle() {
	c.spare = frames{}
	c.exchange(&c.spare.speaker, &c.spare.microphone)
}

// prepare adds the prompt to a frame and processes it. It is for one that will be
// played, so that neither drift nor a card that is still opening costs the prompt any.
func (c *cabin) prepare(speaker *frame) {
	if c.taken > 0 {
		c.player.mix(speaker)
	}
	if c.onLine {
		c.voice.Receive(speaker[:])
	} else {
		c.voice.Announce(speaker[:])
	}
}

// followPrompts ends an exchange. It gives them up if the card takes no sound,
// for voice waits on them.
func (c *cabin) followPrompts(microphone *frame) {
	c.player.hear(microphone)
	c.stuck = min(c.stuck+1, slowCardWait)
	if taken := c.written.Load(); taken != c.taken {
		c.taken, c.stuck, c.mute = taken, 0, nil
	}
	if c.stuck < failedCardWait || !c.player.needsCabin() {
		return
	}
	if c.stuck == slowCardWait || c.cause(nil) != nil {
		c.mute = c.cause(errStalled)
		c.player.abandon()
	}
}
