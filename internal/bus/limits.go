package bus

import (
	"sync"
	"time"

	"github.com/godbus/dbus/v5"
)

const (
	// answerLimit is under the client's patience, so that it hears the cause.
	answerLimit = 8 * time.Second

	// So many calls may wait for the daemon at once.
	waitingPerClient = 4
	waitingInAll     = 16
)

var errCrowded = newError(limitsError, "too many calls are waiting for their answers")

// isUrgent names the methods that no other client's calls can crowd out.
func isUrgent(method string) bool { return method == "SOS" || method == "Cancel" }

// A waitingRoom counts the calls that the daemon has yet to answer.
type waitingRoom struct {
	mu       sync.Mutex
	all      int
	byClient map[dbus.Sender]int
}

func (r *waitingRoom) enter(client dbus.Sender) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.all == waitingInAll || r.byClient[client] == waitingPerClient {
		return false
	}
	if r.byClient == nil {
		r.byClient = map[dbus.Sender]int{}
	}
	r.all++
	r.byClient[client]++
	return true
}

func (r *waitingRoom) leave(client dbus.Sender) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.all--
	if r.byClient[client]--; r.byClient[client] == 0 {
		delete(r.byClient, client)
	}
}
