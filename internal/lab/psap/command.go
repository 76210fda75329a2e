package psap

import (
	"cmp"

	"github.com/eravd/eravd/pkg/egts"
)

// Command is an operator's order to a unit.
type Command struct {
	Action egts.Action
	Code   egts.Code
	Data   []byte
	// Module is the peripheral addressed; 0 is the unit itself.
	Module uint16
	// AuthCode, if not empty, goes in place of the one known for the unit.
	AuthCode string
}

// Subrecord returns the command under a number.
func (c Command) Subrecord(id uint32) *egts.CommandData {
	return &egts.CommandData{
		Type: egts.TypeCommand, ID: id, Module: c.Module, Action: c.Action, Code: c.Code, Data: c.Data,
		AuthCode: egts.Optional[[]byte]{Value: []byte(c.AuthCode), Present: c.AuthCode != ""},
	}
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

// StartTest asks for the result of a numbered test, or with 0 of all.
func StartTest(number uint8) Command { return Command{Code: egts.CodeStartTest, Data: []byte{number}} }

// ProfileRequest orders the acceleration profile, which comes by packet data.
func ProfileRequest() Command { return Command{Code: egts.CodeAccelRequest} }

// TrackRequest orders the track, which comes by packet data.
func TrackRequest() Command { return Command{Code: egts.CodeTrackRequest} }

// Restart orders the unit's software to start again.
func Restart() Command { return Command{Code: egts.CodeRestart} }

// ConfigReset orders the unit back to its default parameters.
func ConfigReset() Command { return Command{Code: egts.CodeConfigReset} }

// SetAuthCode changes the authorisation code.
func SetAuthCode(code string) Command { return Command{Code: egts.CodeSetAuthCode, Data: []byte(code)} }

// RawData passes bytes to a peripheral.
func RawData(module uint16, data []byte) Command {
	return Command{Code: egts.CodeRawData, Module: module, Data: data}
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

// Packet returns the user data of an SMS that carries a command. The packet, its
// record and the command all have the given number.
func (u Unit) Packet(number uint16, c Command) ([]byte, error) {
	c.AuthCode = cmp.Or(c.AuthCode, u.AuthCode)
	return u.packet(number, egts.ServiceCommands, c.Subrecord(uint32(number)))
}

// ConfigurationPacket is like Packet, for the file of a first configuration
// (GOST R 54619). GOST 33465 has commands set the parameters instead.
func (u Unit) ConfigurationPacket(number uint16, file []byte) ([]byte, error) {
	header := egts.ObjectHeader{Type: egts.ObjectConfiguration, Target: egts.TargetUnit, Checksum: egts.Checksum(file)}
	return u.packet(number, egts.ServiceFirmware, &egts.FullData{Header: header, Data: file})
}

func (u Unit) packet(number uint16, service egts.Service, sub egts.Subrecord) ([]byte, error) {
	record := egts.ToUnit(service, number, sub)
	record.ObjectID = egts.Optional[uint32]{Value: u.ID, Present: u.ID != 0}
	return egts.NewPacket(number, record).MarshalBinary()
}

// Encode returns the packet for [cellular.Module.DeliverSMS], and the number,
// counted from 1, that the command's [Confirmation] will carry.
func (p *PSAP) Encode(to Unit, c Command) (packet []byte, id uint32, err error) {
	n := p.nextNumber()
	packet, err = to.Packet(n, c)
	return packet, uint32(n), err
}

// EncodeConfiguration is like Encode, for the file of a first configuration. The
// number is that of the record, which the unit confirms.
func (p *PSAP) EncodeConfiguration(to Unit, file []byte) (packet []byte, number uint16, err error) {
	number = p.nextNumber()
	packet, err = to.ConfigurationPacket(number, file)
	return packet, number, err
}

func (p *PSAP) nextNumber() uint16 {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.commands++
	return p.commands
}
