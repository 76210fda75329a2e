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
	if q.full() {
		q.drop(1)
	}
	select {
	case q <- *f:
	default:
	}
}

func (q queue) full() bool { return len(q) == cap(q) }

// take returns the oldest frame, or silence and false. So a queue that runs dry
// grows by the late frames, until it is deep enough for its bursts.
func (q queue) take(f *frame) bool {
	select {
	case *f = <-q:
		return true
	default:
		*f = frame{}
		return false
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
func (t *trimmer) trim(q queue) { q.drop(t.excess(q)) }

// excess is trim for a caller who takes the frames out in a way of its own.
func (t *trimmer) excess(q queue) int {
	if t.seen == 0 || len(q) < t.least {
		t.least = len(q)
	}
	if t.seen++; t.seen < trimWindow {
		return 0
	}
	t.seen = 0
	return max(0, t.least-spareFrames)
}
