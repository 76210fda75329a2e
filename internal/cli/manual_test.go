package cli

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/testenv"
)

type sendCommand struct {
	Way   []string `arg:"" enum:"sms,packet" help:"How."`
	Level string   `enum:"low,high" default:"low" help:".5 of C:\\ 'm/s²'."`
}

func (sendCommand) Run() error { panic("the command ran") }

func printed(t testing.TB, status int, args ...string) string {
	t.Helper()
	var grammar struct {
		Quiet bool `help:"Say less."`
		Mail  struct {
			Send   sendCommand `cmd:"" help:"Send it."`
			Secret struct{}    `cmd:"" hidden:""`
		} `cmd:"" help:"The mail."`
	}
	var out strings.Builder
	if got := (Program{Name: "eravd", Description: "A unit.", Grammar: &grammar}).Run(t.Context(), args, &Streams{Out: &out, Err: &out}); got != status {
		t.Errorf("%q: status %d: %s", args, got, &out)
	}
	return out.String()
}

func TestManPageHasTheGrammarAndNoWarnings(t *testing.T) {
	t.Setenv("SOURCE_DATE_EPOCH", "86400")
	page := printed(t, StatusOK, "--man")
	groff := exec.Command(testenv.Program(t, "groff", "groff-base"), "-man", "-ww", "-Tutf8", "-P-cbou")
	var warnings strings.Builder
	groff.Stdin, groff.Stderr = strings.NewReader(page), &warnings
	text, err := groff.Output()
	if err != nil || warnings.Len() > 0 || strings.Contains(page, "secret") {
		t.Fatalf("groff: %v: %s\n%s", err, &warnings, page)
	}
	for _, want := range []string{"ERAVD(8)", "1970-01-02", "eravd mail send <way> ...", "--quiet", `--level="low"`, `.5 of C:\ 'm/s²'.`} {
		if !strings.Contains(string(text), want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
}

func TestCompletion(t *testing.T) {
	for line, want := range map[string]string{
		"":                            "mail\tThe mail.\n",
		"--quiet mail s":              "send\tSend it.\n",
		"mail --q":                    "--quiet\tSay less.\n",
		"--m":                         "",
		"mail send sms p":             "packet\t\n",
		"mail send --level h":         "high\t\n",
		"mail send --level = h":       "high\t\n",
		"mail send --level =":         "low\t\nhigh\t\n",
		"mail send --level=h":         "--level=high\t\n",
		"mail send --level high s":    "sms\t\n",
		"mail send --level=high s":    "sms\t\n",
		"--completion z":              "zsh\t\n",
		"nonsense --unknown=1 mail x": "",
	} {
		if got := printed(t, StatusOK, strings.Split("--complete "+line, " ")...); got != want {
			t.Errorf("%q: %q, want %q", line, got, want)
		}
	}
	printed(t, StatusUsage, "--completion=csh")
}

func TestBashPassesTheWordsUpToTheCursor(t *testing.T) {
	script := printed(t, StatusOK, "--completion", "bash") + `
		eravd() { printf '%s\thelp\n' "$@"; }
		COMP_WORDS=(eravd mail 's $HOME' later) COMP_CWORD=2; _eravd; printf '[%s]' "${COMPREPLY[@]}"`
	got, err := exec.Command(testenv.Program(t, "bash", "bash"), "-c", script).CombinedOutput()
	if want := "[--complete][mail][s $HOME]"; err != nil || string(got) != want {
		t.Errorf("bash: %q, %v; want %q", got, err, want)
	}
}

func FuzzCompletionRunsNothing(f *testing.F) {
	f.Add("mail send sms --level = ")
	f.Fuzz(func(t *testing.T, line string) { printed(t, StatusOK, strings.Split("--complete "+line, " ")...) })
}
