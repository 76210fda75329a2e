package audio

import (
	"math"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/inband"
)

// In frames.
const (
	// betweenPrompts also keeps the echo's tone out of its recording.
	betweenPrompts = 10
	// tail is for the last sound to leave the card and die away, before core is
	// told of it and opens voice.
	tail = 15
	// linger keeps the card open after that, since closing drops what a deep
	// buffer still holds.
	linger = 25
	// echoLength is 3 s (GOST R 54620 7.6.12).
	echoLength = 150
)

var quiet [max(betweenPrompts, tail) * inband.FrameSamples]int16

// A piece is sound to play, or room for the microphone's.
type piece struct {
	sound  []int16
	record bool
}

// A player turns prompts into frames. It has no I/O and no clock, and allocates
// only in start.
type player struct {
	emit core.Emit

	pieces    []piece    // what is left
	played    core.Event // to emit after them
	recording []int16    // the echo's, which some pieces share

	fade      frame // the end of what was replaced
	fading    bool
	lingering int
}

// start replaces whatever is playing, of which core is then not told.
func (p *player) start(action core.PlayPrompts, sound func(core.Prompt) []int16) {
	if len(p.pieces) > 0 && !p.pieces[0].record && !p.fading {
		p.fade, p.fading = frame{}, true
		copy(p.fade[:], p.pieces[0].sound)
		fadeOut(p.fade[:])
	}
	p.forget()
	for i, prompt := range action.Prompts {
		if i > 0 {
			p.pieces = append(p.pieces, piece{sound: quiet[:betweenPrompts*inband.FrameSamples]})
		}
		p.pieces = append(p.pieces, piece{sound: sound(prompt)})
		if prompt != core.PromptEcho {
			continue
		}
		if p.recording == nil {
			p.recording = make([]int16, echoLength*inband.FrameSamples)
		}
		p.pieces = append(p.pieces, piece{sound: quiet[:betweenPrompts*inband.FrameSamples]}, piece{p.recording, true}, piece{sound: p.recording})
	}
	if p.played = (core.PromptsPlayed{ID: action.ID}); len(p.pieces) == 0 {
		p.finish()
		return
	}
	p.pieces, p.lingering = append(p.pieces, piece{sound: quiet[:tail*inband.FrameSamples]}), linger
}

func (p *player) playing() bool { return len(p.pieces) > 0 }

// needsCabin reports whether the player still wants its frames taken.
func (p *player) needsCabin() bool { return p.lingering > 0 }

// mix adds the next frame to what the loudspeaker is to play.
func (p *player) mix(speaker *frame) {
	switch {
	case p.fading:
		add(speaker, p.fade[:])
		p.fade, p.fading = frame{}, false
	case !p.playing():
		p.lingering = max(0, p.lingering-1)
	case !p.pieces[0].record:
		add(speaker, p.pieces[0].sound)
		p.advance()
	}
}

// hear takes each frame of the microphone.
func (p *player) hear(microphone *frame) {
	if !p.playing() || !p.pieces[0].record {
		return
	}
	if room := p.pieces[0].sound; copy(room, microphone[:]) == len(room) {
		fadeOut(room)
	}
	p.advance()
}

func (p *player) advance() {
	if first := &p.pieces[0]; len(first.sound) > inband.FrameSamples {
		first.sound = first.sound[inband.FrameSamples:]
	} else if p.pieces = p.pieces[1:]; !p.playing() {
		p.finish()
	}
}

// abandon ends the prompts at once, and tells core.
func (p *player) abandon() {
	if p.playing() {
		p.finish()
	}
	p.fade, p.fading, p.lingering = frame{}, false, 0
}

func (p *player) finish() {
	p.forget()
	p.emit(p.played)
}

func (p *player) forget() {
	clear(p.recording)
	p.pieces, p.recording = nil, nil
}

func fadeOut(sound []int16) {
	for i, x := range sound {
		sound[i] = int16(int(x) * (len(sound) - 1 - i) / len(sound))
	}
}

func add(f *frame, sound []int16) {
	for i, x := range sound[:min(len(sound), len(f))] {
		f[i] = saturated(int(f[i]) + int(x))
	}
}

func saturated(x int) int16 { return int16(max(math.MinInt16, min(math.MaxInt16, x))) }
