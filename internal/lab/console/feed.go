package console

import (
	"encoding/binary"
	"slices"
	"strings"
	"sync"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/lab/world"
)

// A feed keeps the latest items of a series for any number of readers, of which
// a slow one loses items and holds nobody up.
type feed[T any] struct {
	keep int

	mu    sync.Mutex
	items []T
	total int
}

func (f *feed[T]) add(item T) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.items = append(f.items[max(0, len(f.items)+1-f.keep):], item)
	f.total++
}

// since returns what is kept of the items after the first *seen, and moves seen on.
func (f *feed[T]) since(seen *int) []T {
	f.mu.Lock()
	defer f.mu.Unlock()
	fresh := min(f.total-*seen, len(f.items))
	*seen = f.total
	return slices.Clone(f.items[len(f.items)-fresh:])
}

// An entry is a line of the page's timeline.
type entry struct {
	UnixMillis int64           `json:"at"`
	Source     timeline.Source `json:"source"`
	Kind       timeline.Kind   `json:"kind"`
	Text       string          `json:"text"`
}

func stepKind(step core.StepKind) timeline.Kind { return timeline.Kind("step:" + step) }

// followTimeline leaves out what the page shows in other ways: the lamps, and the
// log, whose steps come by D-Bus.
func (c *Console) followTimeline() {
	for e := range c.sim.Timeline.Follow(c.ctx) {
		blink := e.Kind == world.PinKind && (strings.Contains(e.Text, "_lamp") || strings.Contains(e.Text, "backlight"))
		if !blink && e.Kind != timeline.Traffic && e.Kind != sim.LogKind {
			c.entries.add(entry{e.At.UnixMilli(), e.Source, e.Kind, e.Text})
		}
	}
}

// A frame is 20 ms of the line as the PSAP has it, each way as S16LE.
type frame struct {
	Up   []byte `json:"up"`
	Down []byte `json:"down"`
}

func (c *Console) tap(up, down cellular.Frame) { c.frames.add(frame{pcm(up), pcm(down)}) }

func pcm(f cellular.Frame) []byte {
	bytes := make([]byte, 0, 2*len(f))
	for _, sample := range f {
		bytes = binary.LittleEndian.AppendUint16(bytes, uint16(sample))
	}
	return bytes
}
