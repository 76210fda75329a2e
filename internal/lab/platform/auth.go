package platform

import (
	"errors"
	"slices"

	"github.com/eravd/eravd/pkg/egts"
)

// Unit is what a unit said of itself.
type Unit struct {
	Identity egts.TermIdentity
	Modules  []egts.ModuleData
	Vehicle  egts.Optional[egts.VehicleData]
	// Services are those that it offered or asked for.
	Services []egts.ServiceInfo
}

// authorisation is the state of the service AUTH.
type authorisation struct {
	// identities counts those received.
	identities int
	login      *Login
	// admitted is true from when the good result is sent.
	admitted bool
}

// Unit returns what the unit has said of itself.
func (s *Session) Unit() Unit {
	s.p.mu.Lock()
	defer s.p.mu.Unlock()
	return s.unit
}

func (s *Session) takeAuth(record *egts.Record) egts.Result {
	const mostListed = 64
	for _, sub := range record.Subrecords {
		switch sub := sub.(type) {
		case *egts.TermIdentity:
			s.unit = Unit{Identity: *sub}
			s.auth = authorisation{identities: s.auth.identities + 1}
			s.state = Identifying
			s.p.report(LinkKind, "the unit gives the ID %d", sub.UnitID)
		case *egts.ModuleData:
			s.unit.Modules = append(s.unit.Modules, *sub)
		case *egts.VehicleData:
			s.unit.Vehicle = egts.Some(*sub)
		case *egts.ServiceInfo:
			s.unit.Services = append(s.unit.Services, *sub)
		case *egts.AuthInfo:
			s.auth.login = &Login{sub.User.String(), sub.Password.String()}
		case *egts.Raw:
		default:
			s.p.violation("a unit does not send %s", egts.TypeOf(sub).Name(record.Service))
			return egts.ResultUnsupportedType
		}
	}
	if len(s.unit.Modules)+len(s.unit.Services) > mostListed {
		s.closeFor("the unit lists too many modules and services")
	}
	return record.Status()
}

// authorise answers each identity that the unit gives.
func (s *Session) authorise() {
	err := s.wait(s.life, identityWait, func() bool { return s.auth.identities > 0 })
	if errors.Is(err, errLate) {
		s.closeFor(s.blame("no identity came within %v", identityWait).Error())
	}
	for answered := 0; err == nil; {
		var identity egts.TermIdentity
		err = s.p.wait(s.life, func() bool {
			isNew := s.auth.identities > answered
			answered, identity = s.auth.identities, s.unit.Identity
			return isNew
		})
		if err == nil {
			err = s.answerIdentity(identity, answered)
		}
	}
	s.closeFor(err.Error())
}

// answerIdentity fails if the connection is to end. The identity is the nth.
func (s *Session) answerIdentity(identity egts.TermIdentity, nth int) error {
	result, err := s.judge(identity)
	if err != nil {
		return err
	}
	unconfigured := identity.UnitID == 0 && result == egts.ResultIDNotFound
	if unconfigured && s.p.opt.FirstContact != nil {
		s.p.opt.FirstContact(s.life, s)
	}
	answer := []egts.Subrecord{&egts.ResultCode{Result: result}}
	if result == egts.ResultOK {
		for _, service := range s.p.opt.Services {
			answer = append(answer, &egts.ServiceInfo{Service: service, State: egts.StateInService})
		}
	}
	superseded := false
	s.p.update(func() {
		superseded = s.auth.identities != nth
		s.auth.admitted = !superseded && result == egts.ResultOK
	})
	if superseded {
		return nil
	}
	if _, err := s.Exchange(s.life, egts.ToUnit(egts.ServiceAuth, 0, answer...)); err != nil {
		return err
	}
	if result != egts.ResultOK && !unconfigured {
		return errors.New("authorisation is refused: " + result.String())
	}
	s.p.update(func() {
		if s.state == Identifying && s.auth.identities == nth {
			if s.state = Authorised; unconfigured {
				s.state = Unknown
			}
			s.p.report(LinkKind, "unit %d is %s", identity.UnitID, s.state)
		}
	})
	return nil
}

func (s *Session) judge(identity egts.TermIdentity) (egts.Result, error) {
	opt := s.p.opt
	s.p.mu.Lock()
	forced := s.p.faults.RefuseAuth
	s.p.mu.Unlock()
	known := len(opt.Units) == 0 || slices.Contains(opt.Units, identity.UnitID)
	if identity.UnitID == 0 {
		known = identity.IMEI.Present && slices.Contains(opt.IMEIs, identity.IMEI.Value.String())
	}
	switch {
	case forced != egts.ResultOK:
		return forced, nil
	case !known:
		return egts.ResultIDNotFound, nil
	case opt.Login == nil:
		return egts.ResultOK, nil
	}
	return s.demandLogin()
}

func (s *Session) demandLogin() (egts.Result, error) {
	status, err := s.Exchange(s.life, egts.ToUnit(egts.ServiceAuth, 0, &egts.AuthParams{}))
	if err != nil || status.Failed() {
		return egts.ResultAuthDenied, err
	}
	var given *Login
	err = s.wait(s.life, s.patience(), func() bool {
		given = s.auth.login
		return given != nil
	})
	switch {
	case errors.Is(err, errLate):
		return 0, s.blame("AUTH_PARAMS was accepted, but no AUTH_INFO came")
	case err != nil || *given != *s.p.opt.Login:
		return egts.ResultAuthDenied, err
	}
	return egts.ResultOK, nil
}
