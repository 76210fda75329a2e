package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/core"
)

// A guide takes a person through one run of Test mode.
type guide struct {
	*testBench
	started, entered, left bool
	step                   core.TestStep
	delivered              bool
	lastWords              string // of the unit, on how the test went
}

// guideTestMode passes if no check fails and the results reach the operator
// (GOST R 54620 7.6.13). With no terminal, the AUX button answers the questions.
func guideTestMode(ctx context.Context, b *testBench) (finding, error) {
	var watching sync.WaitGroup
	defer watching.Wait()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	updates := make(chan bus.Update)
	watching.Go(func() {
		stop(bus.Watch(ctx, b.address, func(u bus.Update) error {
			select {
			case updates <- u:
			case <-ctx.Done():
			}
			return nil
		}))
	})
	b.progress.clear()
	g := &guide{testBench: b}
	for !g.left {
		var err error
		select {
		case u := <-updates:
			err = g.see(u)
		case answer, open := <-g.answer:
			err = g.hear(answer, open)
		case <-ctx.Done():
			err = context.Cause(ctx)
		}
		if err != nil && g.started {
			return finding{}, errors.Join(err, b.client.StopTest())
		} else if err != nil {
			return finding{}, err
		}
	}
	return g.finding(), b.refresh()
}

func (g *guide) see(u bus.Update) error {
	switch {
	case u.Step != nil:
		g.note(*u.Step)
	case u.Properties == nil:
		return bus.ErrNotRunning
	case !g.started: // only now will no step be missed
		if err := g.client.StartTest(); err != nil {
			return err
		}
		g.started = true
		if err := g.refresh(); err != nil {
			return err
		}
		g.left = g.status.Mode != core.ModeTest
	default:
		g.status = *u.Properties
		inTest := g.status.Mode == core.ModeTest
		g.entered, g.left = g.entered || inTest, g.entered && !inTest
		if g.status.TestStep != g.step {
			g.step = g.status.TestStep
			g.prompt()
		}
	}
	return nil
}

func (g *guide) note(step bus.Step) {
	g.delivered = g.delivered || step.Kind == core.StepMSDDelivered
	if step.Kind == core.StepTest || step.Kind == core.StepMode {
		if testSteps[core.TestStep(step.Detail)] != "" {
			g.lastWords = ""
		} else {
			g.lastWords = cmp.Or(g.lastWords, step.Detail)
		}
	}
}

func (g *guide) prompt() {
	text := testSteps[g.step]
	if text == "" {
		return
	}
	if isQuestion(g.step) && isTerminal(g.streams.In) {
		text += " [y/n]"
		if g.answer == nil {
			g.answer = nextAnswer(g.streams.In)
		}
	}
	fmt.Fprintln(g.streams.Err, "Test mode:", cli.Printable(text))
}

func (g *guide) hear(answer string, open bool) error {
	g.answer = nil
	switch {
	case !open || !isQuestion(g.step):
	case isYes(answer) || isNo(answer):
		return g.client.AnswerTest(isYes(answer))
	default:
		g.prompt()
	}
	return nil
}

func (g *guide) finding() finding {
	if failed := failedChecks(g.status); failed != "" {
		return finding{core.Failed, "failed: " + failed}
	}
	if !g.delivered {
		return finding{core.Failed, withDetail("the results were not sent", g.lastWords)}
	}
	return finding{core.Passed, "the results have reached the operator"}
}
