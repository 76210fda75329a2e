package daemon

import (
	"context"
	"reflect"
	"sync"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/core"
)

// A post is the place of the actors that share a device.
type post struct {
	name string
	// device marks the posts that a [Survey] fills.
	device bool
	// hire makes the actors. Where the device is absent the team is empty.
	hire func(config.Config, Devices) team
	// madeOf lists the settings whose change calls for new actors. With nil the
	// first ones stay.
	madeOf func(config.Config) []any
	// farewell tells core that what the old actors said holds no more.
	farewell []core.Event
}

// A team is the actors at a post.
type team struct {
	services []service
	// takers are offered every action, and take their own.
	takers []func(core.Action)

	stop    context.CancelFunc
	running *sync.WaitGroup
}

func (t *team) add(s service, takers ...func(core.Action)) {
	t.services, t.takers = append(t.services, s), append(t.takers, takers...)
}

// takes returns a taker of the actions of one type.
func takes[A core.Action](do func(A)) func(core.Action) {
	return func(action core.Action) {
		if a, ok := action.(A); ok {
			do(a)
		}
	}
}

// on returns a taker of an action that carries nothing.
func on[A core.Action](do func()) func(core.Action) { return takes(func(A) { do() }) }

// A crew is all the actors. Only the loop uses it.
type crew struct {
	posts   []post
	teams   []team
	hiredOn config.Config
	// levels are the latest actions that new actors must be given too.
	levels map[level]core.Action

	ctx  context.Context
	emit core.Emit
	log  *zap.Logger
}

// A level is one thing that an action sets until further notice.
type level struct {
	action reflect.Type
	which  uint8
}

func levelSetBy(action core.Action) (l level, isLevel bool) {
	switch a := action.(type) {
	case core.SetOutput:
		l.which = uint8(a.Output)
	case core.SetPower:
		l.which = uint8(a.Part)
	case core.SetNetwork, core.SetLevels, core.SetLink:
	default:
		return l, false
	}
	l.action = reflect.TypeOf(action)
	return l, true
}

// hire fills every post. The actors take actions at once, and run from start on.
func (c *crew) hire(cfg config.Config, devices Devices) {
	c.hiredOn, c.levels = cfg, map[level]core.Action{}
	for _, p := range c.posts {
		c.teams = append(c.teams, p.hire(cfg, devices))
	}
}

func (c *crew) start(ctx context.Context) {
	c.ctx = ctx
	for i := range c.teams {
		c.launch(&c.teams[i], func() {})
	}
}

func (c *crew) launch(t *team, first func()) {
	ctx, stop := context.WithCancel(c.ctx)
	t.stop, t.running = stop, &sync.WaitGroup{}
	services, running := t.services, t.running
	running.Go(func() {
		first()
		for _, s := range services {
			running.Go(func() { s.supervise(ctx, c.emit, c.log) })
		}
	})
}

// perform hands an action to its actors.
func (c *crew) perform(action core.Action) {
	if l, isLevel := levelSetBy(action); isLevel {
		c.levels[l] = action
	}
	for i := range c.teams {
		c.teams[i].offer(action)
	}
}

func (t *team) offer(action core.Action) {
	for _, take := range t.takers {
		take(action)
	}
}

// renew replaces the actors whose settings have changed, and leaves the rest alone.
func (c *crew) renew(cfg config.Config, devices func(config.Config) Devices) {
	for i, p := range c.posts {
		if p.madeOf == nil || reflect.DeepEqual(p.madeOf(c.hiredOn), p.madeOf(cfg)) {
			continue
		}
		c.log.Info("settings changed: opening anew", zap.String("device", p.name))
		old := c.teams[i]
		old.stop()
		c.teams[i] = p.hire(cfg, devices(cfg))
		for _, action := range c.levels {
			c.teams[i].offer(action)
		}
		c.launch(&c.teams[i], func() {
			waitAtMost(old.running.Wait, stopLimit) // a device has one owner at a time
			for _, event := range p.farewell {
				c.emit(event)
			}
		})
	}
	c.hiredOn = cfg
}

func (c *crew) dismiss() {
	for _, t := range c.teams {
		t.stop()
	}
	waitAtMost(func() {
		for _, t := range c.teams {
			t.running.Wait()
		}
	}, stopLimit)
}
