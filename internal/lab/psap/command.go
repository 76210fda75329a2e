package psap

import "github.com/eravd/eravd/pkg/egts"

// Command is an operator's order to a unit.
type Command struct {
	Action egts.Action
	Code   egts.Code
	Data   []byte
}

// CallRequest orders an eCall, as an automatic or a manual one.
func CallRequest(automatic bool) Command {
	return Command{Code: egts.CodeECallRequest, Data: egts.BoolData(automatic)}
}

// MSDRequest orders the MSD with the given number by SMS, or with 0 a new one.
func MSDRequest(id int32) Command {
	return Command{Code: egts.CodeMSDRequest, Data: append(egts.IntData(id), byte(egts.TransportSMS))}
}

// Deregistration orders the unit off the network.
func Deregistration() Command { return Command{Code: egts.CodeDeregistration} }

// TestMode orders the unit into Test mode, or out of it.
func TestMode(start bool) Command {
	return Command{Code: egts.CodeTestMode, Data: egts.BoolData(start)}
}

// ReadParameter asks for a parameter's value.
func ReadParameter(code egts.Code) Command { return Command{Action: egts.ActionRead, Code: code} }

// SetParameter sets a parameter to an [egts.Text], or to the result of
// [egts.IntData] or [egts.BoolData].
func SetParameter(code egts.Code, value []byte) Command {
	return Command{Action: egts.ActionSet, Code: code, Data: value}
}

// Unit is whom a command is for. A zero field is left out of the packet.
type Unit struct {
	ID       uint32
	AuthCode string
}

// Encode returns the packet for [cellular.Module.DeliverSMS], and the number,
// counted from 1, that the command's [Confirmation] will carry.
func (p *PSAP) Encode(to Unit, c Command) (packet []byte, id uint32, err error) {
	p.mu.Lock()
	p.commands++
	n := p.commands
	p.mu.Unlock()
	data := &egts.CommandData{
		Type: egts.TypeCommand, ID: uint32(n), Action: c.Action, Code: c.Code, Data: c.Data,
		AuthCode: egts.Optional[[]byte]{Value: []byte(to.AuthCode), Present: to.AuthCode != ""},
	}
	record := egts.ToUnit(egts.ServiceCommands, n, data)
	record.ObjectID = egts.Optional[uint32]{Value: to.ID, Present: to.ID != 0}
	packet, err = egts.NewPacket(n, record).MarshalBinary()
	return packet, data.ID, err
}
