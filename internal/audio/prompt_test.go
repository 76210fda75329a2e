package audio

import (
	"context"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/handsfree"
	"github.com/eravd/eravd/internal/lab/acoustics"
	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/pkg/inband"
)

const promptFrames = 50

var firstLevels = map[core.Prompt]int16{core.PromptDialling: 1000, core.PromptConnected: 2000, core.PromptEcho: 3000}

// framesOf is a prompt of a second, each of whose frames tells its place.
func framesOf(p core.Prompt) (frames []frame) {
	for i := range int16(promptFrames) {
		frames = append(frames, level(firstLevels[p]+i))
	}
	return frames
}

func numbered(p core.Prompt) (sound []int16) {
	for _, f := range framesOf(p) {
		sound = append(sound, f[:]...)
	}
	return sound
}

func prompts(id core.PromptID, list ...core.Prompt) core.PlayPrompts {
	return core.PlayPrompts{ID: id, Prompts: list}
}

// holds reports whether part is in heard, whole and without a gap.
func holds(heard, part []frame) bool {
	at := slices.Index(heard, part[0])
	return at >= 0 && len(heard)-at >= len(part) && slices.Equal(heard[at:][:len(part)], part)
}

func (j *jack) isClosed() (closed bool) {
	j.with(func() {
		select {
		case <-j.conn.closed:
			closed = true
		default:
		}
	})
	return closed
}

func TestPromptsOutsideACall(t *testing.T) {
	inRig(t, func(r *rig) {
		r.run()
		r.Play(prompts(1, core.PromptDialling, core.PromptConnected))
		r.play(2480 * time.Millisecond)
		if !holds(r.speakerHeard, slices.Concat(framesOf(core.PromptDialling), make([]frame, betweenPrompts), framesOf(core.PromptConnected))) {
			t.Error("the prompts were not played whole")
		}
		r.expect(cabinOK)
		r.play(100 * time.Millisecond)
		r.expect("played 1")

		r.play(time.Second)
		opens := r.cabin.opens
		time.Sleep(time.Minute)
		if !r.cabin.isClosed() || r.cabin.opens != opens || len(r.cabin.written) > 0 || r.line.opens > 0 {
			t.Error("the actor does not rest")
		}
	})
}

func TestAPromptWaitsForACardThatIsSlowToOpen(t *testing.T) {
	inRig(t, func(r *rig) {
		r.Actor.cabin = Stream(func(ctx context.Context) (io.ReadWriteCloser, error) {
			sleep(ctx, 700*time.Millisecond)
			return r.cabin.open(ctx)
		})
		r.Play(prompts(1, core.PromptDialling))
		r.run()
		if r.play(2 * time.Second); !holds(r.speakerHeard, framesOf(core.PromptDialling)) {
			t.Error("the prompt lost its start")
		}
	})
}

func TestNewPromptsReplaceTheOld(t *testing.T) {
	for _, next := range [][]core.Prompt{{core.PromptConnected}, nil} {
		inRig(t, func(r *rig) {
			r.Play(prompts(1, core.PromptDialling))
			r.run()
			r.play(500 * time.Millisecond)
			r.Play(prompts(2, next...))
			r.play(3 * time.Second)
			r.expect("played 2", cabinOK)
			fade := slices.IndexFunc(r.speakerHeard, func(f frame) bool { return f[0] > 1000 && f[len(f)-1] == 0 })
			if fade < 0 || fade > 2 {
				t.Fatalf("the old prompt fades in frame %d", fade)
			}
			rest := slices.DeleteFunc(r.speakerHeard[fade+1:], func(f frame) bool { return f == frame{} })
			if len(rest) != len(next)*promptFrames || len(next) > 0 && !holds(rest, framesOf(next[0])) {
				t.Errorf("%d frames follow for %v", len(rest), next)
			}
		})
	}
}

