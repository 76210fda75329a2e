package core

import (
	"maps"
	"slices"
	"testing"
	"time"
)

func wantShown(i Indication) step {
	return want("indication", func(u *unit) Indication { return u.m.Status().Indication }, i)
}

// wantPrompt looks at the end of what was last played.
func wantPrompt(p Prompt) step {
	return want("last prompt", func(u *unit) Prompt {
		prompts := last[PlayPrompts](u).Prompts
		return append([]Prompt{""}, prompts...)[len(prompts)]
	}, p)
}

func TestIndicators(t *testing.T) {
	slow := func(u *unit) { u.slowPrompts = true }
	played := func(u *unit) { u.send(PromptsPlayed{ID: last[PlayPrompts](u).ID}) }
	run(t, GOST54620,
		story("R-8.9.2a R-8.8.1.19 at ignition on the red lamp lights for 5 s, and SOS is lit",
			ignitionOff, wantOutput(OutputFaultLamp, false), wantOutput(OutputBacklight, false), wantShown(ShowNothing), wait(time.Hour),
			ignitionOn, wantOutput(OutputBacklight, true), wait(4*second), wantOutput(OutputFaultLamp, true), wait(second),
			wantOutput(OutputFaultLamp, false), wantShown(ShowReady)),
		story("R-7.5.3.5 R-7.5.3.6 R-7.5.3.7 R-7.5.3.8 R-8.9.3c R-8.9.3d R-8.9.3e G-6.8.13 R-6.12 each stage is shown and told",
			slow, crash, wantShown(ShowConnecting), wantPrompt(PromptDialling), registered, wantTimes[Dial](0),
			answered, wantShown(ShowSendingMSD), wantPrompt(PromptSendingMSD), transferred, wantPrompt(PromptConnected), wantVoice(false),
			played, wantVoice(true), wantShown(ShowVoice), hungUp, wantShown(ShowReady)),
		story("a prompt that never ends holds voice back for 2 s", slow, talking, wait(2*second), wantVoice(true)),
		story("R-A.1e prompts wait for the radio, and the call does not",
			registered, crash, wantTimes[Dial](0), wait(time.Second), wantTimes[PlayPrompts](300*time.Millisecond),
		).given(func(s *Settings) { s.MuteDelay = 300 * time.Millisecond }),
		story("R-7.5.3.24 R-8.9.3b a call that cannot be made is shown between attempts and for 30 s after",
			registered, crash, busy, wantShown(ShowImpossible), wait(30*second), wantShown(ShowConnecting), rings, wait(270*second),
			wantPrompt(PromptImpossible), wait(29*second), wantShown(ShowImpossible), wait(second), wantShown(ShowReady)),
		story("R-8.9.3f R-8.9.3g Test and Garage", aux, wantShown(ShowTest), event(TestRequested{}), garage, wantShown(ShowGarage)),
		story("the lamp plays the pattern", func(u *unit) {
			u.play(crash, wait(2*second))
			var changes []time.Duration
			for _, d := range u.done {
				if a, ok := d.action.(SetOutput); ok && a.Output == OutputStatusLamp {
					changes = append(changes, d.at)
				}
			}
			if want := []time.Duration{0, second / 2, second, 3 * second / 2, 2 * second}; !slices.Equal(changes, want) {
				u.fail("the lamp changed at %v", changes)
			}
		}).given(withLamp),
		story("at rest nothing ticks", wait(time.Minute),
			want("a timer", func(u *unit) bool { _, ok := u.m.Deadline(); return ok }, false)).given(withLamp),
	)
	if distinct := slices.Compact(slices.Sorted(maps.Values(patterns))); len(distinct) != len(patterns) {
		t.Error("two indications look alike")
	}
}
