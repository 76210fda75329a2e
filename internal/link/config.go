package link

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/eravd/eravd/pkg/egts"
	"github.com/eravd/eravd/pkg/msd"
)

// Config describes the operator's platform, and the unit to it.
type Config struct {
	// Server is the platform's host:port. While it is empty nothing connects.
	Server string
	// APN is passed to BearerCommand.
	APN string
	// Interface, if not empty, is the only network interface to use. It belongs
	// to [NewDialer], so a change needs a new dialer.
	Interface string
	// BearerCommand, if not empty, is a program and its arguments. It is run with
	// "up" or "down" added, and with ERAVD_APN in its environment.
	BearerCommand []string
	BearerTimeout time.Duration // of one run of BearerCommand
	TLS           TLS

	// UnitID is 0 until the unit's first configuration.
	UnitID uint32
	// HomeDispatcher is the platform that holds the unit's account, or 0.
	HomeDispatcher uint16
	// SkipAuth is for a factory-fit unit with the basic service only.
	SkipAuth bool
	// ServicesOnRequest makes the unit ask for each service before it uses it:
	// EGTS_SERVICE_AUTH_METHOD 0.
	ServicesOnRequest bool
	// User and Password answer a platform that asks for them.
	User, Password string
	// Language has three letters, such as "rus", or none.
	Language string

	// VIN, VehicleType and Propulsion are not sent while VIN is empty.
	VIN         string
	VehicleType msd.VehicleType
	Propulsion  msd.Propulsion

	Vendor             uint32
	Serial             string
	Hardware, Software egts.Version

	ResponseTimeout time.Duration // TL_RESPONSE_TO
	ResendAttempts  int           // TL_RESEND_ATTEMPTS
	ReconnectPause  time.Duration // TL_RECONNECT_TO
	// CheckInAttempts is how many connections in a row may fail before the
	// packet session is rebuilt; 0 is never.
	CheckInAttempts int
}

// TLS protects the connection. The files are PEM, and read for each connection.
type TLS struct {
	On bool
	// CAFile holds the only authorities to trust. Empty is the system's.
	CAFile string
	// CertFile and KeyFile, both or neither, prove the unit to the platform.
	CertFile, KeyFile string
	// ServerName is the name in the platform's certificate. Empty is the host of Server.
	ServerName string
}

// DefaultConfig returns the standard's values, and no server.
func DefaultConfig() Config {
	return Config{
		BearerTimeout:   time.Minute,
		Language:        "rus",
		ResponseTimeout: 5 * time.Second,
		ResendAttempts:  3,
		ReconnectPause:  30 * time.Second,
		CheckInAttempts: 5,
	}
}

// The sizes of text fields, UNECE Annex 10, 4.7.2.
const (
	maxName      = 32
	vinLength    = 17
	languageSize = 3
)

// Validate names every mistake in c. The actor does not connect while it has one.
func (c Config) Validate() error {
	var mistakes []error
	want := func(ok bool, mistake string) {
		if !ok {
			mistakes = append(mistakes, errors.New(mistake))
		}
	}
	want(c.Server == "" || isAddress(c.Server), "server: want host:port, with a port from 1 to 65535")
	want(len(c.BearerCommand) == 0 || c.BearerCommand[0] != "", "bearer command: the program's name is empty")
	want(len(c.BearerCommand) == 0 || c.BearerTimeout > 0, "bearer timeout: want more than 0")
	want((c.TLS.CertFile == "") == (c.TLS.KeyFile == ""), "TLS: want both the certificate and its key, or neither")
	want(c.Language == "" || len(c.Language) == languageSize && fits(c.Language, languageSize), `language: want three letters, such as "rus"`)
	want(fits(c.VIN, vinLength), "VIN: want 17 characters")
	for _, field := range [][2]string{{"user", c.User}, {"password", c.Password}, {"serial number", c.Serial}} {
		want(fits(field[1], maxName), fmt.Sprintf("%s: want up to %d characters of Windows-1251", field[0], maxName))
	}
	want(c.ResponseTimeout > 0, "response timeout: want more than 0")
	want(min(c.ResendAttempts, c.CheckInAttempts) >= 0, "a number of attempts is negative")
	want(c.ReconnectPause >= 0, "the reconnect pause is negative")
	return errors.Join(mistakes...)
}

// patience is the time of a packet with all its resends, and the wait for
// anything else that the platform owes.
func (c Config) patience() time.Duration {
	return c.ResponseTimeout * time.Duration(c.ResendAttempts+1)
}

func isAddress(s string) bool {
	host, port, err := net.SplitHostPort(s)
	if err != nil || host == "" {
		return false
	}
	n, err := strconv.ParseUint(port, 10, 16)
	return err == nil && n > 0
}

// fits reports whether s can go into a text field of so many characters.
func fits(s string, size int) bool {
	text, err := egts.NewText(s)
	return err == nil && len(text) <= size && !strings.ContainsRune(s, 0)
}
