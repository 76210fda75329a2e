package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
)

type watchCommand struct{}

func (watchCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	if flags.JSON {
		return bus.Watch(ctx, flags.Bus, func(u bus.Update) error { return streams.JSON(newWatchEvent(u)) })
	}
	var story timeline
	return bus.Watch(ctx, flags.Bus, func(u bus.Update) error {
		now := time.Now().Format("15:04:05.000")
		for _, r := range story.tell(u) {
			if _, err := fmt.Fprintf(streams.Out, "%s  %-18s  %s\n", now, r.label, cli.Printable(r.value)); err != nil {
				return err
			}
		}
		return nil
	})
}

type watchEvent struct {
	Time  time.Time `json:"time"`
	Event string    `json:"event"`
	*bus.Step
	Status *bus.Properties `json:"status,omitempty"`
}

func newWatchEvent(u bus.Update) watchEvent {
	e := watchEvent{Time: time.Now().UTC().Truncate(time.Millisecond), Event: "absent", Step: u.Step, Status: u.Properties}
	if u.Step != nil {
		e.Event = "step"
	} else if u.Properties != nil {
		e.Event = "status"
	}
	return e
}

// A timeline tells people only what has changed.
type timeline struct {
	shown  []row
	faults []bus.Fault
}

func (t *timeline) tell(u bus.Update) []row {
	if u.Step != nil {
		return []row{{"step", withDetail(string(u.Step.Kind), u.Step.Detail)}}
	}
	if u.Properties == nil {
		*t = timeline{}
		return []row{{"eravd", "not running; waiting for it"}}
	}
	var news []row
	for _, old := range t.faults {
		if !slices.ContainsFunc(u.Properties.Faults, func(f bus.Fault) bool { return f.Name == old.Name }) {
			news = append(news, row{"fault cleared", old.Name})
		}
	}
	rows := statusRows(*u.Properties)
	for _, r := range rows {
		if !slices.Contains(t.shown, r) {
			news = append(news, r)
		}
	}
	*t = timeline{rows, u.Properties.Faults}
	return news
}
