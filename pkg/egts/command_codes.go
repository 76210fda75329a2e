package egts

import "fmt"

// CommandType says what a [CommandData] is.
type CommandType uint8

// The command types.
const (
	TypeConfirmation        CommandType = 1 // the answer to a command
	TypeMessageConfirmation CommandType = 2
	TypeMessageFromUnit     CommandType = 3
	TypeMessageToUnit       CommandType = 4
	TypeCommand             CommandType = 5
	TypeWithdrawal          CommandType = 6
	TypeFollowUp            CommandType = 7
	TypeDelivered           CommandType = 8
)

var commandTypeNames = map[CommandType]string{
	TypeConfirmation: "COMCONF", TypeMessageConfirmation: "MSGCONF", TypeMessageFromUnit: "MSGFROM",
	TypeMessageToUnit: "MSGTO", TypeCommand: "COM", TypeWithdrawal: "DELCOM", TypeFollowUp: "SUBREQ",
	TypeDelivered: "DELIV",
}

func (t CommandType) String() string { return nameOf(commandTypeNames, t) }

// Outcome is what became of a command.
type Outcome uint8

// The outcomes.
const (
	OutcomeOK         Outcome = 0
	OutcomeError      Outcome = 1
	OutcomeIllegal    Outcome = 2 // unknown or forbidden
	OutcomeWithdrawn  Outcome = 3
	OutcomeNotFound   Outcome = 4 // nothing to withdraw
	OutcomeNegative   Outcome = 5 // done, and the answer is no
	OutcomeInProgress Outcome = 6
)

var outcomeNames = map[Outcome]string{
	OutcomeOK: "OK", OutcomeError: "ERROR", OutcomeIllegal: "ILL", OutcomeWithdrawn: "DEL",
	OutcomeNotFound: "NFOUND", OutcomeNegative: "NCONF", OutcomeInProgress: "INPROG",
}

func (o Outcome) String() string { return nameOf(outcomeNames, o) }

// Action says what to do with a [Code].
type Action uint8

// The actions. All but the first are for parameters.
const (
	ActionRun    Action = 0
	ActionRead   Action = 1
	ActionSet    Action = 2
	ActionAdd    Action = 3
	ActionDelete Action = 4
)

var actionNames = map[Action]string{
	ActionRun: "run", ActionRead: "read", ActionSet: "set", ActionAdd: "add", ActionDelete: "delete",
}

func (a Action) String() string { return nameOf(actionNames, a) }

// Code names a command or, from 0x0200 on, a parameter.
type Code uint16

// The commands.
const (
	CodeRawData        Code = 0x0000
	CodeTestMode       Code = 0x0001
	CodeSelfTestResult Code = 0x0002 // GOST R 54619 only
	CodeStartTest      Code = 0x0003 // GOST R 54619 only
	CodeConfigReset    Code = 0x0006
	CodeSetAuthCode    Code = 0x0007
	CodeRestart        Code = 0x0008
	CodeECallRequest   Code = 0x0112 // see [CommandData.ECallRequest]
	CodeMSDRequest     Code = 0x0113 // see [CommandData.MSDRequest]
	CodeAccelRequest   Code = 0x0114
	CodeTrackRequest   Code = 0x0115
	CodeDeregistration Code = 0x0116 // GOST 33465 only
)

var codeNames = map[Code]string{
	CodeRawData: "RAW_DATA", CodeTestMode: "TEST_MODE", CodeSelfTestResult: "SELF_TEST_RESULT",
	CodeStartTest: "TEST_MODE_START_TEST", CodeConfigReset: "CONFIG_RESET", CodeSetAuthCode: "SET_AUTH_CODE",
	CodeRestart: "RESTART", CodeECallRequest: "ECALL_REQ", CodeMSDRequest: "ECALL_MSD_REQ",
	CodeAccelRequest: "ACCEL_DATA", CodeTrackRequest: "TRACK_DATA", CodeDeregistration: "ECALL_DEREGISTRATION",
}

// String returns a command's name without its prefix EGTS_, or else the code in hex.
func (c Code) String() string {
	if name, ok := codeNames[c]; ok {
		return name
	}
	return fmt.Sprintf("0x%04X", uint16(c))
}
