package audio

import (
	"flag"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/handsfree"
	"github.com/eravd/eravd/internal/lab/acoustics"
	"github.com/eravd/eravd/pkg/inband"
)

const rate = inband.SampleRate

// A car is a rig with hands-free processing, whose cabin is the modelled one on
// a card with a clock of its own. The card's delay is 120 ms and its buffer.
type car struct {
	*rig
	room *acoustics.Room

	cardPeriod     time.Duration
	cardAt, lineAt time.Time // of their next frames
	playing        bool
	cardPaused     bool
	underruns      int

	far, near    []int16 // yet to be spoken
	played, sent []int16
	voices       uint64
}

func inCar(t *testing.T, cardPPM, microphonePPM float64, story func(*car)) {
	inRig(t, func(r *rig) {
		cabin := acoustics.Saloon(rate)
		cabin.Buffer, cabin.DriftPPM = 120*time.Millisecond, microphonePPM
		c := &car{
			rig: r, room: acoustics.NewRoom(cabin), cardPeriod: time.Duration(float64(framePeriod) * (1 - cardPPM/1e6)),
			cardAt: time.Now().Add(17 * time.Millisecond), lineAt: time.Now().Add(framePeriod),
		}
		r.config.Voice = handsfree.Default()
		r.config.Voice.SendAGC = false // so that levels compare
		r.call()
		c.awaitMSD()
		story(c)
	})
}

func nextFrame(sound *[]int16) (f frame) {
	*sound = (*sound)[copy(f[:], *sound):]
	return f
}

// tickCard plays as ALSA does: once three frames wait, and until none does.
func (c *car) tickCard() {
	var waiting int
	c.cabin.with(func() { waiting = len(c.cabin.written) / frameBytes })
	if c.playing && waiting == 0 {
		c.underruns++
	}
	speaker, microphone := frame{}, nextFrame(&c.near)
	if c.playing = waiting >= 3 || c.playing && waiting > 0; c.playing {
		speaker = c.cabin.take()
	}
	c.room.Hear(speaker[:], microphone[:])
	if c.played = append(c.played, speaker[:]...); !c.cardPaused {
		c.cabin.give(encode(&microphone))
	}
}

func (c *car) tickLine() {
	up, down := c.line.take(), frame{}
	for _, e := range c.psap.Process(&up, &down) {
		if e.Kind == inband.EventMSD {
			c.msds = append(c.msds, slices.Clone(e.MSD[:]))
		}
	}
	if speech := nextFrame(&c.far); !c.psap.Sending() {
		down = speech
	}
	if c.sent = append(c.sent, up[:]...); !c.stalled {
		c.line.give(encode(&down))
	}
}

// pass runs both clocks, and keeps the sound of that time only.
func (c *car) pass(d time.Duration) {
	c.played, c.sent = nil, nil
	for end := c.lineAt.Add(d); c.lineAt.Before(end); synctest.Wait() {
		at, period, tick := &c.lineAt, framePeriod, c.tickLine
		if c.cardAt.Before(c.lineAt) {
			at, period, tick = &c.cardAt, c.cardPeriod, c.tickCard
		}
		time.Sleep(time.Until(*at))
		synctest.Wait()
		*at = at.Add(period)
		tick()
	}
}

// awaitMSD opens voice after the next acknowledgement, as core does.
func (c *car) awaitMSD() {
	c.t.Helper()
	for range 20 * time.Second / framePeriod {
		if c.pass(framePeriod); slices.Contains(c.story(true), "1 app-ack") {
			c.Do(openVoice)
			c.pass(3 * time.Second)
			return
		}
	}
	c.t.Fatal("the MSD was not acknowledged")
}

func (c *car) voice(d time.Duration) []int16 {
	c.voices++
	return acoustics.Voice(rate, c.voices, -22, d.Seconds())
}

// operatorTalks returns TCLw, and the least echo loss of any 200 ms.
func (c *car) operatorTalks(d time.Duration) (weighted, least float64) {
	far := c.voice(d)
	c.far = far
	c.pass(d + 500*time.Millisecond)
	least = 100
	for part := range slices.Chunk(c.sent, rate/5) {
		least = min(least, -22-acoustics.Level(part))
	}
	return acoustics.TCLw(far, c.sent, rate), least
}

// expectDuplex wants no echo, and then both ends whole as they talk at once.
func (c *car) expectDuplex(when string) {
	c.t.Helper()
	if loss, _ := c.operatorTalks(3 * time.Second); loss < 50 {
		c.t.Errorf("%s: TCLw is %.1f dB", when, loss)
	}
	far, near := c.voice(2*time.Second), c.voice(2*time.Second)
	c.far, c.near = far, near
	c.pass(2500 * time.Millisecond)
	// With the canceller out of step, the occupant comes with an echo or not at all.
	gain := func(in, out []int16) float64 {
		return acoustics.Level(out) - acoustics.Level(append(in, make([]int16, len(out)-len(in))...))
	}
	up, down := gain(near, c.sent), gain(far, c.played)
	if up < -1 || up > 0.5 || down < -1 || down > 1 {
		c.t.Errorf("%s: the occupant came through at %+.1f dB, and the operator at %+.1f dB", when, up, down)
	}
}

var endure = flag.Duration("endure", 30*time.Second, "the length of the calls in TestEchoStaysCancelledAsClocksDrift")

