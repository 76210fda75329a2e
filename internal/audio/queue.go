package audio

// In frames.
const (
	queueLength = 25
	// spareFrames may stand in a queue against jitter; more is only delay.
	spareFrames = 2
	trimWindow  = 25
)

// A queue carries frames between two clocks. Neither put nor take ever waits.
type queue chan frame

func newQueue() queue { return make(queue, queueLength) }

// put adds a frame, in place of the oldest if there is no room. One goroutine
// puts at a time.
func (q queue) put(f *frame) {
	if len(q) == cap(q) {
		q.drop(1)
	}
	select {
	case q <- *f:
	default:
	}
}

// take returns the oldest frame, or silence. So a queue that runs dry grows by
// the late frames, until it is deep enough for its bursts.
func (q queue) take(f *frame) {
	select {
	case *f = <-q:
	default:
		*f = frame{}
	}
}

func (q queue) drop(n int) {
	for range n {
		select {
		case <-q:
		default:
		}
	}
}

// A trimmer takes out of a queue the delay that drift or a stall has left in
// it: the frames that it never once got down to in a window.
type trimmer struct{ seen, least int }

// trim is called once a frame.
func (t *trimmer) trim(q queue) {
	if t.seen == 0 || len(q) < t.least {
		t.least = len(q)
	}
	if t.seen++; t.seen == trimWindow {
		q.drop(t.least - spareFrames)
		t.seen = 0
	}
}
