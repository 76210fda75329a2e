package cellular

// Antenna is what the module measures at its antenna's sense resistor. It does
// not change the coverage.
type Antenna uint8

// The states of the antenna.
const (
	AntennaGood Antenna = iota
	AntennaOpen         // also one with no resistor
	AntennaShorted
)

// SetAntenna changes what AT#GSMAD=3 and AT+UANTR=0 report.
func (m *Module) SetAntenna(a Antenna) {
	defer m.lock()()
	m.antenna = a
}

func (r *request) telitAntenna() result {
	if _, valid := numbers(r.args, 1, span{3, 3}); !valid {
		return invalid
	}
	return r.reply("#GSMAD: %d", [...]int{AntennaGood: 0, AntennaOpen: 3, AntennaShorted: 1}[r.m.antenna])
}

func (r *request) ubloxAntenna() result {
	if _, valid := numbers(r.args, 1, upTo(0)); !valid {
		return invalid
	}
	return r.reply("+UANTR: 0,%d", [...]int{AntennaGood: 15, AntennaOpen: -1, AntennaShorted: 0}[r.m.antenna])
}
