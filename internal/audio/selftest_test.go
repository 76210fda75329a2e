package audio

import (
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/handsfree"
	"github.com/eravd/eravd/internal/lab/acoustics"
)

const microphoneOK, speakerOK = "microphone: ok", "speaker: ok"

// An ear makes the microphone's frame from the loudspeaker's.
type ear func(speaker, microphone *frame)

func workingCabin() ear {
	model := acoustics.Saloon(rate)
	model.Buffer = 120 * time.Millisecond
	room := acoustics.NewRoom(model)
	return func(speaker, microphone *frame) { room.Hear(speaker[:], microphone[:]) }
}

// noise is a cabin whose loudspeaker is not heard.
func noise(rms float64) ear {
	random := rand.New(rand.NewPCG(1, 2))
	return func(_, microphone *frame) { *microphone = sound(random, 1, 0, 0, rms)[0] }
}

func (r *rig) listen(d time.Duration, hear ear) {
	r.speakerHeard = nil
	for range d / framePeriod {
		time.Sleep(framePeriod)
		synctest.Wait()
		speaker, microphone := r.cabin.take(), frame{}
		hear(&speaker, &microphone)
		r.speakerHeard = append(r.speakerHeard, speaker)
		r.cabin.give(encode(&microphone))
	}
}

// R-6.17.6j, R-6.17.6k, R-6.17.6l
func TestSelfTest(t *testing.T) {
	dead, stuck := "microphone: "+handsfree.ErrMicrophoneDead.Error(), "microphone: "+handsfree.ErrMicrophoneStuck.Error()
	for name, tt := range map[string]struct {
		microphone, speaker bool
		hear                ear
		want                []string
		sounds              bool
	}{
		"sound":            {true, true, workingCabin(), []string{microphoneOK, speakerOK}, true},
		"no tone allowed":  {true, false, workingCabin(), []string{microphoneOK}, false},
		"speaker only":     {false, true, workingCabin(), []string{speakerOK}, true},
		"no checks":        {false, false, workingCabin(), nil, false},
		"dead microphone":  {true, true, noise(0), []string{dead}, false},
		"stuck microphone": {true, true, func(_, f *frame) { *f = level(32767) }, []string{stuck}, false},
		"dead speaker":     {true, true, noise(30), []string{microphoneOK, "speaker: " + errProbeUnheard.Error()}, true},
		"too loud to tell": {true, true, noise(3000), []string{microphoneOK}, true},
	} {
		t.Run(name, func(t *testing.T) {
			inRig(t, func(r *rig) {
				r.config.CheckMicrophone, r.config.CheckSpeaker = tt.microphone, tt.speaker
				r.run()
				r.expect(cabinOK)
				r.SelfTest()
				r.listen(3*time.Second, tt.hear)
				r.expect(tt.want...)
				if sounded := count(r.speakerHeard, frame{}) < len(r.speakerHeard); sounded != tt.sounds || !r.cabin.isClosed() {
					t.Errorf("sounded: %v; closed: %v", sounded, r.cabin.isClosed())
				}
				time.Sleep(time.Hour) // the later probes do not listen
				r.expect()
			})
		})
	}
}

// G-6.8.26
func TestAMendedMicrophoneClearsAtTheNextSelfTest(t *testing.T) {
	inRig(t, func(r *rig) {
		r.config.CheckMicrophone = true
		r.run()
		for _, hear := range []ear{noise(0), workingCabin()} {
			r.SelfTest()
			r.listen(2*time.Second, hear)
		}
		r.expect(cabinOK, "microphone: "+handsfree.ErrMicrophoneDead.Error(), microphoneOK)
	})
}

func TestAFailedCardPutsTheSelfTestOff(t *testing.T) {
	for fault, set := range map[string]func(*jack, bool){
		"unplugged":        func(j *jack, on bool) { j.absent = on },
		errStalled.Error(): func(j *jack, on bool) { j.deaf = on },
		errNoSound.Error(): func(*jack, bool) {},
	} {
		t.Run(fault, func(t *testing.T) {
			inRig(t, func(r *rig) {
				r.config.CheckSpeaker = true
				set(&r.cabin, true)
				r.SelfTest()
				if r.run(); fault == errNoSound.Error() {
					time.Sleep(5 * time.Second)
				} else {
					r.listen(5*time.Second, workingCabin())
				}
				r.expect("cabin-audio: " + fault)
				r.cabin.with(func() { set(&r.cabin, false) })
				r.listen(probePeriodFaulty+3*time.Second, workingCabin())
				r.expect(cabinOK, speakerOK)
			})
		})
	}
}

func TestPromptsComeBeforeTheSelfTest(t *testing.T) {
	inRig(t, func(r *rig) {
		r.config.CheckMicrophone, r.config.CheckSpeaker = true, true
		r.SelfTest()
		r.run()
		hear := workingCabin()
		r.listen(1500*time.Millisecond, hear) // into the tone
		r.Play(prompts(1, core.PromptDialling))
		if r.listen(1200*time.Millisecond, hear); !holds(r.speakerHeard, framesOf(core.PromptDialling)) {
			t.Error("the prompt was late or broken")
		}
		r.listen(4*time.Second, hear)
		r.expect("played 1", cabinOK, microphoneOK, speakerOK)
	})
}

func TestACallComesBeforeTheSelfTest(t *testing.T) {
	inRig(t, func(r *rig) {
		r.config.CheckMicrophone = true
		r.SelfTest()
		r.run()
		r.Do(core.StartAudio{Call: 1})
		r.Do(openVoice)
		if r.play(300 * time.Millisecond); count(r.psapHeard, driver) == 0 {
			t.Error("the driver is not heard")
		}
		r.SelfTest()
		r.expectSpeech()
		if story := r.story(true); slices.ContainsFunc(story, func(e string) bool { return e != cabinOK && e != lineOK }) {
			t.Errorf("events in the call: %q", story)
		}
		r.Do(core.StopAudio{})
		r.listen(probePeriodFaulty+2*time.Second, workingCabin())
		r.expect(microphoneOK)
	})
}
