package cli

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"github.com/eravd/eravd/internal/version"
)

// manSections has the section of each program's page.
var manSections = map[string]int{"eravd": 8, "eravctl": 1, "eravlab": 1}

// manFlag prints the man page, which is made from the grammar.
type manFlag bool

// BeforeReset is kong's hook.
func (manFlag) BeforeReset(app *kong.Kong) error {
	_, err := fmt.Fprint(app.Stdout, manPage(app.Model.Node))
	app.Exit(StatusOK)
	return err
}

type roff struct{ strings.Builder }

func manPage(root *kong.Node) string {
	var r roff
	fmt.Fprintf(&r, ".TH %s %d %s \"eravd %s\" \"eravd manual\"\n.nh\n.ad l\n",
		strings.ToUpper(root.Name), cmp.Or(manSections[root.Name], 1), manDate().Format(time.DateOnly), version.Number)
	fmt.Fprintf(&r, ".SH NAME\n%s \\- %s\n", root.Name, escapeRoff(strings.TrimSuffix(root.Help, ".")))
	fmt.Fprintf(&r, ".SH SYNOPSIS\n.B %s\n%s\n", root.Name, escapeRoff(strings.TrimSpace(root.Summary())))
	r.WriteString(".SH DESCRIPTION\n")
	r.describe(root)
	if commands := root.Leaves(true); len(root.Children) > 0 {
		r.WriteString(".SH COMMANDS\n")
		for _, command := range commands {
			fmt.Fprintf(&r, ".SS %s\n", escapeRoff(root.Name+" "+strings.TrimSuffix(command.Summary(), " [flags]")))
			r.describe(command)
		}
	}
	r.WriteString(".SH EXIT STATUS\n")
	r.item("0", "Success.")
	r.item("1", "Failure, or bad input. The cause is on standard error.")
	r.item("2", "Wrong usage.")
	r.WriteString(".SH SEE ALSO\n")
	for _, other := range []string{"eravctl", "eravlab", "eravd"} {
		if other != root.Name {
			fmt.Fprintf(&r, ".BR %s (%d)\n", other, manSections[other])
		}
	}
	return r.String()
}

// manDate keeps a package's build reproducible.
func manDate() time.Time {
	if seconds, err := strconv.ParseInt(os.Getenv("SOURCE_DATE_EPOCH"), 10, 64); err == nil {
		return time.Unix(seconds, 0).UTC()
	}
	return version.Released
}

// describe tells of a command, with the flags of the commands that it is under.
func (r *roff) describe(n *kong.Node) {
	r.WriteString(escapeRoff(n.Help) + "\n")
	for paragraph := range strings.SplitSeq(n.Detail, "\n\n") {
		if paragraph != "" {
			r.WriteString(".PP\n" + escapeRoff(paragraph) + "\n")
		}
	}
	for _, argument := range n.Positional {
		r.item(argument.Summary(), argument.Help)
	}
	for owner := n; owner == n || (owner != nil && owner.Parent != nil); owner = owner.Parent {
		for _, flag := range owner.Flags {
			if !flag.Hidden {
				r.item(flag.String(), kong.DefaultHelpValueFormatter(flag.Value))
			}
		}
	}
}

func (r *roff) item(name, text string) {
	fmt.Fprintf(r, ".TP\n\\fB%s\\fR\n%s\n", escapeRoff(name), escapeRoff(text))
}

var (
	roffEscapes = strings.NewReplacer(`\`, `\e`, "-", `\-`, `"`, `\(dq`, "'", `\(aq`, "`", `\(ga`, "~", `\(ti`, "^", `\(ha`)
	notASCII    = regexp.MustCompile(`[^ -~]`)
)

// escapeRoff makes any text one line that is no request.
func escapeRoff(text string) string {
	text = roffEscapes.Replace(strings.Join(strings.Fields(text), " "))
	text = notASCII.ReplaceAllStringFunc(text, func(s string) string { return fmt.Sprintf(`\[u%04X]`, []rune(s)[0]) })
	if text == "" || text[0] == '.' {
		return `\&` + text
	}
	return text
}
