package update

import (
	"context"
	"sync"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/egts"
)

// answerLimit is within the 20 s for which a platform repeats a packet by default.
const answerLimit = 15 * time.Second

// offers are the questions that core has yet to answer.
type offers struct {
	mu   sync.Mutex
	last core.OfferID
	open map[core.OfferID]chan core.AnswerOffer
}

// ask has put make an offer, and waits for its answer.
func (o *offers) ask(ctx context.Context, put func(core.OfferID)) core.AnswerOffer {
	answer := make(chan core.AnswerOffer, 1)
	o.mu.Lock()
	o.last++
	id := o.last
	if o.open == nil {
		o.open = map[core.OfferID]chan core.AnswerOffer{}
	}
	o.open[id] = answer
	o.mu.Unlock()

	put(id)
	select {
	case got := <-answer:
		return got
	case <-ctx.Done():
	case <-time.After(answerLimit):
	}
	o.answer(core.AnswerOffer{ID: id, Result: egts.ResultProcessingDenied, Why: "the unit gave no answer"})
	return <-answer
}

func (o *offers) answer(a core.AnswerOffer) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if waiting, ok := o.open[a.ID]; ok {
		delete(o.open, a.ID)
		waiting <- a
	}
}