func TestAPromptGoesOnAsTheCallsAudioComesAndGoes(t *testing.T) {
	start := func(r *rig) { r.Do(core.StartAudio{Call: 2}) }
	for name, tt := range map[string]struct {
		inCall bool
		change func(*rig)
	}{
		"starts":             {false, start},
		"starts in bursts":   {false, func(r *rig) { r.burst = 5; start(r) }},
		"starts with no PCM": {false, func(r *rig) { r.stalled = true; start(r) }},
		"has no line":        {false, func(r *rig) { r.line.with(func() { r.line.absent = true }); start(r) }},
		"stops":              {true, func(r *rig) { r.Do(core.StopAudio{}) }},
		"stalls":             {true, func(r *rig) { r.stalled = true }},
		"is replaced":        {true, start},
	} {
		t.Run(name, func(t *testing.T) {
			inRig(t, func(r *rig) {
				if r.run(); tt.inCall {
					r.Do(core.StartAudio{Call: 1})
					r.play(2 * time.Second)
				}
				r.Play(prompts(1, core.PromptDialling))
				r.cabin.with(func() { r.cabin.written = append(r.cabin.written, make([]byte, 2*frameBytes)...) }) // the card's buffer
				r.play(400 * time.Millisecond)
				heard, opens := r.speakerHeard, r.cabin.opens
				tt.change(r)
				r.play(1100 * time.Millisecond)
				if !holds(append(heard, r.speakerHeard...), framesOf(core.PromptDialling)) || r.cabin.opens != opens {
					t.Error("the prompt has a gap")
				}
				if !slices.Contains(r.story(false), "played 1") || count(r.psapHeard, frame{}) != len(r.psapHeard) {
					t.Errorf("events %q, or the line heard it", r.story(false))
				}
			})
		})
	}
}

func TestPromptsLeaveTheModemsSignalAlone(t *testing.T) {
	for _, burst := range []int{1, 5} {
		uplink := func(list ...core.Prompt) (heard []frame) {
			inRig(t, func(r *rig) {
				r.burst = burst
				r.Play(prompts(1, list...))
				r.call()
				r.play(6 * time.Second)
				r.expectMSDs(1)
				if heard = r.psapHeard; len(list) > 0 && !holds(r.speakerHeard, framesOf(core.PromptConnected)) {
					t.Error("the cabin did not hear the prompt")
				}
			})
			return heard
		}
		if !slices.Equal(uplink(), uplink(core.PromptDialling, core.PromptConnected, core.PromptEcho)) {
			t.Errorf("in bursts of %d, prompts changed the uplink", burst)
		}
	}
}

func TestAPromptInOpenVoiceIsCancelledFromTheUplink(t *testing.T) {
	inCar(t, 100, 0, func(c *car) {
		speech := c.voice(3 * time.Second)
		c.config.Prompts = func(core.Prompt) []int16 { return speech }
		c.operatorTalks(4 * time.Second)
		c.Play(prompts(1, core.PromptBatteryLow))
		c.pass(3500 * time.Millisecond)
		if played, loss := acoustics.Level(c.played), acoustics.TCLw(speech, c.sent, rate); played < -26 || loss < 50 {
			t.Errorf("played at %.0f dBov, with a loss of %.0f dB to the line", played, loss)
		}
	})
}

