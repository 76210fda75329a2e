package daemon

import (
	"context"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/core"
)

// Survey runs the devices' actors for a time, and returns all that they said.
// There is no core, so nothing dials, registers or is stored.
func Survey(ctx context.Context, c config.Config, plan config.Plan, devices Devices, length time.Duration) []core.Event {
	log := zap.NewNop()
	d := &daemon{Options: Options{Plan: plan, Log: log}, callLog: log, inbox: newInbox(func() core.Now { return core.Now{} })}
	d.crew = crew{posts: slices.DeleteFunc(d.posts(), func(p post) bool { return !p.device }), emit: d.inbox.put, log: log}
	d.crew.hire(c, devices)
	d.crew.perform(core.SetOutput{Output: core.OutputGNSSPower, Active: true})
	d.crew.perform(core.SelfTest{})
	d.crew.start(ctx)
	defer d.crew.dismiss()
	select {
	case <-time.After(length):
	case <-ctx.Done():
	}
	var events []core.Event
	for _, e := range d.inbox.take(nil) {
		events = append(events, e.event)
	}
	return events
}
