package egts

// AuthParams asks a unit for its [AuthInfo].
type AuthParams struct {
	Cipher         uint8            // ENA, 0 to 3; 0 is none, and no other is defined
	PublicKey      Optional[[]byte] // up to 512 bytes
	IdentityLength Optional[uint16] // ISL
	ModulusSize    Optional[uint16] // MSZ
	// ServerSequence and Exponent have up to 255 characters.
	ServerSequence, Exponent Optional[Text]
	Reserved                 uint8
}

const (
	cipherMask        = 0x03
	hasPublicKey      = 0x04
	hasIdentityLength = 0x08
	hasModulusSize    = 0x10
	hasServerSequence = 0x20
	hasExponent       = 0x40
	authReserved      = 0x80

	maxPublicKey, maxSequence = 512, 255
)

func (*AuthParams) kind() kind { return kindAuthParams }

func (s *AuthParams) read(r *reader) Subrecord {
	flags := r.u8()
	s.Cipher, s.Reserved = flags&cipherMask, flags&authReserved
	if s.Cipher == 0 && r.left() == 0 {
		s.Reserved = flags // with no cipher the flags may stand alone, whatever they say
		return s
	}
	if flags&hasPublicKey != 0 {
		s.PublicKey = Some(r.take(int(r.u16())))
		r.bad = r.bad || len(s.PublicKey.Value) > maxPublicKey
	}
	if flags&hasIdentityLength != 0 {
		s.IdentityLength = Some(r.u16())
	}
	if flags&hasModulusSize != 0 {
		s.ModulusSize = Some(r.u16())
	}
	if flags&hasServerSequence != 0 {
		s.ServerSequence = Some(r.terminated(maxSequence))
	}
	if flags&hasExponent != 0 {
		s.Exponent = Some(r.terminated(maxSequence))
	}
	return s
}

func (s *AuthParams) appendData(b []byte) ([]byte, error) {
	w := writer{buf: b}
	flags := w.narrow("the cipher", s.Cipher, cipherMask) | flag(s.PublicKey.Present, hasPublicKey) |
		flag(s.IdentityLength.Present, hasIdentityLength) | flag(s.ModulusSize.Present, hasModulusSize) |
		flag(s.ServerSequence.Present, hasServerSequence) | flag(s.Exponent.Present, hasExponent)
	w.u8(flags | w.reserved(s.Reserved, authReserved|flag(flags == 0, ^uint8(cipherMask))))
	if key := s.PublicKey.Value; s.PublicKey.Present {
		w.atMost("the public key's length", len(key), maxPublicKey)
		w.u16(uint16(len(key)))
		w.bytes(key)
	}
	if s.IdentityLength.Present {
		w.u16(s.IdentityLength.Value)
	}
	if s.ModulusSize.Present {
		w.u16(s.ModulusSize.Value)
	}
	if s.ServerSequence.Present {
		w.terminated("the server sequence's length", s.ServerSequence.Value, maxSequence)
	}
	if s.Exponent.Present {
		w.terminated("the exponent's length", s.Exponent.Value, maxSequence)
	}
	return w.buf, w.err
}

// AuthInfo is a unit's answer to [AuthParams].
type AuthInfo struct {
	User, Password Text // up to 32 characters each
	ServerSequence Optional[Text]
}

func (*AuthInfo) kind() kind { return kindAuthInfo }

func (s *AuthInfo) read(r *reader) Subrecord {
	s.User, s.Password = r.terminated(maxName), r.terminated(maxName)
	if r.left() > 0 {
		s.ServerSequence = Some(r.terminated(maxSequence))
	}
	return s
}

func (s *AuthInfo) appendData(b []byte) ([]byte, error) {
	w := writer{buf: b}
	w.terminated("the user's length", s.User, maxName)
	w.terminated("the password's length", s.Password, maxName)
	if s.ServerSequence.Present {
		w.terminated("the server sequence's length", s.ServerSequence.Value, maxSequence)
	}
	return w.buf, w.err
}

// ServiceState says whether a service can be used.
type ServiceState uint8

// The states of a service.
const (
	StateInService     ServiceState = 0
	StateOutOfService  ServiceState = 128
	StateDenied        ServiceState = 129
	StateNotConfigured ServiceState = 130
	StateUnavailable   ServiceState = 131 // for now
)

// ServiceInfo offers a service, or asks for one.
type ServiceInfo struct {
	Service   Service
	State     ServiceState
	Requested bool // or else it is supported
	Priority  Priority
	Reserved  uint8
}

const serviceRequested, serviceReserved = 0x80, 0x7c

func (*ServiceInfo) kind() kind { return kindServiceInfo }

func (s *ServiceInfo) read(r *reader) Subrecord {
	s.Service, s.State = Service(r.u8()), ServiceState(r.u8())
	flags := r.u8()
	s.Requested, s.Priority, s.Reserved = flags&serviceRequested != 0, Priority(flags&priorityMask), flags&serviceReserved
	return s
}

func (s *ServiceInfo) appendData(b []byte) ([]byte, error) {
	w := writer{buf: append(b, uint8(s.Service), uint8(s.State))}
	w.u8(flag(s.Requested, serviceRequested) | w.reserved(s.Reserved, serviceReserved) |
		w.narrow("the priority", uint8(s.Priority), priorityMask))
	return w.buf, w.err
}

// ResultCode ends authorisation. Only [ResultOK] admits the unit.
type ResultCode struct {
	Result Result
	// Mistyped says that it travels under the type of [AuthInfo], as some
	// platforms send it.
	Mistyped bool
}

func (s *ResultCode) kind() kind {
	if s.Mistyped {
		return kindAuthInfo
	}
	return kindResultCode
}

func (s *ResultCode) read(r *reader, mistyped bool) Subrecord {
	s.Result, s.Mistyped = Result(r.u8()), mistyped
	return s
}

func (s *ResultCode) appendData(b []byte) ([]byte, error) { return append(b, uint8(s.Result)), nil }
