package config

import (
	"errors"
	"fmt"
	"math"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/link"
	"github.com/eravd/eravd/internal/prompt"
	"github.com/eravd/eravd/internal/version"
	"github.com/eravd/eravd/pkg/egts"
)

// linkParameters are those of the connection to the operator's platform.
var linkParameters = []parameter{
	{Key: "unit.serial", Standard: "SERIAL_NUMBER", Code: 0x0400, Doc: "The unit's serial number.",
		value: func(c *Config) value { return textOf(&c.platform.Serial, nameSyntax) }},
	{Key: "unit.hardware_version", Standard: "HW_VERSION", Code: 0x0401, Doc: "The board's version.",
		value: func(c *Config) value { return textOf(&c.platform.Hardware, versionSyntax) }},
	{Key: "unit.vendor_id", Standard: "VENDOR_ID", Code: 0x0403, Doc: "The number of the unit's supplier.",
		value: func(c *Config) value { return integer[uint32]{&c.platform.Vendor, 0, math.MaxUint32} }},

	{Key: "modem.apn", Standard: "EGTS_GPRS_APN", Code: 0x0203, Settable: true, Doc: "The access point for packet data. With none, the module keeps its own.",
		value: func(c *Config) value { return textOf(&c.Modem.APN, apnSyntax) }},
	{Key: simPINKey, Standard: "EGTS_SIM_PIN", Code: 0x0205, Settable: true, Secret: true,
		Doc:   "For a SIM that asks for its PIN. One that the SIM rejects is not tried again.",
		value: func(c *Config) value { return simPIN{textOf(&c.Modem.SIMPIN, simPINSyntax)} }},

	{Key: "operator.server", Standard: "EGTS_SERVER_ADDRESS", Code: 0x0204, Settable: true, Doc: "The operator's platform. With none, the unit makes no connection.",
		value: func(c *Config) value { return textOf(&c.platform.Server, serverSyntax) }},
	{Key: "operator.interface", FileOnly: true, Doc: "The only network interface by which to reach it.",
		value: func(c *Config) value { return textOf(&c.platform.Interface, interfaceSyntax) }},
	{Key: "operator.bearer_command", FileOnly: true,
		Doc:   `Starts and ends the packet session. It is run with "up" or "down" added, and with ERAVD_APN in its environment.`,
		value: func(c *Config) value { return programOf(&c.platform.BearerCommand) }},
	{Key: "operator.bearer_timeout", Doc: "How long one run of it may take.",
		value: func(c *Config) value {
			return duration{&c.platform.BearerTimeout, time.Second, 10 * time.Minute, time.Second}
		}},
	{Key: "operator.tls", Doc: "Connect by TLS. Without it nothing proves that the far end is the operator.",
		value: func(c *Config) value { return boolean{&c.platform.TLS.On} }},
	{Key: "operator.tls_ca", FileOnly: true, Doc: "A PEM file of the only authorities to trust. With none, the system's are trusted.",
		value: func(c *Config) value { return textOf(&c.platform.TLS.CAFile, pathSyntax.orUnset(isEmpty)) }},
	{Key: "operator.tls_certificate", FileOnly: true, Doc: "The unit's own certificate, as PEM, if the platform asks for one.",
		value: func(c *Config) value { return textOf(&c.platform.TLS.CertFile, pathSyntax.orUnset(isEmpty)) }},
	{Key: "operator.tls_key", FileOnly: true, Doc: "Its private key, as PEM.",
		value: func(c *Config) value { return textOf(&c.platform.TLS.KeyFile, pathSyntax.orUnset(isEmpty)) }},
	{Key: "operator.tls_server_name", Doc: "The name in the platform's certificate, if it is not the server's host.",
		value: func(c *Config) value { return textOf(&c.platform.TLS.ServerName, hostSyntax) }},
	{Key: "operator.user", Secret: true, Doc: "The name to give a platform that asks for one.",
		value: func(c *Config) value { return textOf(&c.platform.User, nameSyntax) }},
	{Key: "operator.password", Secret: true, Doc: "Its password.",
		value: func(c *Config) value { return textOf(&c.platform.Password, nameSyntax) }},
	{Key: "operator.skip_auth", Doc: "Do not identify the unit on connecting: for a factory-fit unit with the basic service only.",
		value: func(c *Config) value { return boolean{&c.platform.SkipAuth} }},
	{Key: "operator.home_dispatcher", Standard: "EGTS_UNIT_HOME_DISPATCHER_ID", Code: 0x0411, Settable: true, Doc: "The platform that holds the unit's account; 0 is none.",
		value: func(c *Config) value { return integer[uint16]{&c.platform.HomeDispatcher, 0, maxInt} }},
	{Key: "operator.services_on_request", Standard: "EGTS_SERVICE_AUTH_METHOD", Code: 0x0412, Settable: true,
		Doc:   "Ask for each service before using it. EGTS carries true as 0, and false as 1.",
		value: func(c *Config) value { return onRequest{boolean{&c.platform.ServicesOnRequest}} }},
	{Key: "operator.response_timeout", Standard: "EGTS_SERVER_PACKET_TOUT", Code: 0x0415, Settable: true, Doc: "The wait for a packet's confirmation (TL_RESPONSE_TO).",
		value: func(c *Config) value { return counted(&c.platform.ResponseTimeout, 1, time.Second) }},
	{Key: "operator.resend_attempts", Standard: "EGTS_SERVER_PACKET_RETRANSMIT_ATTEMPTS", Code: 0x0416, Settable: true,
		Doc:   "How many times a packet is sent again before the connection is closed (TL_RESEND_ATTEMPTS).",
		value: func(c *Config) value { return integer[int]{&c.platform.ResendAttempts, 0, maxInt} }},
	{Key: "operator.reconnect_pause", Standard: "EGTS_SERVER_CHECK_IN_PERIOD", Code: 0x0413, Settable: true, Doc: "The pause before connecting again (TL_RECONNECT_TO).",
		value: func(c *Config) value { return counted(&c.platform.ReconnectPause, 0, time.Second) }},
	{Key: "operator.connect_attempts", Standard: "EGTS_SERVER_CHECK_IN_ATTEMPTS", Code: 0x0414, Settable: true,
		Doc:   "After this many failed connections the packet session is rebuilt; with 0, never.",
		value: func(c *Config) value { return integer[int]{&c.platform.CheckInAttempts, 0, maxInt} }},
}

