package broker

import (
	"slices"
	"strings"

	"github.com/godbus/dbus/v5"
)

const (
	busName                 = "org.freedesktop.DBus"
	busPath dbus.ObjectPath = "/org/freedesktop/DBus"
)

// obey serves the bus's own methods. All in this file needs the broker's lock.
func (b *Broker) obey(p *peer, m message) {
	argument := m.firstString()
	owner := b.owners[argument]
	switch member := m.header(dbus.FieldMember); member {
	case "RequestName":
		b.requestName(p, m, argument)
	case "NameHasOwner":
		b.reply(p, m, owner != nil)
	case "GetNameOwner":
		if owner == nil {
			b.refuse(p, m, "NameHasNoOwner", "nobody has that name")
		} else {
			b.reply(p, m, owner.name)
		}
	case "AddMatch":
		if r, err := parseRule(argument); err != nil {
			b.refuse(p, m, "MatchRuleInvalid", err.Error())
		} else {
			p.rules = append(p.rules, r)
			b.reply(p, m)
		}
	case "RemoveMatch":
		r, err := parseRule(argument)
		if at := slices.Index(p.rules, r); err != nil || at < 0 {
			b.refuse(p, m, "MatchRuleNotFound", "there is no such rule")
		} else {
			p.rules = slices.Delete(p.rules, at, at+1)
			b.reply(p, m)
		}
	default:
		b.refuse(p, m, "UnknownMethod", "the lab's bus has no method "+member)
	}
}

func (b *Broker) requestName(p *peer, m message, name string) {
	switch owner := b.owners[name]; {
	case name == "" || name == busName || strings.HasPrefix(name, ":"):
		b.refuse(p, m, "InvalidArgs", "that name cannot be had")
	case owner == p:
		b.reply(p, m, uint32(dbus.RequestNameReplyAlreadyOwner))
	case owner != nil:
		b.reply(p, m, uint32(dbus.RequestNameReplyExists))
	default:
		b.setOwner(name, p)
		b.reply(p, m, uint32(dbus.RequestNameReplyPrimaryOwner))
	}
}

// setOwner gives a name to a peer, or with nil takes it away.
func (b *Broker) setOwner(name string, p *peer) {
	var before, after string
	if old := b.owners[name]; old != nil {
		before = old.name
		delete(b.owners, name)
	}
	if p != nil {
		if b.owners == nil {
			b.owners = map[string]*peer{}
		}
		b.owners[name], after = p, p.name
	}
	m, wire := b.compose(dbus.TypeSignal, signalling("NameOwnerChanged"), name, before, after)
	b.broadcast(busName, m, wire)
	if p != nil { // godbus ignores calls to a name until it has heard this
		h := signalling("NameAcquired")
		h[dbus.FieldDestination] = dbus.MakeVariant(p.name)
		_, wire = b.compose(dbus.TypeSignal, h, name)
		p.send(wire)
	}
}

func signalling(member string) headers {
	return headers{
		dbus.FieldPath: dbus.MakeVariant(busPath), dbus.FieldInterface: dbus.MakeVariant(busName),
		dbus.FieldMember: dbus.MakeVariant(member),
	}
}

func (b *Broker) reply(to *peer, call message, body ...any) {
	if call.wantsReply() {
		_, wire := b.compose(dbus.TypeMethodReply, answering(to, call.Serial()), body...)
		to.send(wire)
	}
}

func (b *Broker) refuse(to *peer, call message, name, text string) {
	if call.wantsReply() {
		b.sendError(to, call.Serial(), name, text)
	}
}

func (b *Broker) sendError(to *peer, serial uint32, name, text string) {
	h := answering(to, serial)
	h[dbus.FieldErrorName] = dbus.MakeVariant(busName + ".Error." + name)
	_, wire := b.compose(dbus.TypeError, h, text)
	to.send(wire)
}

func answering(to *peer, serial uint32) headers {
	return headers{dbus.FieldDestination: dbus.MakeVariant(to.name), dbus.FieldReplySerial: dbus.MakeVariant(serial)}
}

func (b *Broker) compose(kind dbus.Type, h headers, body ...any) (message, []byte) {
	h[dbus.FieldSender] = dbus.MakeVariant(busName)
	if len(body) > 0 {
		h[dbus.FieldSignature] = dbus.MakeVariant(dbus.SignatureOf(body...))
	}
	m := &dbus.Message{Type: kind, Headers: h, Body: body}
	b.serial++
	return message{Message: m}, encode(m, b.serial)
}
