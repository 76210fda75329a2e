package core

import (
	"slices"
	"time"
)

// eraseMargin gets the erasure done before the limit rather than at it.
const eraseMargin = 5 * time.Minute

// eraseExpired follows Regulation (EU) 2017/79, annex VIII: no record of a call
// remains 13 h after it began. That comes before delivering its MSD.
func (m *Machine) eraseExpired() {
	limit := m.settings.Profile.EraseAfter
	if limit == 0 {
		return
	}
	for _, r := range slices.Clone(m.records) {
		talking := r == m.subject && m.call.isConnected()
		if !talking && m.reached(r.Began.Add(limit-eraseMargin)) {
			if r == m.subject {
				m.hangUp()
			}
			m.erase(r)
		}
	}
}
