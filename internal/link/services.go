package link

import "github.com/eravd/eravd/pkg/egts"

type permission uint8

const (
	unsaid permission = iota
	granted
	denied
)

// grants is what the platform has said of its services, UNECE Annex 10, 4.7.2.7.
type grants struct {
	of [256]permission
	// listed says that it has named a permitted service, which bars the unnamed.
	listed bool
}

func (g *grants) note(info *egts.ServiceInfo) {
	g.of[info.Service] = denied
	if info.State == egts.StateInService {
		g.of[info.Service], g.listed = granted, g.listed || !info.Requested
	}
}

func (g *grants) bars(service egts.Service) bool {
	return g.of[service] == denied || g.of[service] == unsaid && g.listed
}

func (s *session) offers(service egts.Service) bool {
	switch service {
	case egts.ServiceCommands, egts.ServiceECall:
		return true
	case egts.ServiceFirmware:
		return s.link.objects != nil
	case egts.ServiceAuth, egts.ServiceTeledata:
		return !s.settings.SkipAuth
	}
	return false
}

func (s *session) asksFirst() bool { return s.settings.ServicesOnRequest && !s.settings.SkipAuth }

// serviceRequests asks for each service that the platform has yet to speak of.
func (s *session) serviceRequests() (requests []egts.Subrecord) {
	for _, service := range []egts.Service{egts.ServiceCommands, egts.ServiceFirmware, egts.ServiceECall} {
		if s.asksFirst() && s.offers(service) && s.auth.grants.of[service] == unsaid {
			requests = append(requests, &egts.ServiceInfo{Service: service, Requested: true})
		}
	}
	return requests
}

// admit returns why a record of the platform's is not to be read, or OK.
func (s *session) admit(r *egts.Record) egts.Result {
	g := &s.auth.grants
	switch {
	case !s.offers(r.Service):
		return egts.ResultServiceNotFound
	case r.Service == egts.ServiceAuth:
	case s.auth.phase != authorised && (s.settings.UnitID != 0 || s.auth.refusal != nil):
		return egts.ResultAuthDenied
	case g.bars(r.Service):
		return egts.ResultServiceDenied
	case s.auth.phase == authorised && s.asksFirst():
		g.of[r.Service] = granted // by using it
	}
	return r.Status()
}

// permission says whether core's records of a service go, fail, or wait.
func (s *session) permission(service egts.Service) permission {
	a := &s.auth
	switch {
	case a.phase != authorised:
		// A unit that is being configured confirms the commands.
		if s.settings.UnitID == 0 && service == egts.ServiceCommands && (a.phase == unknownUnit || !s.commandedAt.IsZero()) {
			return granted
		}
		return unsaid
	case a.grants.of[service] != unsaid:
		return a.grants.of[service]
	case s.asksFirst() && !s.due(a.progressAt.Add(s.settings.patience())):
		return unsaid // a grant may come late, from another platform
	case s.asksFirst() || a.grants.listed:
		return denied
	}
	return granted
}

func (s *session) maySend(service egts.Service) bool    { return s.permission(service) == granted }
func (s *session) mayNotSend(service egts.Service) bool { return s.permission(service) == denied }
