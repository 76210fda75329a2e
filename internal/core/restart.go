package core

import "slices"

// restarts is a restart of the daemon that is waiting for its moment.
type restarts struct {
	requested bool
	// commanded is the operator's, who knows whether a call-back is to come. The
	// store keeps the time for one over the restart.
	commanded bool
}

// yield has the operator's restart wait like any other: it was ordered with no
// knowledge of the emergency that begins.
func (r *restarts) yield() { *r = restarts{requested: r.requested || r.commanded} }

// Busy reports whether a device that was opened anew now would cut something
// short. A button that is down would read as stuck afterwards.
func (m *Machine) Busy() bool {
	return m.inEmergency() || m.test != nil || len(m.recordings) > 0 || !m.inputs.sosAt.IsZero() ||
		!m.commands.callBy.IsZero() || m.commands.asked > 0 || m.sms.flight != nil
}

// HoldsUnsaved reports whether the daemon's end now would lose an MSD that is
// still to go, or the time for a call-back.
func (m *Machine) HoldsUnsaved() bool {
	return slices.ContainsFunc(m.records, func(r *record) bool {
		return r.unsaved && (r.Delivery == Pending || r == m.subject && m.awaitingCallback())
	})
}

// atRest reports whether nothing is under way that the daemon's end would cut short.
func (m *Machine) atRest() bool {
	return !m.Busy() && !m.HoldsUnsaved() && !m.updates.downloading && !m.smsWaiting() && !m.linkLingers()
}

func (m *Machine) watchRestart() {
	r, stage := m.restarts, m.updates.Stage
	due := r.commanded || r.requested && !m.awaitingCallback()
	if due && m.atRest() && stage != UpdateInstalling && stage != UpdateOnTrial {
		m.restarts = restarts{}
		m.report(StepMode, "the daemon restarts")
		m.do(Restart{})
	}
}
