package link

import "github.com/eravd/eravd/internal/core"

// settings are all that the daemon has told the actor.
type settings struct {
	Config
	mistake error // of Config
	modem   core.ModemIdentified
}

// A route is the settings that a connection is made with.
type route struct {
	server, apn string
	tls         TLS
	usable      bool
}

func (s settings) route() route {
	r := route{server: s.Server, tls: s.TLS, usable: s.mistake == nil}
	if len(s.BearerCommand) > 0 {
		r.apn = s.APN
	}
	return r
}

// An account is the settings that the platform admits the unit by.
type account struct {
	unitID              uint32
	home                uint16
	user, password      string
	skipAuth, onRequest bool
}

func (s settings) account() account {
	return account{s.UnitID, s.HomeDispatcher, s.User, s.Password, s.SkipAuth, s.ServicesOnRequest}
}

func (s settings) sameSession(other settings) bool {
	return s.route() == other.route() && s.account() == other.account()
}
