package bus

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/godbus/dbus/v5"
	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/stream"
)

// Config is what the actor shows besides core's status, and whom it asks.
type Config struct {
	Facts
	Unit Unit
}

const (
	queueLength = 256
	// staleAfter is when a waiting signal would mislead more than it informs.
	staleAfter = 5 * time.Second
)

// news is a signal that waits for the bus: a step, or else new properties.
type news struct {
	at         time.Time
	step       *Step
	properties Properties
}

// Actor owns the daemon's connection to the bus.
type Actor struct {
	unit Unit
	open stream.Opener
	emit core.Emit
	log  *zap.Logger
	wake chan struct{}

	mu      sync.Mutex
	latest  Properties
	queue   []news
	dropped int
}

// New returns the actor of the bus that open leads to; see [Address.Opener].
// Until the first [Actor.SetStatus] it shows a passive unit.
func New(config Config, open stream.Opener, emit core.Emit, log *zap.Logger) *Actor {
	return &Actor{
		unit: config.Unit, open: open, emit: emit, log: log, wake: make(chan struct{}, 1),
		latest: newProperties(config.mended(), core.Status{Mode: core.ModePassive, Phase: core.PhaseIdle, ExternalPower: true}),
	}
}

// SetStatus shows a status. It never blocks.
func (a *Actor) SetStatus(status core.Status) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.show(newProperties(a.latest.Facts, status))
}

// SetFacts shows the facts of a new configuration. It never blocks.
func (a *Actor) SetFacts(facts Facts) {
	a.mu.Lock()
	defer a.mu.Unlock()
	properties := a.latest
	properties.Facts = facts.mended()
	a.show(properties)
}

// show needs a.mu.
func (a *Actor) show(properties Properties) {
	if !reflect.DeepEqual(properties, a.latest) {
		a.latest = properties
		a.enqueue(news{properties: properties})
	}
}

// Report signals a step. It never blocks; a step that the bus does not take
// within a few seconds is dropped.
func (a *Actor) Report(report core.Report) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.enqueue(news{step: &Step{report.Step, mend(report.Detail)}})
}

// enqueue needs a.mu.
func (a *Actor) enqueue(n news) {
	if len(a.queue) == queueLength {
		a.queue = a.queue[1:]
		a.dropped++
	}
	n.at = time.Now()
	a.queue = append(a.queue, n)
	select {
	case a.wake <- struct{}{}:
	default:
	}
}

// takeNews empties the queue. Whatever was dropped, the present status is last.
func (a *Actor) takeNews() (fresh []news, dropped int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	fresh = slices.DeleteFunc(a.queue, func(n news) bool { return time.Since(n.at) > staleAfter })
	dropped = a.dropped + len(a.queue) - len(fresh)
	a.queue, a.dropped = nil, 0
	return append(fresh, news{properties: a.latest}), dropped
}

func (a *Actor) properties() Properties {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.latest
}

// Run serves the API until ctx ends. It fails if there is no bus, if the name
// is taken or forbidden, and when the bus dies or stalls.
func (a *Actor) Run(ctx context.Context) error {
	if err := a.serve(ctx); ctx.Err() == nil {
		return err
	}
	return nil
}

func (a *Actor) serve(ctx context.Context) error {
	gate := newGate()
	conn, err := connect(ctx, sieved(a.open), dbus.WithIncomingInterceptor(gate.inspect))
	if err != nil {
		return fmt.Errorf("connect to the bus: %w", err)
	}
	var refusing sync.WaitGroup
	defer refusing.Wait()
	defer conn.close()
	ctx, cancel := context.WithCancel(ctx)
	o := &object{Actor: a, ctx: ctx}
	defer o.images.close()
	defer cancel()
	refusing.Go(func() { gate.refuse(ctx, conn) })
	for name, methods := range o.methods() {
		if err := conn.ExportMethodTable(methods, objectPath, name); err != nil {
			return err
		}
	}
	p := publisher{conn: conn, shown: new(a.properties()).variants()}
	if err := conn.patiently(func() error { return claimName(conn) }); err != nil {
		return fmt.Errorf("claim %s: %w", Name, err)
	}
	a.emit(core.FaultChanged{Fault: core.FaultBus})
	for {
		fresh, dropped := a.takeNews()
		if dropped > 0 {
			a.log.Warn("dropped signals that the bus did not take in time", zap.Int("signals", dropped))
		}
		if err := conn.patiently(func() error { return p.publish(fresh) }); err != nil {
			return fmt.Errorf("signal on the bus: %w", err)
		}
		select {
		case <-a.wake:
		case <-conn.Context().Done():
			return errBusGone
		}
	}
}

var errBusGone = errors.New("the bus closed the connection")

func claimName(conn *connection) error {
	reply, err := conn.RequestName(Name, dbus.NameFlagDoNotQueue)
	if errorName(err) == standardError+"AccessDenied" {
		return fmt.Errorf("the bus forbids it; install %s.conf and run as root or eravd", Name)
	}
	if err == nil && reply != dbus.RequestNameReplyPrimaryOwner {
		return errors.New("the name is taken; is another eravd running?")
	}
	return err
}

// A publisher sends the signals of one connection.
type publisher struct {
	conn  *connection
	shown map[string]dbus.Variant
}

func (p *publisher) publish(all []news) (err error) {
	for _, n := range all {
		if n.step != nil {
			err = p.conn.Emit(objectPath, stepSignal, n.step.Kind, n.step.Detail)
		} else {
			err = p.show(n.properties)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *publisher) show(properties Properties) error {
	changed := map[string]dbus.Variant{}
	for name, variant := range properties.variants() {
		if !reflect.DeepEqual(variant, p.shown[name]) {
			changed[name], p.shown[name] = variant, variant
		}
	}
	if len(changed) == 0 {
		return nil
	}
	return p.conn.Emit(objectPath, propertiesChangedSignal, unitInterface, changed, []string{})
}