func TestEchoStaysCancelledAsClocksDrift(t *testing.T) {
	// The wild clocks make the queues drop and add frames even in a short call.
	for name, tt := range map[string]struct{ card, microphone float64 }{
		"fast card": {100, 0}, "slow card": {-100, 0}, "two cards": {100, 100},
		"wildly fast card": {6000, 0}, "wildly slow card": {-12000, 0},
	} {
		t.Run(name, func(t *testing.T) {
			inCar(t, tt.card, tt.microphone, func(c *car) {
				c.operatorTalks(4 * time.Second)
				for began := time.Now(); time.Since(began) < *endure; {
					underruns := c.underruns
					loss, _ := c.operatorTalks(6 * time.Second)
					if c.underruns == underruns && loss < 50 { // an underrun moves the echo
						t.Errorf("after %v: TCLw is %.1f dB", time.Since(began), loss)
					}
				}
				c.expectDuplex("at the end")
				if c.underruns > 1 {
					t.Errorf("the card ran dry %d times", c.underruns)
				}
			})
		})
	}
}

func TestEchoIsCancelledAgainAfterTrouble(t *testing.T) {
	for name, trouble := range map[string]func(*car){
		"unannounced jump": func(c *car) { c.room.Jump(53 * time.Millisecond) },
		"lost capture": func(c *car) {
			c.cardPaused = true
			c.pass(140 * time.Millisecond)
			c.cardPaused = false
		},
		"stalled line": func(c *car) {
			c.stalled = true
			c.pass(time.Second)
			c.stalled = false
		},
		"vanished card": func(c *car) {
			c.cabin.with(func() { c.cabin.absent, c.cabin.written = true, nil; c.cabin.conn.Close() })
			c.pass(5 * time.Second)
			c.expect("cabin-audio: unplugged")
			c.room.Jump(-35 * time.Millisecond)
			c.cabin.with(func() { c.cabin.absent = false })
			c.pass(time.Second)
			c.expect(cabinOK)
		},
	} {
		t.Run(name, func(t *testing.T) {
			inCar(t, 100, 0, func(c *car) {
				c.operatorTalks(3 * time.Second)
				c.expectDuplex("before")
				c.far = c.voice(time.Second)
				c.pass(500 * time.Millisecond)
				trouble(c)
				if _, least := c.operatorTalks(3 * time.Second); least < 6 { // I.16.2
					t.Errorf("the echo loss fell to %.1f dB", least)
				}
				c.expectDuplex("after")
			})
		})
	}
}

func TestAnXrunIsCoveredAtOnce(t *testing.T) {
	model := acoustics.Saloon(rate)
	model.Buffer = 120 * time.Millisecond
	room, c := acoustics.NewRoom(model), newCall(1, nil)
	if err := c.cabin.setUp(handsfree.Default()); err != nil {
		t.Fatal(err)
	}
	c.setVoice(true)
	far := acoustics.Voice(rate, 1, -22, 8)
	for i := 0; len(far) > 0; i++ {
		if i == 200 {
			room.Jump(37 * time.Millisecond)
			c.cabin.xruns.Add(1)
		}
		var speaker, microphone frame
		c.cabin.out.take(&speaker)
		room.Hear(speaker[:], microphone[:])
		c.cabin.in.put(&microphone)
		c.frames.line = nextFrame(&far)
		if c.step(); acoustics.Level(c.frames.line[:]) > -22-25 {
			t.Errorf("frame %d: an echo at %.0f dBov", i, acoustics.Level(c.frames.line[:]))
		}
	}
}

func TestASecondMSDInMidSpeechLeavesTheCancellerInStep(t *testing.T) {
	inCar(t, 100, 100, func(c *car) {
		c.operatorTalks(5 * time.Second)
		c.Do(core.OfferMSD{Call: 1, MSD: testMSD(2)})
		c.far, c.near = c.voice(2*time.Second), c.voice(4*time.Second)
		c.pass(time.Second)
		c.psap.Pull()
		c.awaitMSD()
		c.expectMSDs(1, 2)
		c.expectDuplex("after the second MSD")
	})
}

func TestTheModemsSignalBypassesTheProcessing(t *testing.T) {
	uplink := func(voice handsfree.Config) (heard []frame) {
		inRig(t, func(r *rig) {
			r.config.Voice = voice
			r.call()
			r.play(5 * time.Second)
			r.expectMSDs(1)
			heard = r.psapHeard
		})
		return heard
	}
	voice := handsfree.Default()
	voice.MicrophoneTrim, voice.Volume = 9, 9
	if !slices.Equal(uplink(voice), uplink(handsfree.Config{})) {
		t.Error("the processing changed the modem's signal")
	}
}

func TestSpeechPassesWhenTheProcessingCannotWork(t *testing.T) {
	inRig(t, func(r *rig) {
		r.config.Voice = handsfree.Default()
		r.config.Voice.Volume = -200
		r.call()
		r.playUntil("1 app-ack")
		r.Do(openVoice)
		r.expectSpeech()
	})
}

func TestACallDoesNotWaitForTheProbe(t *testing.T) {
	inRig(t, func(r *rig) {
		r.config.CheckMicrophone = true
		r.run()
		r.Do(core.StartAudio{Call: 1})
		r.Do(openVoice)
		r.play(300 * time.Millisecond)
		if count(r.psapHeard, driver) == 0 || slices.ContainsFunc(r.story(true), func(e string) bool { return e != cabinOK && e != lineOK }) {
			t.Error("the driver is not heard, or a fault was raised")
		}
	})
}