func TestPromptsPlayedAlwaysComes(t *testing.T) {
	hang := func(ctx context.Context) (io.ReadWriteCloser, error) { <-ctx.Done(); return nil, ctx.Err() }
	for name, tt := range map[string]struct {
		spoil  func(*rig)
		within time.Duration
		fault  string
	}{
		"no cabin":    {func(r *rig) { r.Actor.cabin = Device{} }, 0, ""},
		"unplugged":   {func(r *rig) { r.cabin.absent = true }, 250 * time.Millisecond, "unplugged"},
		"broken":      {func(r *rig) { r.cabin.broken = true }, 250 * time.Millisecond, "write: broken"},
		"takes none":  {func(r *rig) { r.cabin.deaf = true }, time.Second, errStalled.Error()},
		"never opens": {func(r *rig) { r.Actor.cabin = Stream(hang) }, time.Second, errStalled.Error()},
	} {
		t.Run(name, func(t *testing.T) {
			inRig(t, func(r *rig) {
				tt.spoil(r)
				r.Play(prompts(1, core.PromptEcho))
				r.run()
				if r.play(tt.within); tt.fault == "" {
					r.expect("played 1")
				} else {
					r.expect("played 1", "cabin-audio: "+tt.fault)
				}
				r.Do(core.StartAudio{Call: 1})
				r.play(2 * time.Second)
				r.Play(prompts(2, core.PromptConnected))
				if r.play(framePeriod); !slices.Contains(r.story(true), "played 2") {
					t.Error("voice waits for a card that is known to be dead")
				}
			})
		})
	}
}

func TestACardThatStallsInMidPrompt(t *testing.T) {
	inRig(t, func(r *rig) {
		r.Play(prompts(1, core.PromptEcho))
		r.run()
		r.play(500 * time.Millisecond)
		r.cabin.with(func() { r.cabin.deaf = true })
		r.play(1100 * time.Millisecond)
		r.expect("played 1", "cabin-audio: "+errStalled.Error())
	})
}

// R-7.6.12a
func TestTheEchoPlaysBackThreeSeconds(t *testing.T) {
	inRig(t, func(r *rig) {
		r.Play(prompts(1, core.PromptEcho))
		r.run()
		r.play(4 * time.Second)
		if !holds(r.speakerHeard, framesOf(core.PromptEcho)) || count(r.speakerHeard, driver) > 0 {
			t.Error("no tone, or the microphone is played while it is recorded")
		}
		r.play(3700 * time.Millisecond)
		if n := count(r.speakerHeard, driver); n != echoLength-1 { // the last fades
			t.Errorf("%d frames were played back", n)
		}
		r.expect("played 1")
	})
}

func TestTheEchoKeepsNothing(t *testing.T) {
	for name, end := range map[string]func(*player){
		"played": func(p *player) {
			for p.playing() {
				p.mix(new(frame))
			}
		},
		"replaced":  func(p *player) { p.start(prompts(2), numbered); p.mix(new(frame)) },
		"abandoned": (*player).abandon,
	} {
		p := &player{emit: func(core.Event) {}}
		p.start(prompts(1, core.PromptEcho), numbered)
		for range 250 {
			p.mix(new(frame))
			p.hear(&driver)
		}
		recording := p.recording
		had := slices.Max(recording)
		if end(p); had == 0 || slices.Max(recording) != 0 || p.recording != nil || p.fade != (frame{}) {
			t.Errorf("%s: the recording is still there", name)
		}
	}
}

func TestPromptsAllocateNothingOnceStarted(t *testing.T) {
	played := 0
	started := func() *cabin {
		c := newCabin(func(core.Event) { played++ })
		if err := c.setUp(handsfree.Default()); err != nil {
			t.Fatal(err)
		}
		c.player.start(prompts(1000, core.PromptDialling, core.PromptEcho), numbered)
		return c
	}
	allocations := testenv.OwnAllocations(func() float64 {
		played = 0
		next, pace := []*cabin{started(), started()}, newPacer() // AllocsPerRun warms up on the first
		return testing.AllocsPerRun(1, func() {
			for c := next[0]; c.player.needsCabin(); c.written.Add(1) {
				pace.fired(time.Now())
				pace.run(true)
				c.in.put(&driver)
				c.idle()
				c.out.drop(1)
			}
			next = next[1:]
		})
	})
	if allocations > 0 || played != 2 {
		t.Errorf("%v allocations; %d were played", allocations, played)
	}
}

func TestMixingSaturates(t *testing.T) {
	f := level(30000)
	if add(&f, slices.Repeat([]int16{9000}, inband.FrameSamples+1)); f != level(32767) {
		t.Errorf("the sum is %d", f[0])
	}
}