// Link returns all that the link to the operator's platform reads.
func (c Config) Link() link.Config {
	l, vehicle := c.platform, c.Rules.Vehicle
	l.APN, l.UnitID = c.Modem.APN, c.Rules.Operator.UnitID
	l.VehicleType, l.Propulsion = vehicle.Type, vehicle.Propulsion
	if vehicle.VIN.Known() {
		l.VIN = vehicle.VIN.String()
	}
	l.Software, _ = parseVersion(version.Number[:strings.LastIndexByte(version.Number, '.')])
	l.Language = map[prompt.Language]string{prompt.Russian: "rus", prompt.English: "eng"}[c.Prompts.Language]
	return l
}

func (c Config) linkConflicts(add func(wrong bool, key, problem string)) {
	tls := c.platform.TLS
	add(tls.CertFile != "" && tls.KeyFile == "", "operator.tls_key", "not set, and operator.tls_certificate needs it")
	add(tls.CertFile == "" && tls.KeyFile != "", "operator.tls_certificate", "not set, and operator.tls_key needs it")
	add(!tls.On && tls != link.TLS{}, "operator.tls", "false, so the other keys for TLS would protect nothing")
}

var (
	hostName = regexp.MustCompile(`^[A-Za-z0-9_]([A-Za-z0-9_.-]{0,251}[A-Za-z0-9.])?$`)

	serverSyntax  = syntax[string]{`"HOST:PORT"`, parseServer, same}.orUnset(isEmpty)
	hostSyntax    = matching(hostName, "a host's name")
	apnSyntax     = matching(regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$`), "up to 100 letters, digits, dots and hyphens")
	simPINSyntax  = matching(regexp.MustCompile(`^[0-9]{4,8}$`), "4 to 8 digits")
	nameSyntax    = syntax[string]{"up to 32 characters of Windows-1251", parseName, same}
	versionSyntax = syntax[egts.Version]{`"MAJOR.MINOR", each from 0 to 255`, parseVersion, formatVersion}
)

// matching is the syntax of a text that may be empty, and that no error quotes.
func matching(pattern *regexp.Regexp, what string) syntax[string] {
	parse := func(s string) (string, error) {
		if !pattern.MatchString(s) {
			return "", errors.New("want " + what)
		}
		return s, nil
	}
	return syntax[string]{what, parse, same}.orUnset(isEmpty)
}

func parseServer(s string) (string, error) {
	host, port, _ := net.SplitHostPort(s)
	number, err := strconv.ParseUint(port, 10, 16)
	ip, notIP := netip.ParseAddr(host)
	if err != nil || number == 0 || !hostName.MatchString(host) && (notIP != nil || ip.Zone() != "") {
		return "", errors.New(`want "HOST:PORT", with a port from 1 to 65535 and an IPv6 address in brackets`)
	}
	return s, nil
}

// parseName reads a text field of EGTS_AUTH_SERVICE.
func parseName(s string) (string, error) {
	const longest = 32
	if text, err := egts.NewText(s); err != nil || len(text) > longest {
		return "", errors.New("want up to 32 characters of Windows-1251")
	}
	return parseWords(s)
}

func parseVersion(s string) (egts.Version, error) {
	first, second, _ := strings.Cut(s, ".")
	major, majorErr := strconv.ParseUint(first, 10, 8)
	minor, minorErr := strconv.ParseUint(second, 10, 8)
	if majorErr != nil || minorErr != nil {
		return 0, fmt.Errorf(`found "%s"; want "MAJOR.MINOR", each from 0 to 255`, excerpt(s))
	}
	return egts.Version(major<<8 | minor), nil
}

func formatVersion(v egts.Version) string { return fmt.Sprintf("%d.%d", uint16(v)>>8, uint16(v)&0xFF) }

// program is a command line, which no shell reads.
type program struct{ list }

func programOf(field *[]string) program { return program{list{field, wordsSyntax}} }

func (v program) set(l literal) error {
	if err := v.list.set(l); err != nil || len(*v.field) == 0 {
		return err
	}
	if len(l.items) == 0 && strings.Contains(l.text, " ") {
		return wrong(v, "one string with spaces")
	}
	_, err := parsePath((*v.field)[0])
	return err
}

func (v program) accepts() string { return "a list: a program's absolute path, then its arguments" }
