package handsfree

// Announce is [Processor.Receive] for a frame that is played while nobody listens
// to the microphone. The canceller takes it for silence: from a few steady tones
// it would learn a wrong echo path, and be sure of it.
func (p *Processor) Announce(frame []int16) {
	canceller := p.canceller
	p.canceller = nil
	p.Receive(frame)
	if p.canceller = canceller; canceller != nil && !p.bypassed() {
		defer p.contain()
		clear(p.samples)
		canceller.Play(p.samples)
	}
}
