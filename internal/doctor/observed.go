package doctor

import "github.com/eravd/eravd/internal/core"

// observed is the last that the actors said of each matter.
type observed struct {
	// byDaemon marks a running daemon's account, which has raised faults only.
	byDaemon bool
	raised   map[core.Fault]string
	cleared  map[core.Fault]bool

	module   core.ModemIdentified
	receiver core.ReceiverIdentified
	fix      *core.Fix
	inputs   map[core.Input]bool
	power    core.PowerChanged
}

func fromDaemon(faults []core.ActiveFault) observed {
	o := observed{byDaemon: true, raised: map[core.Fault]string{}}
	for _, f := range faults {
		o.raised[f.Fault] = f.Detail
	}
	return o
}

func fromSurvey(events []core.Event) observed {
	o := observed{raised: map[core.Fault]string{}, cleared: map[core.Fault]bool{}, inputs: map[core.Input]bool{}}
	for _, event := range events {
		switch e := event.(type) {
		case core.FaultChanged:
			if o.cleared[e.Fault] = !e.Active; e.Active {
				o.raised[e.Fault] = e.Detail
			} else {
				delete(o.raised, e.Fault)
			}
		case core.ModemIdentified:
			o.module = e
		case core.ReceiverIdentified:
			o.receiver = e
		case core.Fix:
			o.fix = &e
		case core.InputChanged:
			o.inputs[e.Input], o.cleared[core.FaultStuckSOS] = e.Active, true
		case core.PowerChanged:
			o.power = e
		}
	}
	// Core would raise these on seeing the same.
	for input, fault := range map[core.Input]core.Fault{
		core.InputSOS: core.FaultStuckSOS, core.InputCrash: core.FaultStuckCrash, core.InputRollover: core.FaultStuckRollover,
	} {
		if o.inputs[input] {
			o.raised[fault] = inputNames[input] + " is active, and should be at rest"
		}
	}
	return o
}

var inputNames = [...]string{
	core.InputSOS: "sos", core.InputAux: "aux", core.InputIgnition: "ignition", core.InputCrash: "crash", core.InputRollover: "rollover",
}
