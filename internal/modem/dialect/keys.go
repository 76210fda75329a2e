package dialect

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Limits of an override.
const (
	maxListLength    = 32
	maxCommandLength = 256
)

// A Key describes one list of [Commands].
type Key struct {
	Name  string // in the configuration
	Doc   string
	Field func(*Commands) *[]string

	placeholders []string // allowed, beside the settings
	needs        string   // a placeholder that the list must use
	required     bool     // the list cannot be empty
	ordinary     bool     // the list must make no emergency call
	report       bool     // lines from the module, not commands
}

// Keys lists the fields of [Commands].
var Keys = []Key{
	{Name: "init", Doc: "sent at every start-up; failures are ignored",
		Field: func(c *Commands) *[]string { return &c.Init }},
	{Name: "ecall_only", Doc: "sent after init when the unit is silent by an eCall-only SIM",
		Field: func(c *Commands) *[]string { return &c.ECallOnly }},
	{Name: "dial_manual", Doc: "makes a manual eCall; the last command dials", required: true,
		Field: func(c *Commands) *[]string { return &c.DialManual }},
	{Name: "dial_automatic", Doc: "makes an automatic eCall; the last command dials", required: true,
		Field: func(c *Commands) *[]string { return &c.DialAutomatic }},
	{Name: "dial_plain", Doc: "makes an emergency call with no category; the last command dials", required: true,
		Field: func(c *Commands) *[]string { return &c.DialPlain }},
	{Name: "dial_test", Doc: "makes an ordinary call to the test number; the last command dials", required: true, ordinary: true,
		Field: func(c *Commands) *[]string { return &c.DialTest }},
	{Name: "hang_up", Doc: "ends every voice call", required: true,
		Field: func(c *Commands) *[]string { return &c.HangUp }},
	{Name: "dtmf", Doc: "sends a tone of one second", placeholders: []string{digitMark}, needs: digitMark,
		Field: func(c *Commands) *[]string { return &c.DTMF }},
	{Name: "route_pcm", Doc: "routes the call's sound to the host; repeated if refused",
		Field: func(c *Commands) *[]string { return &c.RoutePCM }},
	{Name: "raw_audio", Doc: "turns the module's speech processing off in each call; failures are ignored",
		Field: func(c *Commands) *[]string { return &c.RawAudio }},
	{Name: "unroute_pcm", Doc: "sent after a call whose sound was routed once connected",
		Field: func(c *Commands) *[]string { return &c.UnroutePCM }},
	{Name: "bar_lte", Doc: "keeps the module on 2G and 3G after a dial has failed on LTE",
		Field: func(c *Commands) *[]string { return &c.BarLTE }},
	{Name: "allow_lte", Doc: "undoes bar_lte",
		Field: func(c *Commands) *[]string { return &c.AllowLTE }},
	{Name: "check_antenna", Doc: "measures the antenna's sense resistor; the answer is #GSMAD or +UANTR",
		Field: func(c *Commands) *[]string { return &c.CheckAntenna }},
	{Name: "reset", Doc: "restarts the module",
		Field: func(c *Commands) *[]string { return &c.Reset }},
	{Name: "load_msd", Doc: "gives the module the MSD before a call", placeholders: []string{msdMark, pullMark}, needs: msdMark,
		Field: func(c *Commands) *[]string { return &c.LoadMSD }},
	{Name: "push_msd", Doc: "follows load_msd when the module is to prompt the PSAP",
		Field: func(c *Commands) *[]string { return &c.PushMSD }},
	{Name: "update_msd", Doc: "replaces the MSD during a call; if empty, load_msd does", placeholders: []string{msdMark, pullMark}, needs: msdMark,
		Field: func(c *Commands) *[]string { return &c.UpdateMSD }},
	{Name: "on_started", Doc: "lines that say that the PSAP asked for the MSD", report: true,
		Field: func(c *Commands) *[]string { return &c.OnStarted }},
	{Name: "on_link_ack", Doc: "lines that report the link-layer acknowledgement", report: true,
		Field: func(c *Commands) *[]string { return &c.OnLinkAck }},
	{Name: "on_app_ack", Doc: "lines that report a positive AL-ACK", report: true,
		Field: func(c *Commands) *[]string { return &c.OnAppAck }},
	{Name: "on_clear_down", Doc: "lines that report an AL-ACK with clear-down", report: true,
		Field: func(c *Commands) *[]string { return &c.OnClearDown }},
	{Name: "on_failed", Doc: "lines that say that the module gave the transfer up", report: true,
		Field: func(c *Commands) *[]string { return &c.OnFailed }},
	{Name: "on_voice_free", Doc: "lines that say that the module gave the audio back", report: true,
		Field: func(c *Commands) *[]string { return &c.OnVoiceFree }},
}

// emergencyCommand matches the known ways to an emergency set-up.
var emergencyCommand = regexp.MustCompile(`(?i)\+CECALL *= *[23]|#EMRGD|\+UECALLTYPE *= *[12]|^AT *D *\+?\d{1,3} *;`)

// Check refuses a list that cannot stand under k.
func (k Key) Check(list []string) error {
	switch {
	case len(list) > maxListLength:
		return fmt.Errorf("has %d entries; the limit is %d", len(list), maxListLength)
	case len(list) == 0 && k.required:
		return errors.New("is empty; want at least one command")
	}
	for i, text := range list {
		if err := k.checkEntry(text); err != nil {
			return fmt.Errorf("entry %d: %w", i+1, err)
		}
	}
	if len(list) > 0 && !strings.Contains(strings.Join(list, "\n"), k.needs) {
		return fmt.Errorf("no command uses %s", k.needs)
	}
	return nil
}

func (k Key) checkEntry(text string) error {
	if k.report {
		return checkLine(text)
	}
	if err := CheckCommand(text); err != nil {
		return err
	}
	if k.ordinary && emergencyCommand.MatchString(text) {
		return errors.New("makes an emergency call; want an ordinary one, as ATD{number}; makes")
	}
	allowed := slices.Concat(k.placeholders, settingMarks)
	for _, mark := range markPattern.FindAllString(text, -1) {
		if !slices.Contains(allowed, mark) {
			return fmt.Errorf("unknown placeholder %s; want one of %s", mark, strings.Join(allowed, ", "))
		}
	}
	return nil
}

// CheckCommand refuses what is not one line of printable ASCII that starts
// with AT.
func CheckCommand(text string) error {
	if err := checkLine(text); err != nil {
		return err
	}
	if !strings.HasPrefix(text, "AT") && !strings.HasPrefix(text, "at") {
		return fmt.Errorf("starts with %q; a command starts with AT", text[:min(2, len(text))])
	}
	return nil
}

func checkLine(text string) error {
	if strings.TrimSpace(text) == "" {
		return errors.New("is blank")
	}
	for i, r := range text {
		if r < ' ' || r > '~' {
			return fmt.Errorf("character %d is %+q; want one line of printable ASCII", i+1, r)
		}
	}
	if len(text) > maxCommandLength {
		return fmt.Errorf("has %d characters; the limit is %d", len(text), maxCommandLength)
	}
	return nil
}
