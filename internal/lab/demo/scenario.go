package demo

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/lab/world"
)

// A Scenario is what the network and the PSAP do to the call.
type Scenario struct {
	Name string
	// prepare, if not nil, changes the world before it is made.
	prepare func(*world.Options)
	// direct, if not nil, acts between the trigger and the last conversation.
	direct func(context.Context, *stage) error
}

// Scenarios lists them, the default first.
var Scenarios = []Scenario{
	{Name: "normal"},
	{Name: "no-inband", prepare: func(o *world.Options) { o.PSAP.Operator.Request = psap.NoModem }},
	{Name: "dropped", direct: dropInMidTransfer},
	{Name: "no-coverage", prepare: func(o *world.Options) { o.Module.Coverage = cellular.NoCoverage }, direct: restoreCoverage},
	{Name: "call-back", direct: callBack},
	{Name: "module", prepare: func(o *world.Options) { o.Module.Dialect, o.Settings["modem.msd"] = cellular.Telit, `"module"` }},
	{Name: "pan-european", prepare: func(o *world.Options) { o.Settings["unit.profile"] = `"pan-european"` }},
	{Name: "provisional", prepare: func(o *world.Options) { o.Settings["inband.far_end"] = `"psap"` }},
}

// UnmarshalText reads a scenario's name, in either case and with or without
// its hyphens.
func (s *Scenario) UnmarshalText(text []byte) error {
	bare := strings.NewReplacer("-", "", "_", "", " ", "")
	var names []string
	for _, known := range Scenarios {
		if strings.EqualFold(bare.Replace(known.Name), bare.Replace(string(text))) {
			*s = known
			return nil
		}
		names = append(names, known.Name)
	}
	return fmt.Errorf("no scenario is named %q; there are %s", text, strings.Join(names, ", "))
}

func dropInMidTransfer(ctx context.Context, s *stage) error {
	if err := s.awaitStep(ctx, core.StepMSDSending, 1); err != nil {
		return err
	}
	s.pause(ctx, 600*time.Millisecond)
	return s.Module.Drop(cellular.TemporaryFailure)
}

func restoreCoverage(ctx context.Context, s *stage) error {
	if err := s.awaitStep(ctx, core.StepDialFailed, 1); err != nil {
		return err
	}
	s.pause(ctx, 2*time.Second)
	s.Module.SetCoverage(cellular.FullCoverage)
	return nil
}

func callBack(ctx context.Context, s *stage) error {
	if err := s.converse(ctx); err != nil {
		return err
	}
	s.pause(ctx, time.Second)
	s.Timeline.Add(timeline.PSAP, timeline.Voice, "the operator calls back, and will ask for the MSD again")
	s.PSAP.SetOperator(psap.Operator{Request: psap.Pull, Speak: true})
	if err := s.Module.CallBack(psap.Number); err != nil {
		return err
	}
	return s.await(ctx, "a second MSD", func() bool { return len(s.PSAP.MSDs()) > 1 })
}
